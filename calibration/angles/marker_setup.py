"""What the camera saw and what is stated about it, brought into the mechanism's plane."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Complexes, Floats
from analysis.errors import ChainrigError
from analysis.messages import Message, link_name
from calibration.plane.homography import (
    UNFLIPPED,
    Plane,
    find_disagreement,
    fit_plane,
    plausible_cameras,
)
from calibration.plane.projective import Freedom, Projective
from calibration.plane.shake import Shake, find_shake

FEWEST_FRAMES = 10
TABLE_SPAN_PX = 1000.0  # tracks in unknown units are scaled as if they filled such a picture
LEAST_TRAVEL_PX = 1.0  # RMS; a marker that goes less far is standing still


@dataclass(frozen=True)
class RoughPixels:
    """Poor measurements and their sd in pixels, (frames, markers). NaN in all other frames."""

    pixels: Complexes
    sd: Floats


@dataclass(frozen=True)
class ClickedPose:
    """A link in the frame in which its joints were clicked, in pixels of the steady picture."""

    markers: Complexes
    joints: Complexes  # (2,): the one from which places count, and one that gives the direction
    zero: complex | None  # that direction at angle zero; None for a link that does not turn
    errors: Complexes  # (causes, 2): of the joints at one sd. All markers of the link share them


@dataclass(frozen=True)
class LinkMarkers:
    """The markers of one link. `pixels` is NaN where a marker is lost, and where it is `rough`."""

    names: tuple[str, ...]
    pixels: Complexes  # (frames, markers), undistorted and at each frame's own time
    places: Complexes  # (markers,) stated, m; NaN where not
    depths: Floats  # (markers,) m in front of the base markers' plane
    rough: RoughPixels | None = None
    centre_sd: float = 0.0  # px: how far the followed point may be from a marker's true centre
    clicked: ClickedPose | None = None  # where no place is stated
    place_errors: tuple[Complexes, ...] = ()  # of places from clicks, each cause at one sd

    def clicked_places(self, mapping: "PixelsToPlane", axis: complex | None) -> Complexes:
        """The places that the clicks give. A fixed `axis` stands in for the first joint."""
        pose = self.clicked
        assert pose is not None
        origin, joint = mapping.from_steady(pose.joints, np.full(2, self.depths.mean()))
        origin = origin if axis is None else axis
        to_zero = np.exp(1j * np.angle(pose.zero / (joint - origin))) if pose.zero else 1
        return np.asarray((mapping.from_steady(pose.markers, self.depths) - origin) * to_zero)

    def with_click_errors(self) -> list["LinkMarkers"]:
        """These markers with each error of their clicks in turn."""
        if (pose := self.clicked) is None:
            return []
        return [replace(self, clicked=replace(pose, joints=pose.joints + e)) for e in pose.errors]


@dataclass(frozen=True)
class MarkerSetup:
    frame: LinkMarkers
    rocker: LinkMarkers
    crank: LinkMarkers
    coupler: LinkMarkers
    pivot: complex | None = None  # only ever a stated one
    marker_sd: float = 0.0  # m
    pivot_sd: float = 0.0
    size: tuple[int, int] | None = None  # of the picture, where there is one
    camera_matrix: Floats | None = None  # where there is a lens file
    slider: LinkMarkers | None = None
    sense: int = -1  # 1 if the crank's and the coupler's angles count anticlockwise
    mapping: "PixelsToPlane | None" = None  # where clicks have needed it or given it

    @property
    def width(self) -> float:
        """The picture's longer side, px."""
        return max(self.size) if self.size else TABLE_SPAN_PX


@dataclass(frozen=True)
class PixelsToPlane:
    """The map from each frame's undistorted pixels to the mechanism's plane."""

    shake: Shake
    plane: Plane
    places: Complexes  # of the base markers; NaN for those that do not fix the plane
    camera_matrix: Floats | None
    fallbacks: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    # Where the base markers give no perspective: the map that squares the steady picture up,
    # which `plane` includes, and others that are one standard deviation from it.
    rectification: Projective = UNFLIPPED
    other_rectifications: tuple[Projective, ...] = ()
    other_planes: tuple[Plane, ...] = ()  # one standard deviation from a plane that clicks gave
    to_rocker_plane: Projective = (
        UNFLIPPED  # into the plane of a rocker that wobbles; for its markers only
    )

    @property
    def has_scale(self) -> bool:
        return self.plane.freedom != Freedom.NONE

    @property
    def knows_depth(self) -> bool:
        return self.camera_matrix is not None and self.plane.freedom == Freedom.HOMOGRAPHY

    def points(self, markers: LinkMarkers) -> Complexes:
        """Where these markers are in the plane, (frames, markers)."""
        return self.from_steady(self.shake.to_steady(markers.pixels), markers.depths)

    def from_steady(self, pixels: Complexes, depths: Floats) -> Complexes:
        """Where points of the steady picture (..., K) are, which stand at `depths` (K,)."""
        points = self.plane.to_plane(pixels)
        if self.camera_matrix is not None and self.knows_depth:
            points = self.plane.without_parallax(points, depths, self.camera_matrix)
        return points if self.to_rocker_plane is UNFLIPPED else self.to_rocker_plane(points)

    def with_places(self, places: Complexes) -> "PixelsToPlane":
        """The mapping if the base markers stood at these places."""
        return replace(self, places=places, plane=_plane(self.shake, places, self.rectification))

    def rectified(self, rectification: Projective) -> "PixelsToPlane":
        """The mapping if this map took the tilt out of the steady picture."""
        return replace(self, rectification=rectification).with_places(self.places)

    def others(self) -> list["PixelsToPlane"]:
        """The mapping with each error of the tilt or of the clicked axes, at one sd."""
        tilted = [self.rectified(each) for each in self.other_rectifications]
        return tilted + [replace(self, plane=plane) for plane in self.other_planes]


def fit_mapping(setup: MarkerSetup) -> PixelsToPlane:
    """Remove shake with all base markers, and tilt with those whose places are stated."""
    shake, places = find_shake(setup.frame.pixels), setup.frame.places
    stated = np.isfinite(places)
    names = np.array(setup.frame.names, dtype=object)
    warnings = []
    if setup.camera_matrix is not None:
        cameras = [setup.camera_matrix]
    else:
        cameras = plausible_cameras(setup.size) if setup.size else []
    if cameras and (
        odd := find_disagreement(
            list(names[stated]), shake.markers[stated], places[stated], setup.marker_sd, cameras
        )
    ):
        places = np.where(names == odd.left_out, np.nan, places)
        warnings.append(odd.message(has_lens=setup.camera_matrix is not None))
    plane = _plane(shake, places)
    fallbacks = _fallbacks(plane.freedom, len(names))
    return PixelsToPlane(shake, plane, places, setup.camera_matrix, fallbacks, tuple(warnings))


def _plane(shake: Shake, places: Complexes, rectification: Projective = UNFLIPPED) -> Plane:
    stated = np.isfinite(places)
    plane = fit_plane(rectification(shake.markers[stated]), places[stated])
    return replace(plane, to_plane=Projective(plane.to_plane.matrix @ rectification.matrix))


def _fallbacks(freedom: Freedom, markers: int) -> tuple[Message, ...]:
    if freedom == Freedom.HOMOGRAPHY:
        return ()
    tilt = Message("calibration:tilt_from_arcs")
    if freedom == Freedom.SIMILARITY:
        return (Message("calibration:no_perspective").then(tilt),)
    return (Message("calibration:no_scale").then(tilt, *steadiness(markers)),)


def steadiness(markers: int) -> tuple[Message, ...]:
    """What this number of base markers leaves of the camera's shake, if anything."""
    left = {0: "calibration:shake_stays", 1: "calibration:roll_stays"}.get(markers)
    return (Message(left),) if left else ()


def moving_points(link: str, markers: LinkMarkers, mapping: PixelsToPlane) -> Complexes:
    """The points of a moving link's markers, each of which must have been seen to move."""
    if not markers.names:
        raise ChainrigError(Message("calibration:no_marker", link=link_name(link), on=link))
    points = mapping.points(markers)
    for name, track in zip(markers.names, points.T, strict=True):
        known, key = track[np.isfinite(track)], f"marker.{name}.pixel"
        if len(known) < FEWEST_FRAMES:
            values = {"name": name, "count": len(known), "needed": FEWEST_FRAMES}
            raise ChainrigError(Message("calibration:few_frames", key=key, **values))
        if known.std() < LEAST_TRAVEL_PX * mapping.plane.pixel:
            raise ChainrigError(
                Message("calibration:never_moves", key=key, name=name, link=link_name(link))
            )
    return points
