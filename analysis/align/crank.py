"""The crank's motion at each frame from the encoder, whose zero and direction may be unknown."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.align.checks import check_periodic, check_setup, drift_warnings, zero_is_off
from analysis.align.fit import AlignmentFit, Guess, crank_of, fit_zero
from analysis.align.fold import Periodicity
from analysis.align.inputs import AlignmentInputs, CrankSensor, CrankSource, CrossCheck
from analysis.align.search import SearchResult
from analysis.align.timing import FrameTimes
from analysis.arrays import Floats, rms, wrapped
from analysis.errors import ChainrigError
from analysis.fit.model import Unknown
from analysis.fit.priors import FREE_ANGLE, STATED_ZERO
from analysis.messages import Message
from analysis.model.mechanism import Mechanism
from analysis.motion import Motion

# Strobes are suspected of marking the exposure's end if that is this many times as likely.
INVERTED_ODDS = 3.0


@dataclass(frozen=True)
class CrankEstimate:
    """The fields mean what they do in `Alignment`."""

    motion: Motion
    sd: Motion
    source: CrankSource
    zero: float
    direction: int
    zero_prior: float  # its standard deviation without the model
    fit: AlignmentFit | None  # None if the rocker moves too little
    covariance: Floats | None = None  # as in `SetupErrors`, where a fitted value is used
    ripple: float = 0.0
    strobes_seem_inverted: bool = False
    fitted: frozenset[str] = frozenset()
    cross_checks: tuple[CrossCheck, ...] = ()
    fallbacks: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()

    def with_warnings(self, *more: Message) -> "CrankEstimate":
        return replace(self, warnings=self.warnings + more)

    def direction_warning(self, mechanism: Mechanism) -> Message:
        clockwise = mechanism.SENSE * np.nanmean(self.motion.omega) < 0
        way = Message("sync:clockwise" if clockwise else "sync:anticlockwise")
        return Message("sync:direction_unsure", way=way)


def fits_of_zero(inputs: AlignmentInputs, sensor: Motion, timing: FrameTimes) -> list[AlignmentFit]:
    """A fit for each direction, the better first; none if too few frames have both angles."""
    guesses = (Guess(timing.time, way, 0.0, timing.led_row) for way in (1, -1))
    fits = (fit_zero(inputs, sensor, guess, timing.priors) for guess in guesses)
    return sorted(filter(None, fits), key=lambda fit: fit.misfit)


def from_encoder(
    inputs: AlignmentInputs, encoder: CrankSensor, timing: FrameTimes, found: SearchResult | None
) -> CrankEstimate:
    """`found` is the search that gave the times, if they come from the motion."""
    sensor, zero = encoder.at(timing.time), inputs.crank_zero
    warnings = _check_overlap(encoder, timing.time, sensor)
    folded = check_periodic(inputs, sensor.angle, Message("sync:source_log"))
    if folded and timing.method == "led":  # the uncertainty of its rate explains some drift
        drift = timing.rate_sd * float(np.nanstd(sensor.angle))
        folded = replace(folded, amplitude_scatter=float(np.hypot(folded.amplitude_scatter, drift)))
    direction = inputs.direction or 1
    crank = CrankEstimate(
        crank_of(inputs, sensor, direction, zero or 0.0),
        encoder.sd(timing.time),
        "encoder",
        zero or 0.0,
        direction,
        STATED_ZERO,
        fit=None,
        warnings=warnings + drift_warnings(folded),
    )
    used: tuple[Unknown, ...] = ()
    if found:
        crank, sure = replace(crank, fit=found.fit), found.one_direction
        used = ("time_offset", "clock_rate")
    else:
        crank, sure = _checked_by_motion(inputs, crank, sensor, timing, folded)
    if zero is None:
        return _with_fitted_zero(inputs, crank, sensor, used, sure)
    return replace(crank, covariance=found.fit.using(*used)[1]) if found else crank


def _checked_by_motion(
    inputs: AlignmentInputs,
    crank: CrankEstimate,
    sensor: Motion,
    timing: FrameTimes,
    folded: Periodicity | None,
) -> tuple[CrankEstimate, bool]:
    """Add what the motion says of a signal's times; also, whether it shows the direction."""
    fits = fits_of_zero(inputs, sensor, timing) if folded else []
    if not (fits and folded):
        return crank.with_warnings(Message("sync:too_little_to_check")), False
    best, zero = fits[0], inputs.crank_zero
    sure = best.beats(fits[1])
    direction = inputs.direction or (best.direction if zero is None else 1)
    fit = next(fit for fit in fits if fit.direction == direction)
    judged = best if sure else fit
    inverted = judged is fit and _seem_inverted(inputs, timing, fit, crank.motion)
    suspicion = Message("sync:seems_inverted", key="sync.strobe_edge")
    warnings = (suspicion,) if inverted else check_setup(inputs, judged, judged.zero_sd, sure)
    check = _motion_check(zero, fit, folded, rms(sensor.omega))
    crank = replace(crank, fit=fit, strobes_seem_inverted=inverted, cross_checks=(check,))
    return crank.with_warnings(*warnings), sure


def _seem_inverted(
    inputs: AlignmentInputs, timing: FrameTimes, fit: AlignmentFit, crank: Motion
) -> bool:
    """Whether the frames seem to be taken one exposure before their times (a likelihood ratio)."""
    if not timing.edge_unchecked or not inputs.exposure or inputs.crank_zero is None:
        return False
    speed = float(np.nanmean(crank.omega))
    behind = fit.direction * wrapped(fit.using("crank_zero")[0] - inputs.crank_zero)
    sd = np.linalg.norm([fit.phase_sd, STATED_ZERO, speed * timing.offset_sd])
    as_start, as_end = behind / sd, (behind - speed * inputs.exposure) / sd
    return bool(as_start**2 - as_end**2 > 2 * np.log(INVERTED_ODDS) and abs(as_end) < 3)


def _with_fitted_zero(
    inputs: AlignmentInputs,
    crank: CrankEstimate,
    sensor: Motion,
    used: tuple[Unknown, ...],
    sure: bool,
) -> CrankEstimate:
    if (fit := crank.fit) is None:
        raise ChainrigError(Message("sync:too_little_for_zero", key="encoder.zero_count"))
    zero, covariance = fit.using("crank_zero", *used)
    found = {"direction": fit.direction, "sd": np.degrees(fit.phase_sd)}
    fallback = Message("sync:crank_zero_fitted", key="encoder.zero_count", **found)
    crank = replace(
        crank,
        motion=crank_of(inputs, sensor, fit.direction, zero),
        zero=zero,
        direction=fit.direction,
        zero_prior=FREE_ANGLE,
        covariance=covariance,
        fitted=frozenset({"crank_zero"} if inputs.direction else {"crank_zero", "direction"}),
        fallbacks=(fallback,),
    )
    if inputs.direction or sure:
        return crank
    warning = crank.direction_warning(inputs.mechanism).then(Message("sync:state_direction"))
    return crank.with_warnings(warning.about("encoder.direction"))


def _check_overlap(encoder: CrankSensor, time: Floats, sensor: Motion) -> tuple[Message, ...]:
    timed = np.isfinite(time)
    outside = np.count_nonzero(timed & np.isnan(sensor.angle))
    (start, end), first, last = encoder.span, np.nanmin(time), np.nanmax(time)
    spans = Message("sync:spans", first=first, last=last, start=start, end=end)
    if outside == timed.sum():
        raise ChainrigError(Message("sync:no_overlap", spans=spans))
    if not outside:
        return ()
    return (Message("sync:outside_log", outside=outside, frames=len(time), spans=spans),)


def _motion_check(
    zero: float | None, fit: AlignmentFit, folded: Periodicity, speed: float
) -> CrossCheck:
    """The phase by which the rocker is off the model, and its drift, as a time."""
    error, sd = (0.0, 0.0) if zero is None else (wrapped(fit.zero - zero), fit.zero_sd)
    return CrossCheck(
        "motion",
        float(np.hypot(error, folded.phase_scatter)) / speed,
        float(np.hypot(sd, folded.amplitude_scatter)) / speed,
        not (zero_is_off(error, sd) or drift_warnings(folded)),
    )
