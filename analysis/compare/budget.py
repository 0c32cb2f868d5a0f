"""The uncertainty of measured minus model, by source: first-order propagation, as in the GUM."""

from typing import Literal

import numpy as np

from analysis.align.inputs import Alignment
from analysis.compare.measurement import MeasuredMotion
from analysis.fit.priors import Tolerances, ripple_errors
from analysis.model.dyads import steady
from analysis.model.mechanism import Mechanism
from analysis.model.tolerance import PoseQuantity, rocker_of, sensitivities
from analysis.motion import Motion, in_quadrature

ErrorSource = Literal[
    "tracking", "marker_positions", "rocker_zero", "clock_rate", "time", "crank", "dimensions"
]
TIME_ERRORS = 3  # the first of `SetupErrors.crank_errors` are those of the frames' times
STEP = 1e-4  # rad of the crank, for the third derivative of ψ


def difference_budget(
    measurement: MeasuredMotion, mechanism: Mechanism, tolerances: Tolerances
) -> dict[ErrorSource, Motion]:
    """Standard deviations of the difference in ψ, ω and ε, in each frame.

    The encoder's own clock is left out: it changes model and measurement alike.
    """
    alignment, none = measurement.alignment, np.zeros_like(measurement.time)
    zero_fitted = "rocker_zero" in alignment.fitted
    zero = 0.0 if zero_fitted else alignment.setup.priors["rocker_zero"]
    return {
        "tracking": measurement.budget["tracking"],
        "marker_positions": measurement.budget["marker_positions"],
        "rocker_zero": Motion(none + zero, none, none),
        "clock_rate": in_quadrature([measurement.rate_effect(alignment.rate_sd)]),
        **model_budget(alignment, mechanism, tolerances, rocker_of, zero_fitted),
    }


def model_budget(
    alignment: Alignment,
    mechanism: Mechanism,
    tolerances: Tolerances,
    quantity: PoseQuantity,
    zero_fitted: bool,
) -> dict[ErrorSource, Motion]:
    """Standard deviations of the model's quantity, from the times, the crank and the dimensions."""
    crank = alignment.crank
    none = np.zeros_like(crank.angle)
    here, ahead = (quantity(mechanism.solve(steady(crank.angle + step))) for step in (0, STEP))
    first, second, third = here.omega, here.epsilon, (ahead.epsilon - here.epsilon) / STEP

    def through_model(error: Motion) -> Motion:
        """The chain rule for ψ(φ), ω = ψ′·ω_crank and ε = ψ″·ω_crank² + ψ′·ε_crank."""
        return Motion(
            first * error.angle,
            second * crank.omega * error.angle + first * error.omega,
            (third * crank.omega**2 + second * crank.epsilon) * error.angle
            + 2 * second * crank.omega * error.omega
            + first * error.epsilon,
        )

    def systematic(errors: list[Motion]) -> Motion:
        """A zero that was fitted has taken up the mean of each error."""
        if zero_fitted:
            errors = [e - Motion(none + np.nanmean(e.angle), none, none) for e in errors]
        return in_quadrature([Motion(none, none, none), *errors])

    def rows(errors: Motion) -> list[Motion]:
        return [through_model(errors[row]) for row in range(len(errors.angle))]

    setup = rows(alignment.setup.crank_errors(crank))
    setup += rows(ripple_errors(crank, alignment.crank_ripple))
    jitter = Motion(
        crank.omega * alignment.time_jitter, crank.epsilon * alignment.time_jitter, none
    )
    sensor = rows(Motion(*(np.eye(3)[:, :, None] * list(alignment.crank_sd))))
    slopes = sensitivities(mechanism, crank, quantity).values()
    lengths = zip(slopes, tolerances.priors().values(), strict=True)
    return {
        "time": in_quadrature([systematic(setup[:TIME_ERRORS]), through_model(jitter)]),
        "crank": in_quadrature([systematic(setup[TIME_ERRORS:]), *sensor]),
        "dimensions": systematic([slope * sd for slope, sd in lengths]),
    }
