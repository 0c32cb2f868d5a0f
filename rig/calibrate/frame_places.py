"""The base markers' at_mm from a picture of the board, in place of a ruler."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Complexes, Image
from analysis.errors import ChainrigError
from analysis.messages import Message
from calibration.angles.measure import measure_links
from calibration.lens.board import CalibrationBoard, find_corners
from calibration.lens.model import straightened
from calibration.plane.projective import as_complex
from calibration.plane.survey import locate_on_board
from rig.pipeline import CACHE_FOLDER, RESULTS_FOLDER
from rig.progress import Progress, silent
from rig.run.edit import update_run
from rig.run.folder import Run
from rig.run.lens_file import lens_of
from rig.run.settings import MarkerSection, Pair
from rig.stages.marker_setup import marker_setup_of
from rig.stages.tracks import track_markers
from rig.tracking.finding import snap


@dataclass(frozen=True)
class FramePlaces:
    places: dict[str, complex]  # m, in the mechanism's axes
    sd: dict[str, float]
    notes: tuple[Message, ...]  # how the origin and the upright were found
    warnings: tuple[Message, ...]


def locate_frame_markers(
    run: Run,
    picture: Image,
    board: CalibrationBoard,
    crank_axis: Pair | None,
    progress: Progress = silent,
) -> FramePlaces:
    """`picture` shows the board in the base markers' plane, from where the run was filmed."""
    markers = [marker for marker in run.settings.marker if marker.on == "frame" and marker.pixel]
    if len(markers) < 2:
        raise run.error(Message("calibration:add_frame_markers"))
    corners = find_corners(picture, board)
    if corners is None:
        size = f"{board.columns}x{board.rows}"
        raise ChainrigError(Message("calibration:no_board_in_picture", size=size))
    lens = lens_of(run, (picture.shape[1], picture.shape[0]))
    pixels = [_marker_pixel(picture, marker) for marker in markers] + [
        crank_axis or (np.nan, np.nan)
    ]
    found = locate_on_board(
        straightened(as_complex(np.array(pixels)), lens),
        straightened(as_complex(corners.pixels), lens),
        as_complex(corners.places_mm) / 1e3,
        lens.matrix if lens else None,
    )
    origin, turn, notes = _axes(run, found.places[:-1], complex(found.places[-1]), progress)
    names = [marker.name for marker in markers]
    return FramePlaces(
        dict(zip(names, ((found.places[:-1] - origin) * turn).tolist(), strict=True)),
        dict(zip(names, found.sd[:-1].tolist(), strict=True)),
        notes,
        () if lens else (Message("calibration:survey_without_lens", key="video.lens"),),
    )


def save_places(run: Run, found: FramePlaces) -> None:
    at_mm = {n: [round(1e3 * p.real, 2), round(1e3 * p.imag, 2)] for n, p in found.places.items()}
    markers = [
        marker.model_dump(exclude_unset=True, mode="json")
        | ({"at_mm": at_mm[marker.name]} if marker.name in at_mm else {})
        for marker in run.settings.marker
    ]
    update_run(run.folder, {"marker": markers})


def _marker_pixel(picture: Image, marker: MarkerSection) -> Pair:
    with suppress(ChainrigError):
        found = snap(picture, marker.pixel or (0, 0), marker.kind)
        if found.kind != "patch" or marker.kind in ("patch", "auto"):  # else only texture is there
            return found.pixel
    key = f"marker.{marker.name}.pixel"
    raise ChainrigError(Message("calibration:marker_not_there", key=key, name=marker.name))


def _axes(
    run: Run, places: Complexes, crank_axis: complex, progress: Progress
) -> tuple[complex, complex, tuple[Message, ...]]:
    """The crank's axis among the surveyed places, and the turn that sets them upright."""
    level = Message("calibration:board_is_level")
    stated = run.settings.mechanism.pivot_mm
    if stated is None and np.isfinite(crank_axis):
        return crank_axis, 1, (level,)
    run.check_complete()
    marker_tracks = track_markers(run, run.folder / RESULTS_FOLDER / CACHE_FOLDER, progress)
    setup = marker_setup_of(marker_tracks)
    setup = replace(
        setup,
        frame=replace(setup.frame, places=places),
        rocker=replace(setup.rocker, places=np.nan * setup.rocker.places),
        pivot=None,
    )
    links = measure_links(setup, marker_tracks.tracks.time)
    if links.crank_axis is not None and np.isnan(crank_axis):
        crank_axis = links.crank_axis
    if stated is None and np.isnan(crank_axis):
        raise ChainrigError(Message("calibration:no_crank_axis", key="mechanism.pivot_mm"))
    if stated is None:
        return crank_axis, 1, (level,)
    pivot, found_pivot = complex(*stated) / 1e3, links.rocker.pivot
    if np.isnan(crank_axis):
        return found_pivot - pivot, 1, (level, Message("calibration:origin_from_pivot"))
    found, drawn = 1e3 * abs(found_pivot - crank_axis), 1e3 * abs(pivot)
    note = Message("calibration:upright_from_pivot", found=found, stated=drawn)
    return crank_axis, complex(np.exp(1j * np.angle(pivot / (found_pivot - crank_axis)))), (note,)
