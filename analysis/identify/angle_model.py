"""The measured angles as an `AngleModel`, weighted by the errors that its residual shows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.arrays import Floats, Ints, random_subset, rms
from analysis.compare.budget import ErrorSource
from analysis.compare.comparison import Comparison
from analysis.cycle import harmonics, lasting_variance
from analysis.fit.model import AngleModel, Load, UnknownValues
from analysis.fit.priors import principal_errors, ripple_effects
from analysis.motion import Motion

SMOOTH_HARMONICS = 8  # the band in which an error can be mistaken for a dimension
FITTED_SHAPES = 5  # of that band: three lengths, the crank's zero and play
# Noise exceeds this multiple of its mean power in that band once in nine runs.
NOISE_POWER_LIMIT = 1.5


@dataclass(frozen=True)
class LabelledModel:
    model: AngleModel
    crank: Motion
    sources: tuple[ErrorSource, ...]  # of each column of the model's errors

    def changed(self, **changes: Any) -> "LabelledModel":
        return replace(self, model=replace(self.model, **changes))

    def with_errors(self, errors: Floats, source: ErrorSource) -> "LabelledModel":
        more = self.changed(errors=np.hstack([self.model.errors, errors]))
        return replace(more, sources=self.sources + (source,) * errors.shape[1])

    def only(self, rows: Ints) -> "LabelledModel":
        model, crank = self.model, self.crank[rows]
        arrays = (model.lever, model.shutter_lag, model.angle, model.angle_sd, model.errors)
        lever, lag, angle, sd, errors = (values[rows] for values in arrays)
        load = model.load and Load(model.load.size[rows], model.load.side[rows])
        part = AngleModel(model.mechanism, _delayed(crank), lever, lag, angle, sd, errors, load)
        return LabelledModel(part, crank, self.sources)

    def thinned(self, most: int) -> "LabelledModel":
        return self.only(random_subset(np.arange(len(self.crank.angle)), most))


def _delayed(crank: Motion) -> Callable[[Floats], Motion]:
    return lambda delay: replace(crank, angle=crank.angle + crank.omega * delay)


def angle_model(comparison: Comparison, frames: Ints) -> LabelledModel:
    """The model of the unsmoothed angle in these frames."""
    measured = comparison.measurement
    alignment, crank = measured.alignment, measured.crank[frames]
    # At the measured angle the errors would hold its noise, and the fit would gain by shrinking it.
    angle_at = comparison.model.angle[frames] - alignment.rocker_zero
    errors: dict[ErrorSource, list[Floats]] = {
        "tracking": [error(angle_at) for error in measured.tracking_errors],
        "marker_positions": [error(angle_at) for error in measured.position_errors],
        "crank": ripple_effects(comparison.mechanism, crank, alignment.crank_ripple),
    }
    columns = {
        source: principal_errors(np.reshape(effects, (-1, len(frames))).T)
        for source, effects in errors.items()
    }
    noise = measured.noise[frames]
    model = AngleModel(
        comparison.mechanism,
        _delayed(crank),
        alignment.setup.lever[frames],
        alignment.setup.shutter_lag[frames],
        measured.raw[frames],
        noise / np.median(noise) * measured.smoothed.noise,
        np.hstack(list(columns.values())),
    )
    return LabelledModel(model, crank, tuple(name for name in columns for _ in columns[name].T))


def reweighted(labelled: LabelledModel, loose: UnknownValues) -> LabelledModel:
    """Weigh the frames by what a fit with `loose` priors leaves in the band where dimensions act.

    Errors that repeat with the crank do not average out as noise would, and those from haze or
    uneven light are strongest in the first harmonics, where the fit takes them for dimensions.
    Each of those is therefore doubted by as much as repeats, beyond noise, in all the others.
    Errors that wander, such as a remnant of shake, would pass for a drift of the clocks.
    """
    model, crank = labelled.model, labelled.crank.angle
    scaled = model.fit(loose).residual / model.angle_sd
    basis = harmonics(crank, SMOOTH_HARMONICS)
    spare = max(basis.shape[1] - FITTED_SHAPES, 1)
    repeating, noise = float(np.sum((basis.T @ scaled) ** 2)), max(rms(scaled), 1.0)
    excess = max(repeating - NOISE_POWER_LIMIT * spare * noise**2, 0) / len(scaled)
    orders = np.array([1, 2])
    waves = np.asarray(np.exp(1j * np.outer(crank, orders)) / orders).view(float)
    hidden = np.sqrt(excess) * np.median(model.angle_sd) * waves
    lasting = lasting_variance(crank, scaled - basis @ (basis.T @ scaled))
    factor = max(np.sqrt(max(repeating / spare, lasting)), noise)
    return labelled.changed(angle_sd=factor * model.angle_sd).with_errors(hidden, "tracking")
