"""Setting a run up by clicks in the browser, in any language."""

from playwright.sync_api import expect

from benchmarks.clicks import true_joints
from tests.rig.bench.browser import on_screen
from tests.rig.bench.filmed import LED, SCENARIO

MISSES = {"o1": 1 - 1j, "a": -1.5j, "b": 1.5 + 0.5j, "o2": -1 + 1j}  # px, of each click


def click(page, pixel):
    page.mouse.click(*on_screen(page, (pixel.real, pixel.imag)))


def click_joints(page, scenario):
    """Each in the order in which the page asks for it, and a little beside its true place."""
    for name, pixel in true_joints(scenario).items():
        expect(page.locator(f"[name=tool][value={name}]")).to_be_checked()
        click(page, pixel + MISSES[name])


def set_up_by_clicks(page):
    """In the markers' step of `SCENARIO`: the joints, the suggested markers, and the LED."""
    expect(page.locator("#frame-number")).not_to_be_empty()
    click_joints(page, SCENARIO)
    page.locator("#accept-markers").click()
    page.locator("[name=tool][value=led]").check()
    click(page, LED)
    expect(page.locator("#viewer .ring.led").first).to_be_visible()
