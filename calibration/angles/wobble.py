"""A rocker whose markers do not move in the plane of the base markers.

If the rocker's axis is tilted, or it swings sideways in step with its motion, its markers move in
a tilted plane through the pivot. Perspective then changes the angle that is seen, much as a wrong
length would. It also bends the markers' arcs and changes their distances, which no length does, so
the plane is fitted to those. Other errors of the picture can look alike. So the angle is corrected
only for a clear tilt, and the whole correction is carried as an uncertainty.

A sideways swing that is out of step opens each arc into a loop: the marker comes back on another
path than it went. That is not corrected, and only widens the uncertainty. A rocker that
turns fully never comes back, so it has no such loop.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from analysis.arrays import Complexes, Floats, rms
from analysis.messages import Message
from calibration.angle_series import turns_fully
from calibration.angles.layout import checked_layout
from calibration.angles.marker_setup import TABLE_SPAN_PX, MarkerSetup, PixelsToPlane
from calibration.angles.rigid_turn import (
    StatedLayout,
    arc_centre,
    axis_misses,
    fit_axis,
    marker_noise,
    thinned_rows,
    turn_about,
)
from calibration.plane.homography import DISAGREE_SD, fit_camera_pose, plausible_cameras
from calibration.plane.projective import Freedom, Projective, as_xy

TILT_SD = np.radians(3)  # about each axis, if there is a tilt: more is seen with the naked eye
CLEAR_GAIN = 9.2  # likelihood-ratio test: the 99 % point of χ² with two degrees of freedom
CLEAR_SD = 4.0  # for a loop, with room for errors that last a few frames
USUAL_FOCAL, FOCAL_SPREAD = 1.25, 2.0  # in picture widths, and the factor that is one sd
LEAST_LOOP_PX = 0.1  # half its width; compression leaves loops of half this size
LEAST_WARNED = np.radians(1)  # base markers that are 0.3 mm off can mimic a tilt of 0.7°


@dataclass(frozen=True)
class Wobble:
    """The plane in which the rocker's markers move. Lengths are in m."""

    tilt: Floats  # rad, about x and about y
    tilt_sd: Floats
    pivot: complex
    foot: complex  # the point of the base markers' plane that is nearest to the camera
    distance: float  # of the camera from there
    sway: float = 0.0  # amplitude of the sideways swing that is out of step, rad
    sway_tilt: complex = 0j  # the tilt about x + iy that is as large at the ends of the swing

    def to_rocker_plane(self) -> Projective:
        """From where a marker seems to be in the base markers' plane to where it is in its own."""
        turn = Rotation.from_rotvec([*self.tilt, 0]).as_matrix()
        pivot, foot = (np.array([z.real, z.imag, 0]) for z in (self.pivot, self.foot))
        into_space = np.column_stack([turn[:, :2], pivot - turn @ pivot])
        through_camera = np.column_stack([np.eye(3)[:, :2], -foot / self.distance])
        through_camera[2, 2] = -1 / self.distance
        return Projective(through_camera @ into_space + np.diag([0, 0, 1])).inverse()

    def others(self) -> list["Wobble"]:
        """The planes that are one standard deviation from this one."""
        steps = np.diag(np.copysign(np.hypot(self.tilt, self.tilt_sd), self.tilt))
        sways = [as_xy(np.array(self.sway_tilt))] if self.sway else []
        return [replace(self, tilt=self.tilt - step) for step in (*steps, *sways)]

    def warnings(self) -> tuple[Message, ...]:
        size = float(np.linalg.norm([*self.tilt, self.sway]))
        if size < LEAST_WARNED and not self.sway:
            return ()
        return (Message("calibration:wobble", angle=np.degrees(size)),)


def find_wobble(
    setup: MarkerSetup,
    mapping: PixelsToPlane,
    points: Complexes,
    layout: StatedLayout,
    least_noise: float,
) -> Wobble | None:
    """The tilted plane, if it explains the rocker's `points` clearly better than the level one.

    With too few base markers for a perspective, `calibration.angles.tilt` has done this already.
    """
    if mapping.plane.freedom != Freedom.HOMOGRAPHY:
        return None
    rows = thinned_rows(len(points))
    all_points, points = points, points[rows]
    noise = marker_noise(points, arc_centre(points), least_noise)
    checked = checked_layout(points, layout, noise, mapping, setup.rocker.names)[0]
    pivot = fit_axis(points, checked, noise, arc_centre(points)).point
    level = Wobble(
        np.zeros(2),
        np.zeros(2),
        pivot,
        *mapping.plane.camera_position(_camera_matrix(setup, mapping)),
    )
    loops, level = _with_sway(all_points, noise, level, mapping.plane.pixel)
    points = (all_points - loops)[rows]
    # A figure that the rest contradict may be wrong, or the tilt may only make it seem so.
    rival = _with_least_tolerances(checked, mapping)
    for stated in (_with_least_tolerances(layout, mapping), rival)[checked is layout :]:
        wobble, noise, chi_square = _fit(points, stated, level, least_noise)
        without, best_without = (
            fit_axis(points, each, noise, pivot).chi_square for each in (stated, rival)
        )
        if chi_square < min(without - CLEAR_GAIN, best_without + CLEAR_GAIN):
            return wobble
    return replace(level, tilt_sd=np.abs(wobble.tilt)) if level.sway else None


def _with_sway(
    points: Complexes, noise: Floats, level: Wobble, pixel: float
) -> tuple[Complexes, Wobble]:
    """Regress the residuals of a rigid turn on the rocker's speed.

    Returns the fitted part of the points, and `level` with the sideways swing that would cause
    it, if that is significant.
    """
    link = turn_about(points, level.pivot, np.full(len(noise), np.nan, complex), noise)
    if turns_fully(link.angle):
        return np.zeros_like(points), level
    speed, known = np.gradient(link.angle), np.isfinite(link.miss)
    pace = np.nan_to_num(speed)[:, None] * known
    pace /= max(np.sqrt(2) * rms(pace), np.finfo(float).tiny)
    weights = np.maximum(np.sum(pace**2, axis=0), 1)
    half_widths = np.nansum(pace * link.miss, axis=0) / weights
    loops = pace * half_widths * np.exp(1j * np.nan_to_num(link.angle))[:, None]
    # Along the arc, a rolling shutter and the tracker's lag do the same. Only across it counts.
    outward = link.places / np.abs(link.places)
    across = (half_widths / outward).real
    per_lean = ((level.pivot + link.places - level.foot) / outward).real * np.abs(link.places)
    per_lean /= level.distance
    clear = np.abs(across) > np.maximum(LEAST_LOOP_PX * pixel, CLEAR_SD * noise / np.sqrt(weights))
    if not clear.any():
        return loops, level
    sway = float(np.linalg.norm(across) / np.linalg.norm(per_lean))
    tilt = min(sway / (np.sqrt(2) * np.nanstd(link.angle)), TILT_SD)
    along_rocker = outward[np.argmax(np.abs(link.places))]
    return loops, replace(level, sway=sway, sway_tilt=complex(tilt * along_rocker))


def _fit(
    points: Complexes, layout: StatedLayout, level: Wobble, least_noise: float
) -> tuple[Wobble, Floats, float]:
    """The maximum a posteriori plane, the markers' noise in it, and χ²."""

    def levelled(values: Floats) -> Complexes:
        return replace(level, tilt=TILT_SD * values[:2]).to_rocker_plane()(points)

    def misses(values: Floats, noise: Floats) -> Floats:
        axis = level.pivot + layout.place_sd * complex(*values[2:])
        return np.append(values[:2], axis_misses(levelled(values), axis, layout, noise))

    values = np.zeros(4)
    for _ in range(2):  # the first estimate of the noise includes the tilt
        noise = marker_noise(levelled(values), arc_centre(levelled(values)), least_noise)
        fit = least_squares(misses, values, method="lm", ftol=1e-3, args=(noise,))
        values = fit.x
    slopes = np.asarray(fit.jac)
    sd = np.sqrt(np.diag(np.linalg.pinv(slopes.T @ slopes))[:2])
    return replace(level, tilt=TILT_SD * values[:2], tilt_sd=TILT_SD * sd), noise, 2 * fit.cost


def _with_least_tolerances(layout: StatedLayout, mapping: PixelsToPlane) -> StatedLayout:
    """The layout with the errors of tracking and lens added to its tolerances."""
    place_sd, axis_sd = (
        mapping.plane.allowance(sd) / DISAGREE_SD for sd in (layout.place_sd, layout.axis_sd)
    )
    return replace(layout, place_sd=place_sd, axis_sd=axis_sd)


def _camera_matrix(setup: MarkerSetup, mapping: PixelsToPlane) -> Floats:
    """The lens file's matrix, or else the likeliest one for the base markers."""
    if setup.camera_matrix is not None:
        return setup.camera_matrix
    stated = np.isfinite(mapping.places)
    pixels, places = mapping.shake.markers[stated], mapping.places[stated]
    size = setup.size or (int(TABLE_SPAN_PX), int(TABLE_SPAN_PX))
    cameras = plausible_cameras(size)
    for camera in cameras if setup.size is None else ():
        camera[:2, 2] = pixels.mean().real, pixels.mean().imag
    sd_px = mapping.plane.allowance(max(setup.marker_sd, mapping.plane.misfit))
    sd_px /= DISAGREE_SD * mapping.plane.pixel

    def chi_square(camera: Floats) -> float:
        unusual = np.log(camera[0, 0] / (USUAL_FOCAL * max(size))) / np.log(FOCAL_SPREAD)
        return float((fit_camera_pose(pixels, places, [camera])[0] / sd_px) ** 2 + unusual**2)

    return min(cameras, key=chi_square)
