"""Where the model's linkage lies in each frame's picture: the calibration run backwards."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Complexes, Ints
from analysis.compare.comparison import Comparison
from analysis.model.dyads import Point, dot, fixed
from analysis.model.mechanism import MechanismPose
from calibration.angles.marker_setup import PixelsToPlane
from calibration.lens.model import Lens, as_recorded
from calibration.plane.projective import Projective
from rig.stages.angles import MeasuredAngles
from rig.stages.paths import WHOLE_TURN

STEPS = 6  # along each link, which a lens and a rolling shutter bend
JOINTED = ("four_bar", "second_coupler")  # the lines whose corners are joints
SLIDER_BLOCK = 0.08  # half its drawn length, over the rocker's length
BLOCK_CORNERS = (1 + 0.6j, -1 + 0.6j, -1 - 0.6j, 1 - 0.6j, 1 + 0.6j)


@dataclass(frozen=True)
class Placement:
    """The mechanism's point p is at origin + scale · p in the view's plane; `scale` also turns."""

    origin: complex = 0j
    scale: complex = 1 + 0j
    guessed: bool = False  # nothing that is stated gives the scale

    def pixels(
        self,
        points: Complexes,
        view: PixelsToPlane,
        lens: Lens | None,
        from_steady: Projective | None = None,
    ) -> Complexes:
        """The mechanism's points (m) as recorded. `from_steady` adds each frame's shake."""
        steady = view.plane.to_plane.inverse()(self.origin + self.scale * points)
        return as_recorded(from_steady(steady) if from_steady else steady, lens)


def place_in_view(view: PixelsToPlane, depth: float) -> Placement:
    """For a view with a scale, and links `depth` metres in front of the base markers."""
    if view.camera_matrix is None or not view.knows_depth:
        return Placement()
    foot, distance = view.plane.camera_position(view.camera_matrix)
    magnification = 1 / (1 - depth / distance)
    return Placement(foot * (1 - magnification), magnification)


def place_linkage(angles: MeasuredAngles, comparison: Comparison) -> Placement:
    """By the base markers, or else about the pivot that was found, with the best scale at hand."""
    links, setup, mechanism = angles.links, angles.marker_setup, comparison.mechanism
    assert links and setup
    view, pivot = links.mapping, links.rocker.pivot
    if view.has_scale:
        return place_in_view(view, float(setup.rocker.depths.mean()))
    if links.crank_axis is not None:
        return Placement(links.crank_axis, (pivot - links.crank_axis) / mechanism.o2)
    to_zero = np.exp(-1j * comparison.measurement.raw)[:, None]
    arms = np.nanmean((view.points(setup.rocker) - pivot) * to_zero, axis=0)
    stated = setup.rocker.places
    if guessed := not np.nansum(np.abs(stated)):  # the outermost marker is taken for the joint B
        joint = mechanism.ROCKER_ZERO * mechanism.rocker
        stated = np.where(np.abs(arms) == np.abs(arms).max(), joint, np.nan)
    scale = complex(np.nansum(arms * stated.conj()) / np.nansum(np.abs(stated) ** 2))
    return Placement(pivot - scale * mechanism.o2, scale, guessed)


def linkage_lines(pose: MechanismPose) -> dict[str, list[Point]]:
    """The corners of each line of the drawing. "four_bar" runs through O1, A, B and O2.

    A six-bar has a "second_coupler" from K to N, the "slider" as a block, and its "guide". Where K
    is not B, "rocker_arm" joins it to the rocker.
    """
    o2, mechanism = fixed(pose.o2), pose.mechanism
    lines = {"four_bar": [fixed(0), pose.a, pose.b, o2]}
    if slider := mechanism.slider:
        k, n = pose.slider_joints
        block = SLIDER_BLOCK * mechanism.rocker * slider.along
        path = mechanism.solve(WHOLE_TURN).slider_joints[1].position
        travel = dot(path, slider.along)
        if slider.joint:
            lines["rocker_arm"] = [o2, k, pose.b]
        lines["second_coupler"] = [k, n]
        lines["slider"] = [n + fixed(block * corner) for corner in BLOCK_CORNERS]
        if np.isfinite(travel).any():
            ends = path[np.nanargmin(travel)] - 2 * block, path[np.nanargmax(travel)] + 2 * block
            lines["guide"] = [fixed(end) for end in ends]
    return lines


def linkage_pixels(
    angles: MeasuredAngles, comparison: Comparison, placement: Placement, rows: Ints
) -> dict[str, Complexes]:
    """Each of `linkage_lines` as (rows, points), a corner every `STEPS`; NaN where not known."""
    tracks, links = angles.marker_tracks, angles.links
    assert tracks and links
    from_steady = Projective(links.mapping.shake.to_steady.matrix[rows]).inverse()

    def recorded(corners: list[Point]) -> Complexes:
        points = _subdivided([corner.position for corner in corners], len(rows))
        pixels = placement.pixels(points, links.mapping, tracks.lens, from_steady)
        if not tracks.shutter:
            return pixels
        velocities = _subdivided([corner.velocity for corner in corners], len(rows))
        later = points + tracks.shutter.delay(pixels) * velocities
        return placement.pixels(later, links.mapping, tracks.lens, from_steady)

    lines = linkage_lines(comparison.mechanism.solve(comparison.measurement.crank[rows]))
    with np.errstate(invalid="ignore"):
        return {name: recorded(corners) for name, corners in lines.items()}


def _subdivided(corners: list[Complexes], rows: int) -> Complexes:
    """Values at the corners of a line, interpolated in `STEPS` between each two of them."""
    places = np.arange((len(corners) - 1) * STEPS + 1) / STEPS
    weights = np.maximum(1 - np.abs(places - np.arange(len(corners))[:, None]), 0)
    return np.asarray(np.column_stack([np.broadcast_to(each, rows) for each in corners]) @ weights)
