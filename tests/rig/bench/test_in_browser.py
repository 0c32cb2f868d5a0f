"""The page in a real browser. Each test leaves screenshots in its temporary folder."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from analysis.arrays import rms
from rig.run.folder import load_run
from tests.rig.bench.browser import chromium, on_screen, opened, served, served_live
from tests.rig.bench.filmed import LED, PIXELS, SCENARIO

pytestmark = pytest.mark.xdist_group("bench")

ASIDE = np.array([2.5, -2.0])  # px by which every click misses


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def box(within, label):
    return within.get_by_label(label, exact=True)


def press(page, name):
    page.get_by_role("button", name=name).click()


def comma(number):
    return f"{number:.6g}".replace(".", ",")


def click_markers(page):
    for count, marker in enumerate(SCENARIO.markers, 1):
        link = "base" if marker.on == "frame" else marker.on
        page.get_by_role("radio", name=link.capitalize()).check()
        page.mouse.click(*on_screen(page, PIXELS[marker.name][0] + ASIDE))
        expect(page.locator(".marker")).to_have_count(count)
        for coordinate in marker.at:
            page.keyboard.insert_text(comma(1e3 * coordinate))
            page.keyboard.press("Tab")
        box(page.locator(".marker").last, "Name").fill(marker.name)
    page.get_by_role("radio", name="LED").check()
    page.mouse.click(*on_screen(page, np.array([LED.real, LED.imag]) + ASIDE))
    expect(box(page, "LED x")).not_to_be_empty()


def test_clicks_alone_lead_from_a_bare_folder_to_the_true_motion(browser, bare, filmed, tmp_path):
    machine = SCENARIO.machine
    with served(bare) as address, opened(browser, address) as page:

        def finish(step):
            page.screenshot(path=tmp_path / f"{step}.png")
            press(page, "Next step")

        expect(page.get_by_text("300 frames of 640 × 420 px")).to_be_visible()
        expect(box(page, "Lens file")).to_have_value("lens.yml")
        expect(page.locator("#viewer image")).to_have_attribute("href", re.compile("blob:"))
        box(page, "Exposure").fill("150")
        finish("1-video")

        expect(box(page, "Counts per revolution")).to_have_value(str(machine.counts_per_rev))
        page.get_by_text("The crank's zero, if it is known").click()
        box(page, "As the crank's angle grows, the count").select_option(label="rises")
        box(page, "Crank angle at the index pulse").fill(comma(np.degrees(machine.encoder.index)))
        finish("2-encoder")

        for link in ("crank", "coupler", "rocker"):
            length = comma(1e3 * getattr(machine.drive, link))
            page.get_by_role("textbox", name=link.capitalize(), exact=True).fill(length)
        box(page, "Rocker's pivot x").fill(comma(1e3 * machine.drive.o2.real))
        box(page, "Rocker's pivot y").fill(comma(1e3 * machine.drive.o2.imag))
        expect(page.get_by_text("the rocker swings from")).to_be_visible()
        finish("3-dimensions")

        expect(page.locator(".proposal").nth(len(SCENARIO.markers) - 1)).to_be_visible()
        page.screenshot(path=tmp_path / "4-proposals.png")
        click_markers(page)
        expect(page.locator(".remark:is(.wrong, .todo, .warning):visible")).to_have_text([])
        expect(page.get_by_text("should lie on the real links")).to_be_visible()
        expect(page.locator("nav .done")).to_have_count(4)
        finish("4-markers")

        assert not (bare / "run.toml").exists()
        press(page, "Save and analyse")
        expect(page.locator("#verdict:visible, .remark.wrong:visible")).to_contain_text(
            "agrees with"
        )
        page.screenshot(path=tmp_path / "5-analysis.png")
        with page.context.expect_page() as tab:
            page.get_by_role("link", name="Open the report").click()
        expect(tab.value.locator("h1")).to_contain_text("The machine agrees with the model")
        tab.value.wait_for_load_state()
        tab.value.screenshot(path=tmp_path / "6-report.png")
        assert tab.value.locator("img").first.bounding_box()["height"] > 100

    settings = load_run(bare).settings
    for marker in settings.marker:
        assert marker.pixel == pytest.approx(PIXELS[marker.name][0], abs=0.2)
    assert settings.sync.led_pixel == pytest.approx((LED.real, LED.imag), abs=0.7)
    summary = json.loads((bare / "results" / "summary.json").read_text(encoding="utf-8"))
    assert summary["sync"]["method"] == "led"
    assert summary["vibrations"] == []
    truth = pd.read_csv(filmed / "truth.csv")
    miss = pd.read_csv(bare / "results" / "kinematics.csv") - truth
    assert rms(miss["rocker_deg"].to_numpy()) < 0.02
    for column, share in (("rocker_omega_rad_s", 0.005), ("rocker_epsilon_rad_s2", 0.02)):
        assert rms(miss[column].to_numpy()) < share * rms(truth[column].to_numpy())


def test_a_broken_run_is_mended_recut_and_watched_live(browser, run, tmp_path):
    good = (run / "run.toml").read_text(encoding="utf-8")
    (run / "run.toml").write_text(good.replace("= 75.0", "= 75,0"), encoding="utf-8")
    with served_live(run) as address, opened(browser, address) as page:
        expect(page.locator("#broken")).to_contain_text(re.compile(r"line \d+.*decimal point"))
        page.screenshot(path=tmp_path / "broken.png")
        (run / "run.toml").write_text(good, encoding="utf-8")
        press(page, "Try again")

        expect(page.locator("#crank-speed")).to_have_text(re.compile(r"31\.\d rad/s"))
        expect(page.locator("#camera text").first).to_have_text(re.compile(r"\d+ %, \d\.\d px"))
        page.screenshot(path=tmp_path / "live.png")

        press(page, "1 Video")
        page.get_by_role("slider").fill("25")
        page.get_by_text("Turn or cut the video").click()
        press(page, "Start at the frame shown")
        press(page, "4 Markers")
        mid, tip = page.locator(".marker").all()[-2:]
        expect(tip).to_contain_text("No marker is at its place in frame 25")
        page.screenshot(path=tmp_path / "recut.png")

        page.mouse.move(*on_screen(page, PIXELS["tip"][0]))
        page.mouse.down()
        page.mouse.move(*on_screen(page, PIXELS["tip"][25] + ASIDE), steps=3)
        page.mouse.up()
        expect(tip.locator(".remark")).to_have_count(0)

        page.mouse.move(*on_screen(page, PIXELS["mid"][25]))
        whole = page.locator("#viewer").get_attribute("viewBox")
        page.mouse.wheel(0, -700)
        expect(page.locator("#viewer")).not_to_have_attribute("viewBox", whole)
        press(mid, "More about this marker")
        mid.get_by_text("Move", exact=True).click()
        page.mouse.click(*on_screen(page, PIXELS["mid"][25] + ASIDE))
        expect(page.locator("nav .done")).to_have_count(4)
        page.screenshot(path=tmp_path / "zoomed.png")
        page.locator("#save").click()
        expect(page.locator("#saved")).to_have_text("Saved")

    settings = load_run(run).settings
    assert settings.video.frames == (25, 299)
    for marker in settings.marker[-2:]:
        assert marker.pixel == pytest.approx(PIXELS[marker.name][25], abs=0.2)
