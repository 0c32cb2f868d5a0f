"""`chainrig bench`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from analysis.messages import Message
from rig.cli.console import language, say
from rig.cli.numbers import require_positive


def command(
    run: Annotated[
        Path | None,
        typer.Argument(help="A run's folder, created if new. Without it: the runs in this folder."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
    port: Annotated[
        str | None, typer.Option(help="A live board: its port, such as COM3, or sim for the fakes.")
    ] = None,
    camera: Annotated[
        str | None,
        typer.Option(help="A live camera: a USB camera's number, basler, basler:SERIAL or none."),
    ] = None,
    fps: Annotated[float | None, typer.Option(help="Of the live camera.")] = None,
    exposure: Annotated[float | None, typer.Option(help="Of the live camera, µs.")] = None,
    size: Annotated[
        tuple[int, int] | None, typer.Option(metavar="WIDTH HEIGHT", help="Of its picture, px.")
    ] = None,
) -> None:
    """Work in the browser: record or add the files, set up, analyse, review and download."""
    from rig.bench.server import create_folder, serve

    require_positive(fps=fps, exposure=exposure, size=size)

    created = run is not None and create_folder(run)

    def announce(address: str) -> None:
        say(Message("page:served_at", address=address))
        if created:
            say(Message("page:new_folder", run=run))
        say(Message("page:how_to_stop"))

    with suppress(KeyboardInterrupt):
        serve(
            run,
            announce,
            browser=not no_browser,
            lang=None if language() == "en" else language(),  # English is also the default
            port=port,
            camera=camera,
            fps=fps,
            exposure=exposure and exposure / 1e6,
            size=size,
        )
