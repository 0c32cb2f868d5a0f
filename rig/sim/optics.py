"""Where and when the simulated camera sees a point of the machine.

Points of the machine and of the picture are complex: x + iy, with y up in metres on the machine
and y down in pixels in the picture as displayed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from analysis.arrays import Complexes, Floats
from analysis.model import Drive
from calibration.plane.projective import as_xy
from rig.run.settings import LinkName
from rig.sim.scenario import Scenario, room_of

FOCAL_LENGTH = 1.25  # in picture widths: a normal lens
CENTRE_OFFSET = 2.3 - 1.6j  # px; no lens is centred on its sensor
MARGIN = 1.2  # of the picture over the machine: room for tilt, shake and the markers' size
SHAKE_HZ = (3.1, 4.7, 2.3)  # of pan, nod and roll
ROWS_ADVANCE = {0: 1j, 90: -1, 180: -1j, 270: 1}  # in the displayed picture, by its rotation
# Each pass cuts the error of a row's time by the point's speed over the shutter's, under 0.05.
SHUTTER_PASSES = 4


@dataclass(frozen=True)
class ScenePoint:
    on: LinkName
    at: complex  # m, in the link's axes
    depth: float = 0.0  # towards the camera, m


@dataclass(frozen=True)
class Optics:
    scenario: Scenario
    target: complex  # the point of the machine on the optical axis
    scale: float  # px/m there
    focal: float  # px
    centre: complex  # principal point, px

    def project(self, place: Complexes, depth: Floats, shake: Floats | None = None) -> Complexes:
        """Pixels of places in the machine's axes, with the camera shaken as at these times."""
        view = self.scenario.view
        yaw, pitch, roll = view.tilt
        turn = cv2.Rodrigues(np.array([pitch, yaw, roll], dtype=float))[0]
        offset = place - self.target
        x, y, z = (a * offset.real + b * offset.imag + c * depth for a, b, c in turn)
        ray = (x - 1j * y) / (self.focal / self.scale - z)
        if shake is not None and view.shake:
            pan, twist = self.shake(shake)
            ray = ray * np.exp(1j * twist) + pan / self.focal
        pixel = self.centre + self.focal * ray * (1 + view.distortion * np.abs(ray) ** 2)
        return np.asarray(pixel)

    def shake(self, t: Floats) -> tuple[Complexes, Floats]:
        """The picture's shift (px) and turn (rad)."""
        pan, nod, roll = (
            self.scenario.view.shake * np.sin(math.tau * hz * t + hz) for hz in SHAKE_HZ
        )
        return pan + 1j * nod, roll / self.focal

    def row_delay(self, pixel: Complexes) -> Floats:
        """How much later than the middle row of the sensor a pixel is exposed, s."""
        camera, (width, height) = self.scenario.camera, self.scenario.view.size
        extent, advance = complex(width - 1, height - 1), ROWS_ADVANCE[camera.rotation]
        rows = abs((extent / advance).real)
        return np.asarray(camera.readout * ((pixel - extent / 2) / advance).real / rows)

    def see(self, points: Sequence[ScenePoint], times: Floats) -> Complexes:
        """Pixels, of shape (*times.shape, points), each seen when its own row is exposed."""
        t = times[..., None]
        for _ in range(SHUTTER_PASSES if self.scenario.camera.readout else 1):
            pixel = self.project(*self._places(points, t), shake=t)
            t = times[..., None] + self.row_delay(pixel)
        return pixel

    def _places(self, points: Sequence[ScenePoint], t: Floats) -> tuple[Complexes, Floats]:
        """In the machine's axes, and towards the camera."""
        machine, drive = self.scenario.machine, self.scenario.machine.drive
        phi, gamma, psi = machine.angles(t)
        at = np.array([point.at for point in points], dtype=complex)
        depth = np.array([point.depth for point in points])
        crank, arm = np.exp(1j * drive.SENSE * phi), at * np.exp(1j * psi)
        if machine.wobble:
            arm, moved = machine.wobble.moved(arm, depth, t, phi)
            depth = np.where([point.on == "rocker" for point in points], moved, depth)
        by_link = {
            "frame": at,
            "rocker": drive.o2 + arm,
            "crank": at * crank,
            "coupler": drive.crank * drive.CRANK_ZERO * crank
            + at * np.exp(1j * drive.SENSE * gamma),
        }
        if drive.slider:
            by_link["slider"] = machine.slider_joints(psi)[1] + at
        links = list(by_link)
        choice = np.array([links.index(point.on) for point in points], dtype=int)
        return np.asarray(np.choose(choice, [by_link[link] for link in links])), depth


def optics_of(scenario: Scenario) -> Optics:
    """Aim the camera so that the linkage and the base markers fill the picture."""
    drive, (width, height) = scenario.machine.drive, scenario.view.size
    places = np.array([complex(*marker.at) for marker in scenario.markers if marker.on == "frame"])
    places = np.append(places, room_of(drive))
    low = complex(places.real.min(), places.imag.min())
    span = complex(np.ptp(places.real), np.ptp(places.imag))
    return Optics(
        scenario,
        target=low + span / 2,
        scale=min(width / span.real, height / span.imag) / MARGIN,
        focal=FOCAL_LENGTH * max(width, height),
        centre=complex(width - 1, height - 1) / 2 + CENTRE_OFFSET,
    )


def led_point(scenario: Scenario) -> ScenePoint:
    """The LED: on the base, clear of the standard markers and of the linkage."""
    drive = scenario.machine.drive
    if not isinstance(drive, Drive):
        low, high = room_of(drive)[:2]
        return ScenePoint("frame", complex(low.real + 0.2 * (high - low).real, high.imag))
    return ScenePoint("frame", complex(0.15 * drive.o2.real, drive.o2.imag + 0.1 * drive.rocker))


def true_pixels(scenario: Scenario, times: Floats | None = None) -> dict[str, Floats]:
    """Each marker's centre, (frames, 2), in the video's frames or in frames at these times."""
    times = scenario.times(scenario.kept) if times is None else times
    points = [
        ScenePoint(marker.on, complex(*marker.at), marker.depth) for marker in scenario.markers
    ]
    pixels = optics_of(scenario).see(points, times).T
    return {
        marker.name: as_xy(pixel) for marker, pixel in zip(scenario.markers, pixels, strict=True)
    }
