"""`chainrig model fourbar` and `chainrig model sixbar`."""

import math
from typing import Annotated

from typer import Option

from rig.cli.figure_options import ColumnsOption
from rig.cli.model.options import (
    AsJson,
    At,
    Branch,
    Csv,
    Epsilon,
    Length,
    Omega,
    Plot,
    StepOption,
    TwoNumbers,
    metres,
)
from rig.cli.model.output import show

Base = Annotated[float, Option(metavar="MM", help="The base: the distance between the two axes.")]


def fourbar(
    *,
    crank: Length,
    coupler: Length,
    rocker: Length,
    frame: Base,
    branch: Branch = 1,
    centre: Annotated[
        TwoNumbers | None,
        Option(metavar="X Y", help="The coupler's centre of mass from A. Default: its middle."),
    ] = None,
    omega: Omega = 1.0,
    epsilon: Epsilon = 0.0,
    at: At = None,
    step: StepOption = 1.0,
    as_json: AsJson = False,
    csv: Csv = None,
    plot: Plot = None,
    columns: ColumnsOption = 2,
) -> None:
    """Any four-bar, with angles anticlockwise from the base."""
    from analysis.model import FourBar
    from analysis.report.models.linkages import fourbar_study
    from analysis.report.models.study import CrankAngles

    model = FourBar(
        crank / 1000, coupler / 1000, rocker / 1000, frame / 1000, branch, metres(centre)
    )
    show(
        fourbar_study(model, CrankAngles(at or (), step, omega, epsilon)),
        as_json,
        csv,
        plot,
        columns,
        bool(at),
    )


def sixbar(
    *,
    crank: Length,
    coupler: Length,
    rocker: Length,
    frame: Base,
    second_coupler: Annotated[float, Option(metavar="MM", help="From the rocker to the slider.")],
    guide: Annotated[float, Option(metavar="DEG", help="The guide's angle from the base.")],
    offset: Annotated[float, Option(metavar="MM", help="The guide, left of the pivot D.")] = 0.0,
    joint: Annotated[
        TwoNumbers | None, Option(metavar="MM DEG", help="K from D, and from DB. Default: at B.")
    ] = None,
    centre: Annotated[
        TwoNumbers | None,
        Option(metavar="MM DEG", help="S4 from K, and from KN. Default: the middle."),
    ] = None,
    branch: Branch = 1,
    slider_branch: Annotated[int, Option(metavar="1|-1", help="-1: the smaller travel.")] = -1,
    omega: Omega = 1.0,
    epsilon: Epsilon = 0.0,
    at: At = None,
    step: StepOption = 1.0,
    as_json: AsJson = False,
    csv: Csv = None,
    plot: Plot = None,
    columns: ColumnsOption = 2,
) -> None:
    """A four-bar whose rocker drives a slider."""
    from analysis.model import FourBar, SixBar
    from analysis.report.models.linkages import sixbar_study
    from analysis.report.models.study import CrankAngles

    model = SixBar(
        FourBar(crank / 1000, coupler / 1000, rocker / 1000, frame / 1000, branch),
        second_coupler / 1000,
        math.radians(guide),
        offset / 1000,
        slider_branch,
        _polar(joint),
        _polar(centre),
    )
    show(
        sixbar_study(model, CrankAngles(at or (), step, omega, epsilon)),
        as_json,
        csv,
        plot,
        columns,
        bool(at),
    )


def _polar(pair: TwoNumbers | None) -> TwoNumbers | None:
    return None if pair is None else (pair[0] / 1000, math.radians(pair[1]))
