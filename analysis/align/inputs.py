"""What alignment is given, and what it answers. Seconds and radians throughout."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from analysis.align.impact_mask import without_impacts
from analysis.arrays import Floats, Ints
from analysis.fit.model import PHASES, Unknown, crank_errors
from analysis.fit.priors import Tolerances
from analysis.messages import Message
from analysis.model.mechanism import Mechanism
from analysis.motion import Motion

Method = Literal["strobe", "led", "motion", "none"]
CrankSource = Literal["encoder", "marker", "constant speed"]
# Where the zero of the rocker's angle comes from. A table may be ψ or count from its own zero.
RockerZero = Literal["markers", "stated", "table", "unknown"]
# How a value of the set-up is known: "measured" is without the model, and "fitted" against it.
Origin = Literal["stated", "measured", "fitted", "assumed"]


class CrankSensor(Protocol):
    """An encoder's motion and its standard deviation at any time; NaN where it was not logged."""

    @property
    def span(self) -> tuple[float, float]: ...

    def at(self, times: Floats) -> Motion: ...

    def sd(self, times: Floats) -> Motion: ...


@dataclass(frozen=True)
class Led:
    """The sync LED as the board logged it and as the camera saw it."""

    on: Floats  # times at which it was switched, on the encoder's clock
    off: Floats
    brightness: Floats  # in each frame, in any unit


@dataclass(frozen=True)
class Strobes:
    """One pulse for each exposure, on the encoder's clock."""

    time: Floats
    edge: Literal["start", "end"] | None = None  # of the exposure, where that is stated
    delay: float | None = None  # of the pulse after that edge, where that is stated
    are_triggers: bool = False  # the board's commands to the camera, not the camera's answers


@dataclass(frozen=True)
class Readout:
    """A rolling shutter. The rocker's angle has been corrected for `value`.

    Times are in frame periods. Rows count from the middle row, in heights of the sensor.
    """

    value: float = 0.0
    sd: float = 0.0
    rocker_row: Floats | float = 0.0  # where the rocker's angle is measured, in each frame
    led_row: float = 0.0
    source: Origin | None = None  # None where there is no picture of known size


@dataclass(frozen=True)
class AlignmentInputs:
    """All that is known of one run. Arrays have one value a frame, NaN where it was lost."""

    stamps: Floats  # the camera's own times, rising; they may be wrong by any factor
    rate_trusted: bool  # the stamps' rate was stated, or recorded by the camera
    rocker: Floats  # ψ as measured
    rocker_zero: RockerZero
    mechanism: Mechanism
    tolerances: Tolerances = field(default_factory=Tolerances)
    rocker_sign_known: bool = True
    branch_known: bool = True  # or else `mechanism` has either of its two
    encoder: CrankSensor | None = None
    # The times and angles behind `encoder`. With them, a long log is searched without fitting it.
    encoder_log: tuple[Floats, Floats] | None = None
    counts_per_rev: int | None = None  # as stated, for messages
    crank_zero: float | None = None  # the encoder's angle at φ = 0
    direction: int | None = None  # φ = direction · (encoder's angle − crank_zero)
    eccentricity: tuple[float, float] | None = None  # as stated
    crank_marker: Floats | None = None  # φ from a marker on the crank
    crank_marker_zero_sd: float | None = None  # None where its zero is not known
    crank_marker_ripple: float = 0.0  # its errors that repeat in every turn, as in `ripple_errors`
    exposure: float | None = None
    strobes: Strobes | None = None
    led: Led | None = None
    readout: Readout = field(default_factory=Readout)
    # What each independent cause, at one standard deviation, adds to `rocker`.
    rocker_errors: tuple[Floats, ...] = ()
    period_sd: float = 0.0  # relative, where the stamps are a clock fitted to arrival times
    # For messages:
    is_video: bool = True
    frame_numbers: Ints | None = None  # in the file

    @cached_property
    def swing(self) -> Floats:
        """What repeats in every turn: the rocker's angle, or its sine if the rocker turns fully."""
        return np.sin(self.rocker) if self.mechanism.is_drag_link else self.rocker

    @cached_property
    def undisturbed_rocker(self) -> Floats:
        return without_impacts(self.rocker)

    @property
    def rocker_zero_known(self) -> bool:
        return self.rocker_zero in ("markers", "stated")

    @property
    def numbers(self) -> Ints:
        return np.arange(len(self.stamps)) if self.frame_numbers is None else self.frame_numbers


@dataclass(frozen=True)
class CrossCheck:
    """How far a second method puts the frames from where the chosen one does."""

    method: Method
    difference: float  # RMS over the frames
    sd: float  # the difference that the two methods' uncertainties explain
    agrees: bool


@dataclass(frozen=True)
class SetupValue:
    source: Origin
    value: float
    sd: float = 0.0


@dataclass(frozen=True)
class SetupErrors:
    """How far the unknowns of the set-up may be from the values that the alignment uses."""

    # Standard deviations that do not rest on the model. They are wide for what was fitted to it.
    priors: dict[Unknown, float]
    # Of `PHASES`, jointly: a time offset and a crank zero may each be large and still cancel.
    covariance: Floats
    lever: Floats  # with `shutter_lag`, as in `crank_errors`
    shutter_lag: Floats

    def sd(self, name: Unknown) -> float:
        return float(np.sqrt(np.diag(self.covariance)[PHASES.index(name)]))

    def crank_errors(self, crank: Motion) -> Motion:
        """Independent errors of the crank's motion at one sd, shape (6, frames).

        Row k holds unknown k of `PHASES`, with all of the later ones that goes together with it
        (the Cholesky factor of the covariance).
        """
        sds = np.sqrt(np.diag(self.covariance))
        scale = np.where(sds > 0, sds, 1.0)
        correlation = self.covariance / np.outer(scale, scale) + 1e-12 * np.eye(len(sds))
        factor = sds[:, None] * np.linalg.cholesky(correlation)
        units = crank_errors(crank, self.lever, self.shutter_lag)
        return Motion(*(factor.T @ part for part in units))


@dataclass(frozen=True)
class Alignment:
    """Each frame's time, the crank's motion at that time, and the rocker's sign and zero."""

    mechanism: Mechanism  # on the branch that was stated or found
    time: Floats  # middle of the exposure, on the encoder's clock; NaN for a frame left out
    time_sd: Floats
    time_jitter: Floats  # the part of `time_sd` that is each frame's own
    method: Method
    fps: float  # of capture, on the encoder's clock
    rate: float  # encoder's seconds for each second of the stamps
    rate_sd: float  # relative
    crank: Motion
    crank_sd: Motion  # of the sensor's reading alone
    crank_ripple: float  # without an encoder: what may repeat in every turn, as in `ripple_errors`
    crank_source: CrankSource
    crank_zero: float  # the source's angle at φ = 0
    direction: int
    rocker_sign: int  # ψ = rocker_sign · `AlignmentInputs.rocker` + rocker_zero
    rocker_zero: float
    rocker_zero_source: RockerZero  # "unknown" if it was fitted
    rocker_zero_sd: float  # of a zero that was fitted, or that the fit puts in doubt
    setup: SetupErrors
    setup_values: dict[str, SetupValue]
    # Those fitted against the model, of "offset", "rate", "crank_zero", "direction",
    # "branch", "rocker_sign" and "rocker_zero".
    fitted: frozenset[str]
    strobes_seem_inverted: bool
    cross_checks: tuple[CrossCheck, ...]
    fallbacks: tuple[Message, ...]  # what replaced a missing input, and what is then not tested
    warnings: tuple[Message, ...]

    @property
    def offset_sd(self) -> float:
        """Of the time in the middle of the clip."""
        return float(np.nanmin(self.time_sd))

    @property
    def crank_angle_sd(self) -> Floats:
        """Of φ in each frame, from every source."""
        setup = np.linalg.norm(self.setup.crank_errors(self.crank).angle, axis=0)
        own = np.hypot(self.crank_sd.angle, self.crank.omega * self.time_jitter)
        return np.asarray(np.hypot(setup, own))
