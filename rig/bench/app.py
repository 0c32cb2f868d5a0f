"""The page's server: every route, behind the same guards."""

from pathlib import Path

from flask import Flask

from rig.bench import (
    board_routes,
    downloads,
    job_routes,
    live_routes,
    page_routes,
    picture_routes,
    runs_routes,
    setup_routes,
    uploads,
)
from rig.bench.current import Workbench
from rig.bench.devices import Devices
from rig.bench.guard import add_guards
from rig.bench.language import add_languages
from rig.bench.review import routes as review_routes

ROUTES = (
    page_routes.routes,
    setup_routes.routes,
    picture_routes.routes,
    board_routes.routes,
    job_routes.routes,
    live_routes.routes,
    review_routes.routes,
    runs_routes.routes,
    uploads.routes,
    downloads.routes,
)


def create_app(
    folder: Path,
    port: int,
    devices: Devices | None = None,
    *,
    has_runs: bool = False,
    lang: str | None = None,
) -> Flask:
    """The page for a run's `folder`, or for a folder of runs, under its own address on `port`."""
    app = Flask(__name__, static_folder=None)
    app.extensions["workbench"] = Workbench(folder.resolve(), has_runs, devices or Devices())
    add_guards(app, port)
    add_languages(app, lang)
    for routes in ROUTES:
        app.register_blueprint(routes)
    return app
