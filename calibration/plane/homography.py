"""From the steady picture to the plane of the mechanism, through the base markers."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from analysis.arrays import Complexes, Floats
from analysis.errors import ChainrigError
from analysis.messages import Message
from calibration.plane.projective import Freedom, Projective, as_xy, fit_projective

FLIP = Projective(np.diag([1.0, -1.0, 1.0]))  # pixel rows run down and the mechanism's y runs up
UNFLIPPED = Projective(np.eye(3))
DISAGREE_SD = 3.0  # chance gives a miss of this many sd in the plane once in a hundred
# Lens distortion and uneven light move a marker by about this much, whatever its stated tolerance.
UNMODELLED_SD_PX = 0.15
# Of the markers' spread. No ruler errs so much, so they are swapped or in other units.
MIXED_UP_MISFIT = 0.05
# Without a lens file the view is tried with these focal lengths, in picture widths.
FOCAL_LENGTHS = np.geomspace(0.5, 20, 25)


@dataclass(frozen=True)
class Plane:
    """A map from steady, undistorted pixels to the mechanism's axes.

    With `freedom` NONE nothing is known of the view, and points stay in pixels, with y up.
    """

    to_plane: Projective
    freedom: Freedom
    pixel: float  # the size of a pixel in the plane: m, or 1
    misfit: float = 0.0  # standard deviation of a base marker's coordinate that the fit shows

    def allowance(self, stated_sd: float) -> float:
        """How far a marker may be from its stated place before that counts as a disagreement."""
        return DISAGREE_SD * float(np.hypot(stated_sd, UNMODELLED_SD_PX * self.pixel))

    def camera_position(self, camera_matrix: Floats) -> tuple[complex, float]:
        """The point of the plane nearest to the camera, and the camera's distance from it."""
        x_axis, y_axis, origin = np.linalg.solve(camera_matrix, self.to_plane.inverse().matrix).T
        scale = np.sqrt(np.linalg.norm(x_axis) * np.linalg.norm(y_axis))
        axes = np.column_stack([x_axis, y_axis, np.cross(x_axis, y_axis) / scale])
        x, y, z = np.linalg.solve(axes, -origin)
        return complex(x, y), abs(float(z))

    def without_parallax(
        self, points: Complexes, depth: Floats, camera_matrix: Floats
    ) -> Complexes:
        """True places of markers (..., M) that stand `depth` (M,) in front of the plane."""
        foot, distance = self.camera_position(camera_matrix)
        return np.asarray(foot + (points - foot) * (1 - depth / distance))


def fit_plane(pixels: Complexes, places: Complexes) -> Plane:
    """A homography from four markers or more, else a similarity from two, else no scale at all."""
    for freedom in (Freedom.HOMOGRAPHY, Freedom.SIMILARITY):
        if 2 * len(places) < freedom:
            continue
        front, behind = (_fit(pixels, places, freedom, mirror) for mirror in (FLIP, UNFLIPPED))
        # Markers in a line fit a view from behind as well as one from the front.
        plane = behind if front.misfit > DISAGREE_SD * (behind.misfit + front.pixel) else front
        if np.isfinite(plane.pixel):
            return plane
    return Plane(FLIP, Freedom.NONE, 1.0)


def _fit(pixels: Complexes, places: Complexes, freedom: Freedom, mirror: Projective) -> Plane:
    to_plane = Projective(fit_projective(mirror(pixels), places, freedom).matrix @ mirror.matrix)
    spare = 2 * len(places) - freedom
    squares = float(np.sum(np.abs(to_plane(pixels) - places) ** 2))
    size = float(np.mean(np.abs(to_plane(pixels + 1) - to_plane(pixels))))
    return Plane(to_plane, freedom, size, np.sqrt(squares / spare) if spare else 0.0)


@dataclass(frozen=True)
class Disagreement:
    """Base markers of which one is not where run.toml says."""

    misfits: dict[str, float]  # by how much each suspect misses the place that the others give it
    left_out: str | None  # the culprit, where the rest can name it and do without it

    def message(self, has_lens: bool) -> Message:
        misses = [
            Message("calibration:name_by", name=name, miss=1e3 * miss)
            for name, miss in self.misfits.items()
        ]
        code = "calibration:frame_marker_misses" if self.left_out else "calibration:frame_disagrees"
        found = Message(code, key=f"marker.{next(iter(self.misfits))}.at_mm", misses=misses)
        return found if has_lens else found.then(Message("calibration:may_be_distortion"))


def find_disagreement(
    names: Sequence[str],
    pixels: Complexes,
    places: Complexes,
    marker_sd: float,
    cameras: Sequence[Floats],
) -> Disagreement | None:
    """Check the base markers, and find the wrong one by leaving out each in turn.

    Any four points fit a homography, but not a camera: `cameras` are the matrices to try.
    """
    plane = fit_plane(pixels, places)
    if plane.freedom != Freedom.HOMOGRAPHY:
        return None
    limit = plane.allowance(marker_sd)
    if len(names) > 4 and plane.misfit <= limit / 2:
        return None
    if len(names) == 4 and fit_camera_pose(pixels, places, cameras)[0] * plane.pixel <= limit:
        return None
    rest, misfits = {}, {}
    for index, name in enumerate(names):
        others = np.arange(len(names)) != index
        miss, to_plane = fit_camera_pose(pixels[others], places[others], cameras)
        rest[name] = miss * plane.pixel
        misfits[name] = float(np.abs(to_plane(pixels)[index] - places[index]))
    best = min(rest.values())
    suspects = [n for n in names if len(names) == 4 or rest[n] <= 2 * best + limit / DISAGREE_SD**2]
    named = len(suspects) == 1 and best <= limit
    if not named and plane.misfit > MIXED_UP_MISFIT * places.std():
        key, miss = f"marker.{names[0]}.at_mm", 1e3 * plane.misfit
        raise ChainrigError(Message("calibration:frame_mixed_up", key=key, names=names, miss=miss))
    return Disagreement({n: misfits[n] for n in suspects}, suspects[0] if named else None)


def plausible_cameras(size: tuple[int, int]) -> list[Floats]:
    """Camera matrices with square pixels and a centred axis, from wide angle to long lens."""
    width, height = size
    return [
        np.array([[focal, 0, (width - 1) / 2], [0, focal, (height - 1) / 2], [0, 0, 1]])
        for focal in FOCAL_LENGTHS * max(size)
    ]


def fit_camera_pose(
    pixels: Complexes, places: Complexes, cameras: Sequence[Floats]
) -> tuple[float, Projective]:
    """The pose by SQPnP (Terzakis and Lourakis 2020, ECCV, 478), refined by least squares.

    Returns the root sum square miss in pixels with the best of `cameras`, and the map to the plane.
    """
    points, image_xy = np.column_stack([as_xy(places), np.zeros(len(places))]), as_xy(pixels)
    none = np.zeros(5)
    best = (np.inf, FLIP)
    for camera in cameras:
        try:
            _, turn, shift = cv2.solvePnP(points, image_xy, camera, none, flags=cv2.SOLVEPNP_SQPNP)
            turn, shift = cv2.solvePnPRefineLM(points, image_xy, camera, none, turn, shift)
        except cv2.error:  # the markers are in a line
            continue
        to_pixels = Projective(camera @ np.column_stack([cv2.Rodrigues(turn)[0][:, :2], shift]))
        miss = float(np.linalg.norm(to_pixels(places) - pixels))
        if miss < best[0]:
            best = (miss, to_pixels.inverse())
    return best
