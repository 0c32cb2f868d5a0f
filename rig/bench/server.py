"""Serving the page to this computer alone."""

import logging
import os
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from werkzeug.exceptions import ServiceUnavailable
from werkzeug.serving import make_server

from analysis.errors import ChainrigError
from analysis.messages import Message
from rig.run.folder import RUN_FILE, run_folder

HOST = "127.0.0.1"
ANY_FREE_PORT = 0
# While the report is drawn, the review's video waits this long for Python's lock some ten times a
# frame. With the usual 5 ms it would stutter.
THREAD_SWITCH_SECONDS = 0.0005


def create_folder(folder: Path) -> bool:
    """Make the run's folder. False if it is there already."""
    folder = run_folder(folder)
    if os.path.isdir(folder):  # noqa: PTH112 (False for an impossible name)
        return False
    try:
        folder.mkdir(parents=True)
    except OSError as error:
        problem = Message("page:cannot_create", folder=folder, reason=error.strerror)
        raise ChainrigError(problem) from error
    return True


def serve(
    folder: Path | None,
    announce: Callable[[str], None],
    *,
    browser: bool = True,
    lang: str | None = None,
    port: str | None = None,
    camera: str | None = None,
    fps: float | None = None,
    exposure: float | None = None,
    size: tuple[int, int] | None = None,
) -> None:
    """Serve until Ctrl-C. The arguments from `port` on name and set live devices, in SI units.

    `folder` is a run or a folder of runs. With None it is the current one, which may be empty.
    With `lang`, the page opens in that language and not in the browser's.
    """
    root = run_folder(folder or Path()).resolve()
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # or it prints every request
    sys.setswitchinterval(THREAD_SWITCH_SECONDS)
    with make_server(HOST, ANY_FREE_PORT, ServiceUnavailable(), threaded=True) as server:
        address = f"http://{HOST}:{server.server_port}/"
        announce(address)
        # These take seconds to load. A request that comes meanwhile waits at the open socket.
        from rig.bench.app import create_app
        from rig.bench.devices import DeviceChoice, open_devices
        from rig.cameras.camera import Shooting

        devices = open_devices(root, DeviceChoice(port, camera, Shooting(fps, exposure, size)))
        has_runs = not os.path.lexists(root / RUN_FILE) and (folder is None or _holds_runs(root))
        server.app = app = create_app(
            root, server.server_port, devices, has_runs=has_runs, lang=lang
        )
        with closing(app.extensions["workbench"]):
            if browser:  # on a thread, since some browsers return only when they are closed
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            server.serve_forever()


def _holds_runs(folder: Path) -> bool:
    """Whether it has runs in it, and no video or log of its own."""
    from rig.run.found_files import find_files

    return any(folder.glob(f"*/{RUN_FILE}")) and not find_files(folder, taken=())
