"""What the tutorials tell the reader to do on the page."""

import re

import numpy as np
from playwright.sync_api import expect

from rig.sim.optics import led_point, optics_of, true_pixels
from rig.sim.presets import HAND_MADE
from tests.rig.bench.clicking import click, click_joints
from tests.tutorials.laboratory import FIRST_FILM


def press(reader, page, code, **values):
    page.get_by_role("button", name=reader.label(code, **values)).locator("visible=true").click()


def type_in(reader, page, code, key, *values):
    line = page.locator(f'[data-field="{key}"]')
    expect(line.locator("..")).to_contain_text(reader.label(code))
    for box, value in zip(line.locator("input").all(), values, strict=True):
        box.fill(reader.number(value))


def with_a_phone(reader, page):
    """Leaves the report of the true dimensions, and the run with a wrong crank."""
    press(reader, page, "page:create")
    with page.expect_file_chooser() as chooser:
        press(reader, page, "page:choose_files")
    chooser.value.set_files(reader.folder / "practice/video.mp4")
    expect(page.locator("#frame-number")).not_to_be_empty()
    type_in(reader, page, "page:fps", "video.fps", 240)
    press(reader, page, "page:next")
    press(reader, page, "page:next")

    for link, length in (("crank", 75), ("coupler", 300), ("rocker", 200)):
        type_in(reader, page, f"page:{link}", f"mechanism.{link}_mm", length)
    type_in(reader, page, "page:pivot", "mechanism.pivot_mm", 298.5, 200)
    press(reader, page, "page:next")

    click_joints(page, HAND_MADE)
    press(reader, page, "setup:accept", count=7)
    expect(page.locator("[data-go=markers]")).to_have_class("done")
    page.screenshot(path=reader.folder / "markers.png")
    press(reader, page, "page:next")

    press(reader, page, "page:analyse")
    expect(page.locator("#verdict")).to_be_visible()
    page.screenshot(path=reader.folder / "result.png")
    with page.context.expect_page() as tab:
        page.get_by_role("link", name=reader.label("page:open_report")).click()
    expect(tab.value.locator("table").first).to_be_visible()
    tab.value.close()
    with page.expect_download() as download:
        press(reader, page, "page:workbook")
    download.value.save_as(reader.folder / "workbook.xlsx")
    (summary,) = reader.folder.glob("*/results/summary.json")
    (reader.folder / "true.json").write_bytes(summary.read_bytes())

    press(reader, page, "page:step_dimensions")
    type_in(reader, page, "page:crank", "mechanism.crank_mm", 72)
    press(reader, page, "page:step_result")
    expect(page.locator("#findings")).to_contain_text(re.compile(r"\d"))  # a fault's size
    (reader.folder / "wrong.txt").write_text(page.inner_text("#verdict"), "utf-8")


def with_the_board(reader, page):
    first = FIRST_FILM.times(np.array([0]))
    pixels = {name: complex(*xy[0]) for name, xy in true_pixels(FIRST_FILM, first).items()}
    press(reader, page, "page:step_markers")
    press(reader, page, "setup:accept", count=7)
    page.get_by_role("radio", name=reader.label("common:frame")).check()
    click(page, pixels["f5"])
    rows = page.locator("#markers .marker")
    expect(rows).to_have_count(8)
    for row in reversed(rows.all()):
        boxes = row.locator('[data-field="pixel"] input').all()
        pixel = complex(*(float(box.input_value()) for box in boxes))
        marker = min(FIRST_FILM.markers, key=lambda marker: abs(pixels[marker.name] - pixel))
        if abs(pixels[marker.name] - pixel) > 2:  # the crank's pin, which nobody measured
            row.get_by_text("×").click()
            continue
        for box, at in zip(row.locator('[data-field="at_mm"] input').all(), marker.at, strict=True):
            box.fill(f"{1e3 * at:g}")
    page.get_by_role("radio", name=reader.label("setup:led")).check()
    click(page, optics_of(FIRST_FILM).see([led_point(FIRST_FILM)], first).item())
    expect(page.locator("#viewer .ring.led").first).to_be_visible()
    expect(page.locator("[data-go=markers]")).to_have_class("done")
    press(reader, page, "page:save")
    expect(page.locator("#save")).to_be_disabled()
    page.screenshot(path=reader.folder / "markers.png")
