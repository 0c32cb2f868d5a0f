"""`chainrig init`: write a run.toml for files that exist."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import ChainrigError
from analysis.messages import Message
from rig.cli.console import language, say, text, warn
from rig.cli.numbers import require_positive


class ModelName(StrEnum):
    drive = "drive"
    fourbar = "fourbar"


def command(
    run: Annotated[Path, typer.Argument(help="The run's folder; it is made if need be.")],
    video: Annotated[Path | None, typer.Option(help="A video, or a folder of images.")] = None,
    encoder: Annotated[Path | None, typer.Option(help="The crank encoder's log.")] = None,
    events: Annotated[Path | None, typer.Option(help="The log of sync events.")] = None,
    angles: Annotated[
        Path | None, typer.Option(help="A table of rocker angles, in place of a video.")
    ] = None,
    tracks: Annotated[
        Path | None, typer.Option(help="Tracks from Tracker, Kinovea or DeepLabCut.")
    ] = None,
    lens: Annotated[Path | None, typer.Option(help="The lens calibration file.")] = None,
    crank_mm: Annotated[float | None, typer.Option(help="O1 to A.")] = None,
    coupler_mm: Annotated[float | None, typer.Option(help="A to B.")] = None,
    rocker_mm: Annotated[float | None, typer.Option(help="O2 to B.")] = None,
    model: Annotated[
        ModelName | None,
        typer.Option(help="drive (the default): the rocker hangs. fourbar: any other layout."),
    ] = None,
    pivot_mm: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="X Y", help="O2 from O1, with y up. A four-bar needs it."),
    ] = None,
    counts_per_rev: Annotated[
        int | None, typer.Option(help="The encoder's counts, not lines.", min=1)
    ] = None,
    fps: Annotated[
        float | None,
        typer.Option(help="Frames a second at capture, of a video or table."),
    ] = None,
) -> None:
    """Write a commented run.toml for existing files, or add files to one.

    Files that lie in the folder are found by themselves. Nothing in an existing run.toml is lost.
    """
    from rig.run.init import init_run, left_to_do

    lengths = {"crank_mm": crank_mm, "coupler_mm": coupler_mm, "rocker_mm": rocker_mm}
    require_positive(**lengths, fps=fps)
    if pivot_mm and not 0 < math.hypot(*pivot_mm) < math.inf:
        raise ChainrigError(Message("cli:pivot_on_axis"))
    files = {"video": video, "encoder": encoder, "events": events}
    files |= {"angles": angles, "tracks": tracks, "lens": lens}
    stated: dict[str, dict[str, object]] = {
        "mechanism": {
            "model": model and model.value,
            **lengths,
            "pivot_mm": pivot_mm and list(pivot_mm),
        },
        "encoder": {"counts_per_rev": counts_per_rev},
        "video": {"fps": fps},
    }
    done = init_run(
        run,
        {kind: file for kind, file in files.items() if file},
        {name: {k: v for k, v in keys.items() if v} for name, keys in stated.items()},
        language(),
    )
    to_do, warnings = done.to_do, done.warnings
    if any(task.code == "run:lacks_pixel" for task in to_do):  # as after `record --like`
        from rig.record.moving_markers import place_moving_markers

        warnings += place_moving_markers(done.path.parent, keep_stated=True)
        to_do = left_to_do(done.path.parent)
    changed = done.written or to_do != done.to_do
    say(Message("cli:wrote" if changed else "cli:nothing_to_add", path=done.path))
    for section, keys in done.written.items():
        print(f"  [{section}] " + ", ".join(f"{key} = {value}" for key, value in keys.items()))
    warn(warnings)
    if to_do:
        say(Message("cli:before_analysis"), *(f"  - {text(task)}" for task in to_do))
    else:
        say(Message("cli:next_analyze", run=done.path.parent))
