"""The tracks and what run.toml states about the markers, as calibration takes them."""

import numpy as np

from analysis.arrays import Complexes, Floats, rms
from analysis.errors import ChainrigError
from analysis.messages import Message
from analysis.model.drive import Drive
from analysis.model.mechanism import TextbookMechanism
from calibration.angles.marker_setup import LinkMarkers, MarkerSetup, RoughPixels
from calibration.angles.rough import LEAST_ROUGH_PX, is_rough, with_steadying_markers
from calibration.lens.model import straightened
from rig.run.settings import LinkName, Pair
from rig.stages.tracks import MarkerTracks


def marker_setup_of(marker_tracks: MarkerTracks, time: Floats | None = None) -> MarkerSetup:
    """The markers without lens distortion; given the frames' times, also without shutter skew."""
    settings = marker_tracks.run.settings
    pivot = _metres(settings.mechanism.pivot_mm)
    links: tuple[LinkName, ...] = ("frame", "rocker", "crank", "coupler", "slider")
    frame, rocker, crank, coupler, slider = (_markers(marker_tracks, link, time) for link in links)
    setup = MarkerSetup(
        frame,
        rocker,
        crank,
        coupler,
        pivot=None if np.isnan(pivot) else pivot,
        marker_sd=(settings.tolerance.marker_mm or 0) / 1e3,
        pivot_sd=(settings.tolerance.pivot_mm or 0) / 1e3,
        size=marker_tracks.size,
        camera_matrix=marker_tracks.lens.matrix if marker_tracks.lens else None,
        slider=slider if slider.names else None,
        sense=(Drive if settings.mechanism.model == "drive" else TextbookMechanism).SENSE,
    )
    return with_steadying_markers(setup)


def _markers(marker_tracks: MarkerTracks, link: LinkName, time: Floats | None) -> LinkMarkers:
    markers = [marker for marker in marker_tracks.run.settings.marker if marker.on == link]
    pixels = np.empty((len(marker_tracks.tracks.frame), len(markers)), complex)
    rough = RoughPixels(
        np.full_like(pixels, complex(np.nan, np.nan)), np.full(pixels.shape, np.nan)
    )
    for column, marker in enumerate(markers):
        track = marker_tracks.pixels(marker.name)
        if np.isnan(track).all():
            key = f"marker.{marker.name}.pixel"
            raise ChainrigError(Message("analysis:marker_never_seen", key=key, name=marker.name))
        pixels[:, column] = whole = _corrected(marker_tracks, track, time)
        sd = marker_tracks.tracks.sd.get(marker.name)
        if sd is not None and (poor := is_rough(sd)).any():
            clear = np.where(poor, complex(np.nan, np.nan), track)
            pixels[:, column] = _corrected(marker_tracks, clear, time)
            # Between rough frames, a clear one can be corrected for the shutter only with them.
            poor |= np.isnan(pixels[:, column]) & np.isfinite(whole)
            rough.pixels[poor, column] = whole[poor]
            rough.sd[poor, column] = np.maximum(sd[poor], LEAST_ROUGH_PX)
    return LinkMarkers(
        tuple(marker.name for marker in markers),
        pixels,
        np.array([_metres(marker.at_mm) for marker in markers], complex),
        np.array([marker.depth_mm / 1e3 for marker in markers]),
        rough if np.isfinite(rough.sd).any() else None,
        rms(np.array([_centre_sd(marker_tracks, marker.name) for marker in markers] or [0.0])),
    )


def _centre_sd(marker_tracks: MarkerTracks, name: str) -> float:
    followed = marker_tracks.tracks.followed.get(name)
    return followed.centre_sd if followed else 0.0


def _corrected(marker_tracks: MarkerTracks, track: Complexes, time: Floats | None) -> Complexes:
    if marker_tracks.shutter and time is not None:
        track = marker_tracks.shutter.retime(time, track)
    return straightened(track, marker_tracks.lens)


def _metres(pair: Pair | None) -> complex:
    return complex(*pair) / 1e3 if pair else complex(np.nan, np.nan)
