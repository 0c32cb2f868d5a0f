"""What is known of a set-up before its data are seen. Each figure is a standard deviation."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.fit.model import Unknown
from analysis.model.dyads import steady
from analysis.model.mechanism import Mechanism
from analysis.motion import Motion

FREE_ANGLE = 1.0  # rad: an angle that is left to the data
STATED_ZERO = math.radians(0.2)  # the crank set against a plumb line or a square
TABLE_ZERO = math.radians(0.05)  # a sensor zeroed with a digital level, which reads to 0.1°
MARKER_ZERO = math.radians(0.15)  # the rocker's markers placed to half a millimetre
# Of each coefficient. A code disc of 25 mm radius that is 0.04 mm off centre gives this.
ECCENTRICITY = math.radians(0.1)
STATED_ECCENTRICITY = math.radians(0.02)  # what `calibrate crank` leaves of it
# s. Cameras' optocoupled and open-collector outputs switch 3 to over 60 µs late.
STROBE_DELAY = 40e-6
STATED_STROBE_DELAY = 5e-6  # as a manual gives it
PLAY = 2e-4  # m, along the coupler: four joints with a running fit, or a little wear
# The rocker crosses its play this long after its ε changes sign (rad of the crank): soon if only
# inertia loads it, and a quarter turn later under drag. It takes this share of the RMS of ε.
PLAY_LAGS = (0.1, 0.4, 0.7, 1.0, 1.3, 1.6)
PLAY_WIDTH = 0.15
RIPPLE = 0.03  # of a speed that is not measured, in each harmonic: an induction motor's slip
RIPPLE_HARMONICS = 4  # of the crank; a flywheel leaves next to nothing in higher ones


@dataclass(frozen=True)
class Tolerances:
    """Of each link's length and of each coordinate of the pivot, m; None where not stated."""

    link: float | None = None
    pivot: float | None = None

    def priors(self, unstated: float = 0.0) -> dict[Unknown, float]:
        link, pivot = (unstated if sd is None else sd for sd in (self.link, self.pivot))
        return {"crank": link, "coupler": link, "rocker": link, "pivot_x": pivot, "pivot_y": pivot}

    def of_slider(self, dimension: str, mechanism: Mechanism, least: float = 0.0) -> float:
        """The guide is placed as well as the pivot is, over the length of the second coupler."""
        assert mechanism.slider
        sd = max((self.pivot if dimension.startswith("guide") else self.link) or 0.0, least)
        return sd / mechanism.slider.coupler if dimension == "guide_angle" else sd


def ripple_errors(crank: Motion, ripple: float) -> Motion:
    """Errors of the crank's motion that repeat in every turn; (causes, frames).

    `ripple` is the sd of each harmonic of the speed, as a share of the speed. That equals the sd
    of the angle's first harmonic in rad. There are no causes if it is zero.
    """
    orders = np.arange(1, RIPPLE_HARMONICS + 1 if ripple else 1)[:, None]
    wave, turning = ripple * np.exp(1j * orders * crank.angle) / orders, 1j * orders * crank.omega
    return Motion(*(np.vstack([w.real, w.imag]) for w in (wave, wave * turning, wave * turning**2)))


def ripple_effects(mechanism: Mechanism, crank: Motion, ripple: float) -> list[Floats]:
    """What each of `ripple_errors` adds to the rocker's angle."""
    if not ripple:  # as with an encoder, where the mechanism need not be solved for this
        return []
    return list(mechanism.ratio(crank.angle) * ripple_errors(crank, ripple).angle)


def play_errors(mechanism: Mechanism, crank: Motion) -> Floats:
    """The steps that play may put into the rocker's angle; (causes, frames)."""
    behind = crank.angle - np.sign(crank.omega) * np.array(PLAY_LAGS)[:, None]
    loads = mechanism.solve(steady(behind)).rocker.epsilon
    return np.asarray(PLAY / 2 / mechanism.rocker * np.tanh(loads / (PLAY_WIDTH * loads.std())))


def principal_errors(errors: Floats) -> Floats:
    """The fewest columns that give independent errors (frames, causes) the same covariance."""
    if not errors.size:
        return errors
    shapes, sizes, _ = np.linalg.svd(errors, full_matrices=False)
    return np.asarray((shapes * sizes)[:, sizes > 1e-6 * sizes[0]])
