"""The command's own server, and the system's Chromium pointed at it."""

import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.serving import make_server

from rig.bench.app import create_app
from rig.bench.devices import DeviceChoice, open_devices
from rig.cameras.camera import Shooting

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
]
PATIENCE_MS = 90_000  # for a busy computer; nothing waits this long unless it fails


@contextmanager
def served(folder, *arguments, named=True):
    """The address that `chainrig bench` prints, with the folder named or started in it."""
    command = [sys.executable, "-c", "from rig.cli import main; main()", "bench", "--no-browser"]
    command += [str(folder)] * named + list(arguments)
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=None if named else folder) as bench:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", bench.stdout.readline().decode())[0]
        finally:
            bench.terminate()


@contextmanager
def served_here(folder, devices=None, **options):
    """In this process, which saves seconds of imports."""
    with make_server("127.0.0.1", 0, None, threaded=True) as server:
        server.app = app = create_app(folder, server.server_port, devices, **options)
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()
            app.extensions["workbench"].close()


@contextmanager
def served_live(folder):
    """With the fake board and camera."""
    with (
        closing(open_devices(folder, DeviceChoice("sim", None, Shooting(fps=3)))) as devices,
        served_here(folder, devices) as address,
    ):
        yield address


@contextmanager
def chromium():
    names = (os.environ.get("CHAINRIG_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("needs Chromium on PATH, or its path in CHAINRIG_CHROMIUM")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@contextmanager
def opened(browser, address, locale="en-GB"):
    """A page that must raise no error, and ask for nothing but its own server."""
    faults = []
    with browser.new_context(viewport={"width": 1366, "height": 768}, locale=locale) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("response", lambda got: got.status >= 500 and faults.append(got.url))
        own = (address, f"blob:{address}", "data:")
        context.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
        page = context.new_page()
        page.goto(address)
        yield page
    assert faults == []


def on_screen(page, pixel):
    """Where a pixel of the video is in the window."""
    return page.evaluate(
        """([x, y]) => {
            const toScreen = document.querySelector("#viewer").getScreenCTM();
            const point = new DOMPoint(x, y).matrixTransform(toScreen);
            return [point.x, point.y];
        }""",
        [float(value) for value in pixel],
    )
