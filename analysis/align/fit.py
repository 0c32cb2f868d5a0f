"""The model fitted to the rocker's angle, for the frames' times and the zeros.

No machine is its drawing. The dimensions are therefore fitted as well and thrown away: their errors
widen the uncertainty of the result and do not bias it. Their priors are the stated tolerances,
widened to the size of the errors that are found (empirical Bayes).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.align.eccentricity import without_eccentricity
from analysis.align.fold import HARMONICS, MIN_FRAMES, SHIFT_HARMONICS, fold
from analysis.align.inputs import AlignmentInputs
from analysis.align.timing import linear_sd
from analysis.arrays import Floats, Ints, random_subset
from analysis.cycle import harmonics, lasting_variance
from analysis.fit import priors as usual
from analysis.fit.model import (
    GEOMETRY,
    PHASES,
    AngleModel,
    Estimate,
    Unknown,
    UnknownValues,
    crank_errors,
)
from analysis.model.dyads import steady
from analysis.motion import Motion

CrankAtTimes = Callable[[Floats], Motion]  # the motion of the crank's sensor at given times

# How far the dimensions may be off, over the coupler's length: at first; where no tolerance is
# stated (a workshop's millimetre); and at the least.
FIRST_TOLERANCE = 0.1
UNSTATED_TOLERANCE = 0.003
LEAST_TOLERANCE = 1e-4
ROUNDS = 12  # of weighing data against tolerance, at most
STEADY = 0.8  # they end when neither the noise nor the tolerance falls to this share
MOST_FRAMES = 2000  # more add time but no accuracy, which the geometry limits
LEAST_NOISE = 1e-6  # rad; no measurement is better, and a perfect one must not divide by zero
# A rival is beaten when it leaves this many times the variance, or this many times the χ² that
# repeats each turn, and in both cases this much more χ² (5 sd).
WORSE_VARIANCE = 1.3
WORSE_SHAPE = 3.0
CLEAR_CHI2 = 25.0


@dataclass(frozen=True)
class Guess:
    """Where a fit starts: φ = direction · (shaft's angle at `time` − zero)."""

    time: Floats
    direction: int
    zero: float
    led_row: float = 0.0  # the sensor's row from which the times come, as in `Readout`
    ripple: float = 0.0  # of the shaft's angle, as in `ripple_errors`


@dataclass(frozen=True)
class AlignmentFit:
    guess: Guess
    estimate: Estimate
    lever: Floats  # each frame's time from the point about which the clock is stretched
    mean_effects: Floats  # of one unit of each of `PHASES` on φ
    tolerance: float  # the RMS error found in the dimensions, over the coupler's length
    variance: float  # of what is left and does not repeat each turn
    shape_chi2: float  # of what is left and repeats, with the price of the unknowns' values

    @property
    def time(self) -> Floats:
        values = self.estimate.values
        return self.guess.time + values["time_offset"] + values["clock_rate"] * self.lever

    @property
    def direction(self) -> int:
        return self.guess.direction

    @property
    def zero(self) -> float:
        return self.guess.zero - self.direction * self.estimate.values["crank_zero"]

    @property
    def zero_sd(self) -> float:
        return self.estimate.sd("crank_zero")

    @property
    def phase_sd(self) -> float:
        """Of the crank's mean angle, in which the errors of time and zero may cancel."""
        effects = self.mean_effects
        return float(np.sqrt(abs(effects @ self.estimate.covariance_of(PHASES) @ effects)))

    @property
    def time_sd(self) -> Floats:
        return linear_sd(self.lever, self.estimate.covariance_of(["time_offset", "clock_rate"]))

    @property
    def stretch_sd(self) -> float:
        return self.estimate.sd("clock_rate")

    @property
    def misfit(self) -> float:
        """Mean square of all that is left."""
        return self.variance * (1 + self.shape_chi2 / len(self.estimate.residual))

    def beats(self, rival: "AlignmentFit") -> bool:
        """Whether the rival is worse by more than noise, or the machine's own faults, explain."""
        shape = rival.shape_chi2 * rival.variance / self.variance
        return self.misfit < rival.misfit and (
            rival.variance > variance_limit(self.variance, len(self.estimate.residual))
            or shape > WORSE_SHAPE * self.shape_chi2 + CLEAR_CHI2
        )

    def using(self, *used: Unknown) -> tuple[float, Floats]:
        """The zero, and the covariance of the errors in `PHASES`, if only these values are used.

        A zero that is used also takes up the mean effect of the values that are not.
        """
        left = np.array([0.0 if name in used else self.estimate.values[name] for name in PHASES])
        zero = self.guess.zero
        if "crank_zero" in used:
            lead = float(self.mean_effects @ left)
            zero, left[PHASES.index("crank_zero")] = self.zero - self.direction * lead, -lead
        return zero, self.estimate.covariance_of(PHASES) + np.outer(left, left)


def variance_limit(best: float, frames: int) -> float:
    """The residual variance up to which a rival is as good as the best."""
    return (best + LEAST_NOISE**2) * (WORSE_VARIANCE + CLEAR_CHI2 / frames)


def sensor_priors(inputs: AlignmentInputs, time: Floats) -> dict[Unknown, float]:
    """The priors of the shutter and the encoder, for frames at these times."""
    stated = inputs.eccentricity is not None
    eccentricity = usual.STATED_ECCENTRICITY if stated else usual.ECCENTRICITY
    eccentricity *= inputs.encoder is not None
    return {
        "readout": inputs.readout.sd * float(np.nanmedian(np.diff(time))),
        "eccentricity_cos": eccentricity,
        "eccentricity_sin": eccentricity,
    }


def crank_of(inputs: AlignmentInputs, sensor: Motion, direction: int, zero: float) -> Motion:
    """The crank's motion from that of its sensor."""
    read = Motion(*(direction * x for x in (sensor.angle - zero, sensor.omega, sensor.epsilon)))
    return without_eccentricity(read, *inputs.eccentricity) if inputs.eccentricity else read


def fit_model(
    inputs: AlignmentInputs,
    shaft: CrankAtTimes,
    guess: Guess,
    priors: UnknownValues,
    most: int = MOST_FRAMES,
) -> AlignmentFit | None:
    """The best fit near the guess, over `most` frames at most. None if too few can be used.

    `priors` are those of the clock and of the crank's zero.
    """
    logged = shaft(guess.time).angle
    frames = _usable(inputs.undisturbed_rocker + logged, most)
    if len(frames) < MIN_FRAMES:
        frames = _usable(inputs.rocker + logged, most)
    if len(frames) < MIN_FRAMES:
        return None
    lever = guess.time - guess.time[frames].mean()
    model = _angle_model(inputs, shaft, guess, frames, lever)
    crank, length = model.crank(0 * model.lever), inputs.mechanism.coupler
    stated = inputs.tolerances.priors(UNSTATED_TOLERANCE * length)
    least = np.maximum([stated[name] for name in GEOMETRY], LEAST_TOLERANCE * length)
    setup = sensor_priors(inputs, guess.time) | dict(priors)
    setup["rocker_zero"] = usual.MARKER_ZERO if inputs.rocker_zero_known else np.pi

    estimate, tolerance = None, FIRST_TOLERANCE * length
    start = model.angle - model.predict({})[0]
    start -= 0 if inputs.rocker_zero_known else start.mean()
    noise = _effective_noise(crank.angle, start)
    for _ in range(ROUNDS):
        geometry = np.maximum(least, tolerance)
        weighted = replace(model, angle_sd=np.full(len(frames), noise))
        every = setup | dict(zip(GEOMETRY, geometry, strict=True))
        estimate = weighted.fit(every, estimate)
        assumed, noise = noise, _effective_noise(crank.angle, estimate.residual)
        if noise < STEADY * assumed:
            continue  # the data were weighed too lightly to say anything of the tolerance
        tried, tolerance = tolerance, max(_rms_error(estimate, geometry), least.min())
        if tolerance >= STEADY * tried:
            break
    assert estimate is not None
    estimate, penalty = _with_play_if_needed(weighted, every, estimate)
    variance, periodic = _split_residual(crank.angle, estimate.residual)
    # A wider prior makes any one set of values less likely (the Occam factor).
    penalty += estimate.prior_chi_square + 2 * np.log(np.maximum(tolerance / least, 1)).sum()
    effects = crank_errors(crank, model.lever, model.shutter_lag).angle.mean(axis=1)
    return AlignmentFit(
        guess, estimate, lever, effects, tolerance / length, variance, periodic / variance + penalty
    )


def fit_zero(
    inputs: AlignmentInputs, source: Motion, guess: Guess, priors: UnknownValues
) -> AlignmentFit | None:
    """Fit the zero of a crank angle that is known at each frame, wherever that zero is."""
    valid = np.isfinite(guess.time + source.angle)
    if not valid.all():
        inputs = replace(inputs, rocker=np.where(valid, inputs.rocker, np.nan))
    known = _usable(inputs.rocker, MOST_FRAMES)
    if len(known) < MIN_FRAMES:
        return None

    times, samples = guess.time[valid], source[valid]

    def shaft(time: Floats) -> Motion:
        return Motion(*(np.interp(time, times, x, np.nan, np.nan) for x in samples))

    zeros = np.linspace(-np.pi, np.pi, 24, endpoint=False)
    turn = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    turning = inputs.mechanism.is_drag_link
    model = inputs.mechanism.solve(steady(turn)).rocker.angle - turning * turn
    crank = guess.direction * (source.angle[known] - zeros[:, None])
    angles = np.interp(crank, turn, model, period=2 * np.pi) + turning * crank
    misfit = np.var(angles - inputs.rocker[known], axis=1)
    guess = replace(guess, zero=float(zeros[misfit.argmin()]))
    return fit_model(inputs, shaft, guess, {**priors, "crank_zero": usual.FREE_ANGLE})


def _angle_model(
    inputs: AlignmentInputs, shaft: CrankAtTimes, guess: Guess, frames: Ints, lever: Floats
) -> AngleModel:
    time = guess.time[frames]
    start = shaft(time)

    def crank(delay: Floats) -> Motion:
        sensor = shaft(time + delay)
        if (off_log := np.isnan(sensor.angle)).any():  # there the crank keeps its speed
            kept = Motion(start.angle + start.omega * delay, start.omega, start.epsilon)
            sensor = Motion(*np.where(off_log, list(kept), list(sensor)))
        return crank_of(inputs, sensor, guess.direction, guess.zero)

    first = crank(0 * time)
    # Folded, or the fit would gain by scaling the noise down together with the swing.
    errors = usual.principal_errors(np.reshape(inputs.rocker_errors, (-1, len(lever))).T[frames])
    basis = harmonics(first.angle, SHIFT_HARMONICS)
    columns = list((basis @ (basis.T @ errors)).T)
    columns += usual.ripple_effects(inputs.mechanism, first, guess.ripple)
    columns += list(usual.play_errors(inputs.mechanism, first))
    rows = np.broadcast_to(inputs.readout.rocker_row, lever.shape)[frames]
    return AngleModel(
        inputs.mechanism,
        crank,
        lever[frames],
        np.nan_to_num(rows) - guess.led_row,
        inputs.rocker[frames],
        np.ones_like(time),
        np.reshape(columns, (-1, len(frames))).T,
    )


def _with_play_if_needed(
    model: AngleModel, priors: UnknownValues, estimate: Estimate
) -> tuple[Estimate, float]:
    """The fit of a tight machine if it is as good; or else the same, and play's Occam factor in χ².

    Play's errors are the model's last columns.
    """
    count = len(usual.PLAY_LAGS)
    start = replace(estimate, errors=estimate.errors[:-count])
    tight = replace(model, errors=model.errors[:, :-count]).fit(priors, start)
    if tight.chi_square < variance_limit(estimate.chi_square, len(model.angle)):
        return tight, 0.0
    return estimate, -float(np.linalg.slogdet(estimate.covariance[-count:, -count:])[1])


def _usable(values: Floats, most: int) -> Ints:
    return random_subset(np.flatnonzero(np.isfinite(values)), most)


def _rms_error(estimate: Estimate, priors: Floats) -> float:
    """The RMS error of the dimensions, over those combinations of them that the data fix."""
    fixed = np.sum(1 - np.diag(estimate.covariance_of(GEOMETRY)) / priors**2)
    return float(np.sqrt(sum(estimate.values[name] ** 2 for name in GEOMETRY) / max(fixed, 1.0)))


def _split_residual(crank: Floats, residual: Floats) -> tuple[float, float]:
    """The variance that does not repeat each turn, and the sum of squares that does."""
    periodic = fold(crank, residual)(crank)
    spare = len(periodic) - 2 * HARMONICS - 1
    variance = np.sum((residual - periodic) ** 2) / spare + LEAST_NOISE**2
    return float(variance), float(np.sum(periodic**2))


def _effective_noise(crank: Floats, residual: Floats) -> float:
    """The white noise that would disturb the fit as much as the residual does.

    Errors that last a quarter turn, or come back every turn, do not average out as noise does.
    """
    variance, periodic = _split_residual(crank, residual)
    smooth = harmonics(crank, SHIFT_HARMONICS).T @ residual
    repeating = max(periodic / HARMONICS, float(np.mean(smooth**2)))
    return float(np.sqrt(max(variance, lasting_variance(crank, residual), repeating)))
