"""`chainrig calibrate plane`: the base markers' places from a picture of the board."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.messages import Message
from rig.cli.calibrate.boards import Codes, CodeSize, CornersOption, Square, board_of
from rig.cli.console import number, print_table, progress_bar, say, warn


def command(
    run: Annotated[Path, typer.Argument(help="A run whose base markers have their pixels.")],
    picture: Annotated[
        Path | None,
        typer.Option(help="A picture or video of the board; the run's own video if not given."),
    ] = None,
    frame: Annotated[int, typer.Option(help="The frame that shows the board, from 0.")] = 0,
    crank_axis: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="X Y", help="The pixel of the crank's axis in that picture."),
    ] = None,
    board: CornersOption = "9x6",
    square: Square = 25.0,
    dictionary: Codes = "5X5_100",
    marker: CodeSize = None,
) -> None:
    """Locate the base markers with a board in their plane, and write at_mm into run.toml."""
    from rig.calibrate.frame_places import locate_frame_markers, save_places
    from rig.run.folder import RUN_FILE, load_run
    from rig.run.footage import footage_of

    loaded, pattern = load_run(run), board_of(board, square, marker, dictionary)
    image = footage_of(loaded, picture).still(frame).image
    with progress_bar() as progress:
        found = locate_frame_markers(loaded, image, pattern, crank_axis, progress)
    save_places(loaded, found)
    before = {
        m.name: [number(mm, "g") for mm in m.at_mm] for m in loaded.settings.marker if m.at_mm
    }
    print_table(
        (Message("cli:marker"), Message("cli:was"), "at_mm", Message("cli:sd_mm")),
        [
            (
                name,
                before.get(name, "-"),
                [number(1e3 * place.real, ".2f"), number(1e3 * place.imag, ".2f")],
                number(1e3 * found.sd[name], ".2f"),
            )
            for name, place in found.places.items()
        ],
    )
    say(*found.notes, Message("cli:wrote", path=loaded.folder / RUN_FILE))
    warn(found.warnings)
