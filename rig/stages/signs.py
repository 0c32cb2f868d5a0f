"""Checking the signs of the stated y coordinates against the picture."""

from dataclasses import replace

import numpy as np

from analysis.messages import Message
from analysis.model.drive import Drive
from analysis.model.mechanism import Mechanism
from calibration.angles.signs import find_wrong_signs
from rig.stages.marker_setup import marker_setup_of
from rig.stages.tracks import MarkerTracks

PLANE_MARKERS = 4  # fix the plane of the mechanism


def with_checked_signs(marker_tracks: MarkerTracks, mechanism: Mechanism) -> MarkerTracks:
    """Refuse a wrong sign, or leave out the one base marker that has it if the rest will do."""
    setup = marker_setup_of(marker_tracks)
    if not isinstance(mechanism, Drive):  # only a drive's rocker is on average near its zero
        setup = replace(setup, rocker=replace(setup.rocker, places=np.nan * setup.rocker.places))
    if (wrong := find_wrong_signs(setup, mechanism.o2)) is None:
        return marker_tracks
    run = marker_tracks.run
    placed = {
        marker.name for marker in run.settings.marker if marker.on == "frame" and marker.at_mm
    }
    one_of_many = len(wrong.markers) == 1 and len(placed) > PLANE_MARKERS
    if wrong.pivot is not None or not (one_of_many and wrong.markers.keys() <= placed):
        raise run.error(wrong.message())
    markers = tuple(
        marker.model_copy(update={"at_mm": None}) if marker.name in wrong.markers else marker
        for marker in run.settings.marker
    )
    warning = wrong.message().then(Message("calibration:place_left_out"))
    return replace(
        marker_tracks,
        run=replace(run, settings=run.settings.model_copy(update={"marker": markers})),
        tracks=replace(marker_tracks.tracks, warnings=(*marker_tracks.tracks.warnings, warning)),
    )
