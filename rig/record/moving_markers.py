"""Finding the moving markers in a new recording, which starts at any angle of the crank.

The model only says where to look. The pixels are those of the markers that are found there.
"""

from pathlib import Path

import numpy as np

from analysis.arrays import Complexes, Image
from analysis.errors import ChainrigError
from analysis.messages import Message
from analysis.model import steady
from calibration.lens.model import as_recorded, straightened
from calibration.plane.homography import fit_plane
from calibration.plane.projective import Freedom, as_complex
from rig.run.edit import update_run
from rig.run.folder import Run, load_run
from rig.run.footage import footage_of
from rig.run.lens_file import lens_of
from rig.run.settings import MarkerSection
from rig.stages.models import mechanism_of
from rig.tracking.markers.kinds import EXACT, identify_marker
from rig.tracking.picture import inside
from rig.tracking.target import CLICK_PX

CRANK_ANGLES = np.linspace(0, 2 * np.pi, 1440, endpoint=False)


def place_moving_markers(folder: Path, keep_stated: bool = False) -> tuple[Message, ...]:
    """Write their pixels in the first frame into run.toml. If that fails, return a warning."""
    try:
        run = load_run(folder)
        moving = [marker for marker in run.settings.marker if marker.on != "frame"]
        wanted = [marker.name for marker in moving if not (keep_stated and marker.pixel)]
        if not wanted:
            return ()
        found = _locate(run, moving)
        pixels = {name: found[name] | {"frame": None} for name in wanted}
        changes = [{"name": m.name} | pixels.get(m.name, {}) for m in run.settings.marker]
        update_run(folder, {"marker": changes})
    except ChainrigError as error:
        return (Message("record:stale_pixels", key="marker", cause=error.message, folder=folder),)
    return ()


def _locate(run: Run, moving: list[MarkerSection]) -> dict[str, dict[str, list[int]]]:
    """Each marker's pixel. Exactly one pose of the linkage must fit the markers that are found."""
    image = footage_of(run).still(0, colour=True).image
    paths = _paths(run, moving, (image.shape[1], image.shape[0]))
    fitting = np.empty_like(paths)
    # Searching is slow, and each marker leaves only a few crank angles for the next to try.
    for row in np.argsort(abs(np.diff(paths)).sum(axis=1)):
        fitting[row] = _nearest_found(image, moving[row], paths[row])
        near = abs(fitting[row] - paths[row]) < CLICK_PX
        paths, fitting = paths[:, near], fitting[:, near]
    if not fitting.size:
        raise ChainrigError(Message("record:markers_elsewhere"))
    if (abs(fitting - fitting[:, :1]) > CLICK_PX / 2).any():
        raise ChainrigError(Message("record:several_poses"))
    return {
        marker.name: {"pixel": [round(pixel.real), round(pixel.imag)]}
        for marker, pixel in zip(moving, fitting[:, 0], strict=True)
    }


def _paths(run: Run, moving: list[MarkerSection], size: tuple[int, int]) -> Complexes:
    """Each marker's pixel at each of the crank's angles, (markers, angles)."""
    fixed = [m for m in run.settings.marker if m.on == "frame" and m.at_mm and m.pixel]
    if len(fixed) < 2 or not all(marker.at_mm for marker in moving):
        raise ChainrigError(Message("record:needs_places"))
    lens, pixels = lens_of(run, size), np.array([marker.pixel for marker in fixed])
    plane = fit_plane(straightened(as_complex(pixels), lens), _places(fixed))
    if plane.freedom == Freedom.NONE:
        raise ChainrigError(Message("record:view_not_fixed"))
    pose = mechanism_of(run).solve(steady(CRANK_ANGLES))
    places = [
        pose.on_link(marker.on, at).position
        for marker, at in zip(moving, _places(moving), strict=True)
    ]
    return as_recorded(plane.to_plane.inverse()(np.array(places)), lens)


def _places(markers: list[MarkerSection]) -> Complexes:
    return as_complex(np.array([marker.at_mm for marker in markers], dtype=float)) / 1e3


def _nearest_found(image: Image, marker: MarkerSection, path: Complexes) -> Complexes:
    """For each point of the path, the nearest thing of the marker's kind along it."""
    tried: list[complex] = []
    found = [complex(np.inf, 0)]
    for point in path[np.isfinite(path)].tolist():
        if inside(image, point) and all(abs(point - other) > CLICK_PX for other in tried):
            tried.append(point)
            if (place := _marker_at(image, marker, point)) is not None:
                found.append(place)
    places = np.array(found)
    return np.asarray(places[abs(path[:, None] - places).argmin(axis=1)])


def _marker_at(image: Image, marker: MarkerSection, point: complex) -> complex | None:
    """Stricter than the tracker's choice, since most of the points that are tried hold nothing."""
    if marker.kind in EXACT:
        finder = EXACT[marker.kind](image, point, marker.radius_px)
        return finder.first.place if finder else None
    choice = identify_marker(image, marker.kind, point, marker.radius_px)
    if choice is None or choice.faint or (choice.kind == "patch" and marker.kind != "patch"):
        return None
    return choice.first.place
