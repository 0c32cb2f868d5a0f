"""The path of one point in the plane, from the markers around it: on the coupler, or the slider.

A link that stands in front of the base markers keeps its angle in the picture, but its path is
enlarged about the camera's foot. So a path's errors include the link's depth.
"""

from dataclasses import replace

import numpy as np

from analysis.arrays import Complexes, Floats
from analysis.compare.measurement import PointPath
from calibration.angles.error_propagation import thinned
from calibration.angles.marker_setup import (
    TABLE_SPAN_PX,
    LinkMarkers,
    MarkerSetup,
    PixelsToPlane,
    moving_points,
)
from calibration.angles.rigid_turn import thinned_rows, turn_freely
from calibration.angles.rocker import LEAST_NOISE_PX, RockerAngle

# Links stand in front of the frame by about this share of the camera's distance: 2 cm in 2 m.
USUAL_DEPTH = 0.01
# In picture widths, from the picture's middle to the camera's foot: 15° through a normal lens.
SLANT = 0.35


def measure_path(
    link: str, at: complex, setup: MarkerSetup, mapping: PixelsToPlane, rocker: RockerAngle
) -> PointPath:
    """Of the link's point `at`. The slider does not turn. A coupler needs two placed markers."""
    markers = setup.slider if link == "slider" else setup.coupler
    assert markers is not None
    turns = link == "coupler" and len(markers.names) > 1
    position, count = _point(moving_points(link, markers, mapping), markers.places, at, turns)
    few, few_mapping = thinned(markers, mapping)

    def moved(
        changed_mapping: PixelsToPlane = few_mapping, changed: LinkMarkers = few
    ) -> Complexes:
        return _point(changed_mapping.points(changed), changed.places, at, turns)[0]

    nominal, pixel = moved(), mapping.plane.pixel
    centre_sd = max(markers.centre_sd, setup.frame.centre_sd, LEAST_NOISE_PX) * pixel
    sd = max(setup.marker_sd, mapping.plane.misfit, centre_sd, rocker.bias)
    others = [moved(other) for other in few_mapping.others()]
    others += [moved(changed=replace(few, places=few.places + e)) for e in few.place_errors]
    for step in (sd, 1j * sd):
        for shift in np.eye(len(mapping.places))[np.isfinite(mapping.places)]:
            others.append(moved(few_mapping.with_places(mapping.places + step * shift)))
        for shift in np.eye(len(few.places))[np.isfinite(few.places)]:
            others.append(moved(changed=replace(few, places=few.places + step * shift)))
    foot, foot_sd = _foot(setup, mapping)
    by_depth = (nominal - foot, foot_sd + 0 * nominal, 1j * foot_sd + 0 * nominal)
    depth_sd = _depth_sd(setup, rocker)
    errors = (*(other - nominal for other in others), *(depth_sd * each for each in by_depth))
    rows, known = thinned_rows(len(position)), bool(np.isfinite(markers.places).any())
    return PointPath(position, count**-0.5, known, rows, errors, by_depth, pixel)


def _foot(setup: MarkerSetup, mapping: PixelsToPlane) -> tuple[complex, float]:
    """The point of the plane that is nearest to the camera, and the sd of each coordinate."""
    if mapping.camera_matrix is not None and mapping.knows_depth:
        return mapping.plane.camera_position(mapping.camera_matrix)[0], 0.0
    size = complex(*setup.size) if setup.size else TABLE_SPAN_PX * (1 + 1j)
    middle = complex(mapping.plane.to_plane(np.array([size / 2]))[0])
    return middle, SLANT * max(size.real, size.imag) * mapping.plane.pixel


def _point(
    points: Complexes, places: Complexes, at: complex, turns: bool
) -> tuple[Complexes, Floats]:
    """The point in each frame, and the number of markers that give it.

    Each marker's arm to the point is found from the data, so that losing a marker causes no jump.
    """
    turn = np.exp(1j * turn_freely(points, places).angle)[:, None] if turns else 1.0
    stated = np.isfinite(places)
    if not stated.any():
        stated, places = np.arange(len(places)) == 0, np.full(len(places), at)
    # Through the marker that is seen most, since the others may never be seen together.
    lead = points[:, [np.isfinite(points).sum(axis=0).argmax()]]
    from_lead = np.nanmean((points - lead) * np.conj(turn), axis=0)
    arms = np.nanmean((from_lead + at - places)[stated]) - from_lead
    each = points + arms * turn
    count = np.isfinite(each).sum(axis=1).astype(float)
    count[count == 0] = np.nan
    return np.nansum(each, axis=1) * (1 / count), count


def _depth_sd(setup: MarkerSetup, rocker: RockerAngle) -> float:
    """Over the camera's distance. Nearer links look larger, and the rocker shows by how much."""
    stated = np.abs(setup.rocker.places)
    if not np.nansum(stated):
        return USUAL_DEPTH
    return abs(float(np.nansum(np.abs(rocker.places) * stated) / np.nansum(stated**2)) - 1)
