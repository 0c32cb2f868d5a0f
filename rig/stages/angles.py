"""The links' angles in every frame, from the markers or from a table of angles."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.messages import Message
from calibration.angles.marker_setup import MarkerSetup
from calibration.angles.measure import LinkAngles, measure_links
from rig.run.folder import Run
from rig.run.logs import read_angles
from rig.stages.clicks import clicked_setup
from rig.stages.marker_setup import marker_setup_of
from rig.stages.shutter import CameraShutter
from rig.stages.tracks import MarkerTracks


@dataclass(frozen=True)
class MeasuredAngles:
    """What the camera, or the table in its place, says. Arrays have one value a distinct frame."""

    frames: Ints
    stamps: Floats  # on its own clock
    rate_trusted: bool
    period_sd: float  # relative, of a clock that was fitted to arrival times
    dropped: int
    rocker: Floats  # ψ; of a table, after the direction and zero that are stated
    exposure: float | None  # s
    fallbacks: tuple[Message, ...]
    warnings: tuple[Message, ...]
    # These four are absent for a table of angles.
    marker_tracks: MarkerTracks | None = None
    shutter: CameraShutter | None = None
    links: LinkAngles | None = None
    marker_setup: MarkerSetup | None = None
    clicks_in_doubt: bool = False  # they contradict what is stated, or could not be used

    @property
    def is_steadied(self) -> bool:
        """Whether the camera's shake is removed. One base marker does not show its roll."""
        return self.marker_setup is None or len(self.marker_setup.frame.names) > 1

    @property
    def is_simulated(self) -> bool:
        """Whether the video's own file says so."""
        footage = self.marker_tracks and self.marker_tracks.footage
        return bool(footage and footage.info.simulated)

    @property
    def lost(self) -> dict[str, int]:
        """For each marker, the number of frames in which it was not found."""
        tracks = self.marker_tracks.tracks.pixels if self.marker_tracks else {}
        return {name: int(np.isnan(xy[:, 0]).sum()) for name, xy in tracks.items()}

    @property
    def repeated(self) -> int:
        every = self.marker_tracks.all_tracks if self.marker_tracks else None
        return int(every.repeated.sum()) if every else 0


def angles_of_table(run: Run) -> MeasuredAngles:
    stated, series = run.settings.angles, read_angles(run)
    assert stated is not None
    return MeasuredAngles(
        frames=np.arange(len(series.time)),
        stamps=series.time,
        rate_trusted=stated.fps is not None,
        period_sd=series.period_sd,
        dropped=series.dropped,
        rocker=(stated.direction or 1) * (series.angle - np.radians(stated.zero_deg or 0)),
        exposure=stated.exposure_us and stated.exposure_us / 1e6,
        fallbacks=(),
        warnings=series.warnings,
    )


def pixel_and_shake(links: LinkAngles) -> tuple[float, Floats]:
    """The rocker's angle for one pixel, and what the camera's shake would have added to it."""
    mapping, rocker = links.mapping, links.rocker
    arm = rocker.places[np.argmax(np.abs(rocker.places))] * np.exp(1j * np.nanmean(rocker.angle))
    pixel = mapping.plane.to_plane.inverse()(np.array([rocker.pivot + arm]))
    moved = mapping.plane.to_plane(mapping.shake.to_steady(np.tile(pixel, (len(rocker.angle), 1))))
    return mapping.plane.pixel / abs(arm), np.angle((moved[:, 0] - rocker.pivot) / arm)


def angles_of_markers(
    marker_tracks: MarkerTracks, shutter: CameraShutter, time: Floats
) -> MeasuredAngles:
    """A rolling shutter's rows are first brought to `time`, which is in the shutter's unit."""
    marker_tracks = replace(marker_tracks, shutter=shutter.shutter)
    tracks, footage = marker_tracks.tracks, marker_tracks.footage
    clicked = clicked_setup(marker_tracks, marker_setup_of(marker_tracks, time), time)
    marker_setup = clicked.setup
    links = measure_links(marker_setup, tracks.time)
    source = marker_tracks.run.settings.video or marker_tracks.run.settings.tracks
    assert source is not None
    recorded = footage.info.exposure if footage else None
    return MeasuredAngles(
        frames=tracks.frame,
        stamps=tracks.time,
        rate_trusted=footage.info.fps_trusted if footage else source.fps is not None,
        period_sd=marker_tracks.period_sd,
        dropped=marker_tracks.dropped,
        rocker=links.rocker.angle,
        exposure=source.exposure_us / 1e6 if source.exposure_us else recorded,
        fallbacks=shutter.fallbacks + clicked.fallbacks + links.fallbacks,
        warnings=tracks.warnings + shutter.warnings + clicked.warnings + links.warnings,
        marker_tracks=marker_tracks,
        shutter=shutter,
        links=links,
        marker_setup=marker_setup,
        clicks_in_doubt=bool(clicked.warnings),
    )
