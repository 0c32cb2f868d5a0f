"""The outcome: the machine agrees with the model, differs from it, or the run cannot tell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.compare.budget import ErrorSource
from analysis.compare.comparison import Comparison, Verdict
from analysis.identify.causes import Cause
from analysis.identify.explanation import Explanation

# What the user can do to settle a run that is inconclusive.
NextStep = Literal[
    "crank_zero",
    "eccentricity",
    "sync",
    "strobe_edge",
    "readout",
    "rocker_zero",
    "encoder",
    "marker_positions",
    "frame_markers",
    "dimensions",
    "noise",
    "longer_clip",
    "clicks",
]
Reason = Literal[
    "within_uncertainty",
    "machine_fault",
    "unexplained",  # a clear difference with no known cause
    "measurement_fault",
    "camera_shake",  # a vibration, with no base markers to rule out the camera
    "strobe_edge",
    "crank_unsure",  # a clear difference, but the crank's motion or its timing is in doubt
    "path_differs",  # the rocker agrees, but a point's path does not, as with a wrong scale
    "clicks_in_doubt",  # they contradict the stated dimensions
    "too_short",
    "no_power",  # a wrong length could have gone unseen
    "too_uncertain",
    "borderline",
]

CLEAR_SD = 3.0  # however its errors are correlated, chance exceeds this in 0.3 % of runs at most
CLEAR_MISFIT = 2.0  # times the noise of one frame: the rest is then three quarters of the variance
# Agreement must rule out a length that is off by this share: 1 mm of a 30 mm crank.
EQUIVALENCE = 0.03
WEAK_TEST = 0.1  # of the motion: an uncertainty above it would hide a plainly wrong model

_STEPS: dict[Cause, NextStep] = {
    "crank_zero": "crank_zero",
    "time_offset": "sync",
    "clock_rate": "sync",
    "eccentricity": "eccentricity",
    "readout": "readout",
    "rocker_zero": "rocker_zero",
}


@dataclass(frozen=True)
class Outcome:
    kind: Literal["agrees", "differs", "inconclusive"]
    reason: Reason
    step: NextStep | None = None  # only if it is inconclusive


def judge(
    comparison: Comparison,
    explanation: Explanation | None,
    steadied: bool,
    paths: Sequence[Verdict] = (),
    clicks_in_doubt: bool = False,
) -> Outcome:
    """`steadied` is False if the camera's shake may be in the rocker's angle.

    `paths` are the verdicts on the slider and on the coupler's centre of mass.
    """
    alignment = comparison.measurement.alignment
    faults = explanation.faults if explanation else ()
    assumed = alignment.crank_source == "constant speed"
    irregular = bool(explanation and (explanation.vibrations or explanation.impacts))
    if any(fault.in_machine for fault in faults) or (irregular and steadied):
        return Outcome("differs", "machine_fault")
    if clicks_in_doubt:
        return Outcome("inconclusive", "clicks_in_doubt", "clicks")
    if irregular:
        return Outcome("inconclusive", "camera_shake", "frame_markers")
    if alignment.strobes_seem_inverted:
        return Outcome("inconclusive", "strobe_edge", "strobe_edge")
    if faults:
        worst = max(faults, key=lambda fault: fault.share)
        return Outcome("inconclusive", "measurement_fault", _STEPS[worst.cause])
    if explanation is None:
        return Outcome("inconclusive", "too_short", "longer_clip")

    verdicts = comparison.verdicts.values()
    if any(v.rms > CLEAR_SD * v.uncertainty for v in verdicts) or (
        explanation.misfit > CLEAR_MISFIT * comparison.scatter
    ):
        if assumed or not all(check.agrees for check in alignment.cross_checks):
            return Outcome("inconclusive", "crank_unsure", "encoder" if assumed else "sync")
        if not steadied:
            return Outcome("inconclusive", "camera_shake", "frame_markers")
        return Outcome("differs", "unexplained")
    if any(v.rms > CLEAR_SD * v.uncertainty for v in paths):
        return Outcome("inconclusive", "path_differs", "marker_positions")
    weakest = max(verdicts, key=lambda verdict: verdict.uncertainty / verdict.size)
    if weakest.uncertainty > WEAK_TEST * weakest.size:
        return Outcome("inconclusive", "too_uncertain", _step_against(weakest.largest, comparison))
    if explanation.equivalence.bound > EQUIVALENCE:
        step = _step_against(explanation.equivalence.limited_by, comparison)
        return Outcome("inconclusive", "no_power", step)
    furthest = max(verdicts, key=lambda verdict: verdict.rms / verdict.uncertainty)
    if not furthest.agrees:
        return Outcome("inconclusive", "borderline", _step_against(furthest.largest, comparison))
    if not all(verdict.agrees for verdict in paths):
        return Outcome("inconclusive", "borderline", "marker_positions")
    return Outcome("agrees", "within_uncertainty")


def _step_against(source: ErrorSource, comparison: Comparison) -> NextStep:
    """The step that makes this source of uncertainty smaller."""
    alignment = comparison.measurement.alignment
    setup = alignment.setup
    if source in ("time", "crank", "clock_rate") and alignment.crank_source != "encoder":
        return "encoder"
    if source == "crank":
        return "sync" if "offset" in alignment.fitted else "crank_zero"
    if source in ("time", "clock_rate"):
        skew = setup.sd("readout") * float(np.abs(setup.shutter_lag).mean())
        return "readout" if skew > setup.sd("time_offset") else "sync"
    return "noise" if source == "tracking" else source
