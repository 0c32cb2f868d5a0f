"""The options that the models' commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from analysis.errors import ChainrigError
from analysis.messages import Message

TwoNumbers = tuple[float, float]
Length = Annotated[float, Option(metavar="MM", help="The link's length.")]
OptionalLength = Annotated[float | None, Option(metavar="MM", help="The link's length.")]
Pivot = Annotated[
    TwoNumbers | None,
    Option(metavar="X Y", help="The rocker's pivot. Default: the rocker hangs straight at 0°."),
]
Omega = Annotated[float, Option(metavar="RAD/S", help="The crank's speed.")]
Epsilon = Annotated[float, Option(metavar="RAD/S2", help="The crank's acceleration.")]
Branch = Annotated[int, Option(metavar="1|-1", help="1: B above the base; -1: below.")]
AsJson = Annotated[bool, Option("--json", help="Print the main figures as JSON.")]
Csv = Annotated[Path | None, Option(metavar="FILE", help="Write all rows to a .csv or .xlsx.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw to a .png, .svg or .pdf.")]
At = Annotated[list[float] | None, Option(metavar="DEG", help="Only this angle; may be repeated.")]
StepOption = Annotated[float, Option(metavar="DEG", help="Angle from row to row.")]


def refuse_with(given: str, **others: object) -> None:
    """Refuse any of the `others` options beside the `given` one."""
    for name, value in others.items():
        if value is not None:
            raise ChainrigError(Message("cli:meaningless_with", name=name, given=given))


def metres(pair: TwoNumbers | None) -> TwoNumbers | None:
    return None if pair is None else (pair[0] / 1000, pair[1] / 1000)
