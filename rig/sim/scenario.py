"""What is simulated: a machine, a camera, the conditions of filming and what gets logged."""

from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import Literal, get_args

import numpy as np

from analysis.arrays import Complexes, Floats, Ints
from analysis.model import Drive, steady
from analysis.model.mechanism import Mechanism
from rig.run.settings import LinkName
from rig.sim.machine import LAB_DRIVE, Machine
from rig.tracking.target import MarkerKind

# Of a hand-made marker: a blob of paint, a torn square of tape, or a shiny bolt head.
MarkerMaterial = Literal["paint", "tape", "bolt"]
CLEARANCE = 0.04  # from a four-bar's links to its base markers, over the size of all its links


@dataclass(frozen=True)
class SimulatedMarker:
    name: str
    on: LinkName
    at: tuple[float, float]  # m, in the axes of run.toml's at_mm
    kind: MarkerKind = "dot"
    depth: float = 0.0  # towards the camera, m
    radius: float = 0.014  # of the whole sticker, m
    hidden: tuple[tuple[int, int], ...] = ()  # first and last exposure of each time it is covered
    made_of: MarkerMaterial | None = None  # None is the printed sticker of its kind


@dataclass(frozen=True)
class Viewpoint:
    """Where the camera stands. It backs away until the whole machine is in the picture."""

    size: tuple[int, int] = (640, 480)  # width and height as displayed
    tilt: tuple[float, float, float] = (0.12, -0.08, 0.02)  # yaw, pitch and roll, rad
    distortion: float = 0.0  # OpenCV's k1; a lens file is written unless it is 0
    shake: float = 0.0  # amplitude, px


@dataclass(frozen=True)
class SimulatedCamera:
    fps: float = 1000.0  # nominal
    exposure: float = 150e-6  # s
    readout: float = 0.0  # of a rolling shutter, from the first sensor row to the last, s
    clock_error: float = 0.0  # the true frame rate is fps · (1 + clock_error)
    start: float = 0.100317  # true time of the middle of the first exposure, s
    noise: float = 1.5  # standard deviation, grey levels
    rotation: Literal[0, 90, 180, 270] = 0  # clockwise, from the sensor to the displayed picture


@dataclass(frozen=True)
class Storage:
    """What becomes of the frames in the video file."""

    playback_fps: float | None = None  # slow motion: the capture rate is then stated nowhere
    dropped: tuple[int, ...] = ()  # exposures that are missing
    gaps_stamped: bool = True  # False numbers the frames as if none were missing
    crf: int = 18  # H.264 compression; 0 is lossless


@dataclass(frozen=True)
class Conditions:
    flicker: float = 0.0  # of the light at 100 Hz, as a share of its mean
    haze: float = 0.0  # opacity of the densest dust, 0 to 1
    specks: int = 0  # bright grains in each frame
    bolts: int = 0  # bolt heads that look like dots
    coupler_in_front: bool = False  # of the rocker's markers, which it then hides as it passes


@dataclass(frozen=True)
class SimulatedLog:
    """What the encoder's log holds. Its clock is the true one."""

    rate: float = 2000.0  # samples a second
    edge_times: bool = False
    index: bool = False  # index events, and index_deg in place of zero_count
    extra_pulses: tuple[int, int] = (0, 0)  # strobes before the first frame and after the last


def room_of(drive: Mechanism) -> Complexes:
    """Points that the picture must hold. Of a four-bar: two corners of a box around its links."""
    if isinstance(drive, Drive):
        bottom = drive.o2 + 1.5 * drive.crank - 1.25j * drive.rocker
        return np.array([-(1 + 1j) * drive.crank, drive.o2 + 0.15j * drive.rocker, bottom])
    pose = drive.solve(steady(np.radians(np.arange(360.0))))
    joints = [pose.a, pose.on_rocker(1.2 * drive.rocker, 0), pose.on_rocker(0, 0)]
    joints += pose.slider_joints if drive.slider else ()
    paths = np.concatenate([joint.position for joint in joints])
    low, high = (complex(end(paths.real), end(paths.imag)) for end in (np.min, np.max))
    margin = CLEARANCE * abs(high - low) * (1 + 1j)
    return np.array([low - margin, high + margin])


def standard_markers(
    kind: MarkerKind = "dot",
    drive: Mechanism = LAB_DRIVE,
    *,
    links: tuple[LinkName, ...] = ("frame", "rocker"),
    depth: float = 0.0,
) -> tuple[SimulatedMarker, ...]:
    """f1 to f5 on the base, mid and tip on the rocker, pin on the crank, near and far on the
    coupler, shoe on the slider: those on `links`. `depth` is that of the moving ones."""
    x, y, h = drive.o2.real, drive.o2.imag, drive.rocker
    below = min(y - 1.4 * h, -drive.crank - 0.2 * h)
    frame = [-0.35 * h + 1j * y, drive.o2 + (0.7 + 0.1j) * h, x + 0.75 * h + 1j * (below + 0.1 * h)]
    frame += [0.3 * x + 1j * below, 0.5 * x + 1j * (y - 0.15 * h)]
    radius, from_end = SimulatedMarker.radius, 0.3
    if not isinstance(drive, Drive):
        low, high = room_of(drive)
        frame = [complex(low.real, high.imag), high, complex(high.real, low.imag), low]
        frame.append(complex((0.4 * low + 0.6 * high).real, low.imag))
        radius, from_end = round(CLEARANCE / 2 * abs(high - low), 3), 0.15
    places: dict[LinkName, dict[str, complex]] = {
        "frame": {f"f{number}": place for number, place in enumerate(frame, 1)},
        "rocker": {"mid": 0.45 * h * drive.ROCKER_ZERO, "tip": 1.15 * h * drive.ROCKER_ZERO},
        "crank": {"pin": drive.crank * drive.CRANK_ZERO},
        "coupler": {"near": from_end * drive.coupler, "far": (1 - from_end) * drive.coupler},
        "slider": {"shoe": 0},
    }
    return tuple(
        SimulatedMarker(name, link, _rounded(at), kind, depth * (link != "frame"), radius)
        for link in links
        for name, at in places[link].items()
    )


def _rounded(place: complex) -> tuple[float, float]:
    return round(float(place.real), 4) + 0.0, round(float(place.imag), 4) + 0.0


def hand_made(markers: tuple[SimulatedMarker, ...]) -> tuple[SimulatedMarker, ...]:
    """The same markers as paint, tape and bolt heads by turns, each of the kind "auto"."""
    materials = cycle(get_args(MarkerMaterial))
    return tuple(replace(marker, kind="auto", made_of=next(materials)) for marker in markers)


@dataclass(frozen=True)
class Scenario:
    machine: Machine = field(default_factory=Machine)
    drawing: Mechanism | None = None  # what run.toml states, where the machine is built otherwise
    markers: tuple[SimulatedMarker, ...] = standard_markers()
    frames: int = 400  # exposures, the dropped ones included
    sync: Literal["strobe", "led", "both", "none"] = "strobe"
    view: Viewpoint = Viewpoint()
    camera: SimulatedCamera = SimulatedCamera()
    storage: Storage = Storage()
    conditions: Conditions = Conditions()
    log: SimulatedLog = SimulatedLog()
    seed: int = 0
    tolerance: float | None = None  # of the lengths and places that run.toml states, m

    @property
    def has_strobe(self) -> bool:
        return self.sync in ("strobe", "both")

    @property
    def has_led(self) -> bool:
        return self.sync in ("led", "both")

    @property
    def in_colour(self) -> bool:
        return any(marker.kind == "colour" for marker in self.markers)

    @property
    def kept(self) -> Ints:
        """The exposures that reach the video."""
        return np.setdiff1d(np.arange(self.frames), self.storage.dropped).astype(np.int64)

    def times(self, exposures: Ints) -> Floats:
        """True time of the middle of each exposure of the middle row."""
        return self.camera.start + exposures / (self.camera.fps * (1 + self.camera.clock_error))

    def strobes(self, exposures: Ints) -> Floats:
        """True time of the start of each exposure of the middle row."""
        return self.times(exposures) - self.camera.exposure / 2
