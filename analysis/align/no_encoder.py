"""The crank's motion where there is no encoder: from a marker on it, else at a constant speed."""

from dataclasses import replace

import numpy as np

from analysis.align.checks import (
    MOST_NON_SINE,
    SCATTER_WARNED,
    check_periodic,
    drift_warnings,
    phase_scatters,
    zero_is_off,
)
from analysis.align.crank import CrankEstimate
from analysis.align.crossings import require_whole_swing, steady_part_advice
from analysis.align.fit import AlignmentFit, Guess, fit_model, fit_zero
from analysis.align.fold import MIN_FRAMES, measure_periodicity
from analysis.align.inputs import AlignmentInputs
from analysis.align.search import FREE_STRETCH
from analysis.arrays import Floats, unwrapped, wrapped
from analysis.derivatives import differentiate
from analysis.errors import ChainrigError
from analysis.fit.model import PHASES, UnknownValues
from analysis.fit.priors import FREE_ANGLE, RIPPLE
from analysis.messages import Message
from analysis.model.dyads import steady
from analysis.motion import Motion

# With the swing's phase this far off a constant speed, RMS, the comparison shows nothing else.
UNSTEADY = np.radians(10.0)


def without_encoder(inputs: AlignmentInputs, time: Floats) -> CrankEstimate:
    marker = inputs.crank_marker
    if marker is not None and np.isfinite(marker + time).sum() >= MIN_FRAMES:
        return _from_marker(inputs, marker, time)
    crank = _at_constant_speed(inputs, time)
    if marker is None:
        return crank
    warning = Message("sync:crank_marker_unseen")
    return replace(crank, warnings=(warning, *crank.warnings))


def _from_marker(inputs: AlignmentInputs, marker: Floats, time: Floats) -> CrankEstimate:
    measured = differentiate(time, unwrapped(marker, time), exposure=inputs.exposure)
    folded = check_periodic(inputs, measured.motion.angle, Message("sync:source_marker"))
    ripple = inputs.crank_marker_ripple
    guess = Guess(time, 1, 0.0, ripple=ripple)
    fit = fit_zero(inputs, measured.motion, guess, {}) if folded else None
    fallback = Message("sync:crank_from_marker")
    warnings = measured.warnings + drift_warnings(folded)
    zero_sd = inputs.crank_marker_zero_sd
    prior = FREE_ANGLE if zero_sd is None else zero_sd
    crank = CrankEstimate(measured.motion, measured.sd, "marker", 0.0, 1, prior, fit, ripple=ripple)
    if zero_sd is not None:
        if fit and zero_is_off(error := wrapped(fit.zero), float(np.hypot(fit.zero_sd, zero_sd))):
            warnings += (Message("sync:crank_marker_off", angle=abs(np.degrees(error))),)
        return replace(crank, fallbacks=(fallback,), warnings=warnings)
    if fit is None:
        raise ChainrigError(Message("sync:crank_marker_moves_little"))
    zero, covariance = fit.using("crank_zero")
    return replace(
        crank,
        motion=replace(crank.motion, angle=crank.motion.angle - zero),
        zero=zero,
        covariance=covariance,
        fitted=frozenset({"crank_zero"}),
        fallbacks=(fallback, Message("sync:crank_marker_zero_fitted")),
        warnings=warnings,
    )


def _at_constant_speed(inputs: AlignmentInputs, time: Floats) -> CrankEstimate:
    timed = np.isfinite(time)
    fit, *rivals = constant_speed_fits(inputs, time)
    speed = float(np.ptp(fit.time[timed]) / np.ptp(time[timed]))
    none = np.where(timed, 0.0, np.nan)
    # The fit's zero is that of a rippling crank; the steady one gets the phase that suits it best.
    angle = fit.direction * (fit.time - fit.zero)
    pose = inputs.mechanism.solve(steady(angle)).rocker
    valid = np.isfinite(inputs.rocker + angle)
    lead = float(np.polyfit(pose.omega[valid], (inputs.rocker - pose.angle)[valid], 1)[0])
    covariance = np.zeros((len(PHASES), len(PHASES)))
    covariance[PHASES.index("clock_rate"), PHASES.index("clock_rate")] = fit.stretch_sd**2
    crank = CrankEstimate(
        Motion(angle + lead, none + fit.direction * speed, none),
        Motion(none, none, none),
        "constant speed",
        fit.zero - fit.direction * lead,
        fit.direction,
        FREE_ANGLE,
        fit,
        covariance,
        ripple=RIPPLE,
        fitted=frozenset({"crank_zero", "direction"} if rivals else {"crank_zero"}),
        fallbacks=(Message("sync:constant_speed", speed=speed),),
        warnings=_check_steady(inputs, fit.time),
    )
    if all(fit.beats(rival) for rival in rivals):
        return crank
    return crank.with_warnings(crank.direction_warning(inputs.mechanism))


def constant_speed_fits(inputs: AlignmentInputs, time: Floats) -> list[AlignmentFit]:
    """A fit for each direction, the better first. Their `time` is the angle turned."""
    timed = np.isfinite(time)
    inputs = replace(inputs, rocker=np.where(timed, inputs.rocker, np.nan))
    crossings = require_whole_swing(inputs, Message("sync:log_the_encoder"))
    moments = np.interp(crossings.stamps, inputs.stamps[timed], time[timed])
    priors: UnknownValues = {"crank_zero": FREE_ANGLE, "clock_rate": FREE_STRETCH}
    fits = []
    for sense in (inputs.direction,) if inputs.direction else (1, -1):
        guesses = []
        for crank in crossings.crank_angles(inputs, sense):
            speed, start = np.polyfit(moments, sense * crank, 1)
            guesses.append(Guess(start + speed * time, sense, 0.0, ripple=RIPPLE))
        tried = filter(None, (fit_model(inputs, steady, guess, priors) for guess in guesses))
        fits += sorted(tried, key=lambda fit: fit.misfit)[:1]
    return sorted(fits, key=lambda fit: fit.misfit)


def _check_steady(inputs: AlignmentInputs, angle: Floats) -> tuple[Message, ...]:
    folded = measure_periodicity(angle, inputs.swing)
    if not folded or folded.phase_scatter > UNSTEADY or folded.non_sine_share > MOST_NON_SINE:
        raise ChainrigError(Message("sync:not_steady").then(steady_part_advice(inputs)))
    if not phase_scatters(folded, SCATTER_WARNED):
        return ()
    return (Message("sync:speed_strays", angle=np.degrees(folded.phase_scatter)),)
