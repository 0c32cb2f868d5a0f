"""Measurements that the tracker marks as much poorer than usual, as of a partly hidden marker.

Their errors are not noise: they last for many frames and lean one way. So they take no part in
fitting the mapping, the pivot or the markers' places. They are added to the angle afterwards, each
weighted by its inverse variance.
"""

from dataclasses import replace

import numpy as np

from analysis.arrays import Bools, Complexes, Floats, wrapped
from calibration.angles.marker_setup import LinkMarkers, MarkerSetup, PixelsToPlane, RoughPixels
from calibration.angles.rigid_turn import chords

ROUGH_RATIO = 3.0  # times the lower quartile of a marker's sd; motion blur changes it by less
LEAST_ROUGH_PX = 0.15  # a smaller sd is that of ordinary compression
STEADYING_MARKERS = 2  # base markers that are needed to remove shift and roll


def is_rough(sd: Floats) -> Bools:
    """Which frames of one marker have an sd, in pixels, far above its usual one."""
    return np.asarray(sd > max(ROUGH_RATIO * float(np.nanquantile(sd, 0.25)), LEAST_ROUGH_PX))


def with_steadying_markers(setup: MarkerSetup) -> MarkerSetup:
    """Use rough base markers where too few others steady the picture.

    Every moving marker is then as uncertain as they are, and so is rough in those frames.
    """
    frame, rough = setup.frame, setup.frame.rough
    if rough is None:
        return setup
    few = np.isfinite(frame.pixels).sum(axis=1) < min(STEADYING_MARKERS, len(frame.names))
    used = few[:, None] & np.isfinite(rough.pixels)
    sd = np.where(used, rough.sd, 0).max(axis=1, keepdims=True)
    return replace(
        setup,
        frame=replace(frame, pixels=np.where(used, rough.pixels, frame.pixels), rough=None),
        rocker=_less_certain(setup.rocker, sd),
        crank=_less_certain(setup.crank, sd),
        coupler=_less_certain(setup.coupler, sd),
        slider=setup.slider and _less_certain(setup.slider, sd),
    )


def with_rough(
    angle: Floats, noise: Floats, markers: LinkMarkers, mapping: PixelsToPlane, axis: complex | None
) -> tuple[Floats, Floats]:
    """A link's anticlockwise angle and its sd in rad, with the rough measurements added.

    The link turns about `axis`. With None, the lines between its markers give the angle.
    """
    rough = markers.rough
    if rough is None:
        return angle, noise
    clear = mapping.points(markers)
    every = np.where(np.isnan(clear), mapping.points(replace(markers, pixels=rough.pixels)), clear)
    variance = np.nan_to_num(rough.sd * mapping.plane.pixel) ** 2
    if axis is None:
        first, second = np.triu_indices(len(markers.names), 1)
        variance = variance[:, first] + variance[:, second]
    directions = _arms(clear, axis) * np.exp(-1j * angle)[:, None]
    places = np.nansum(directions, axis=0) / np.isfinite(directions).sum(axis=0).clip(1)
    turns = _arms(every, axis) * places.conj()
    used = np.isfinite(turns) & (variance > 0) & (places != 0)
    weights = np.where(used, np.abs(places) ** 2 / np.where(used, variance, 1), 0)
    own = np.nan_to_num(noise**-2.0)
    total = own * np.nan_to_num(np.exp(1j * angle))
    total += (weights * np.exp(1j * np.angle(np.where(used, turns, 1)))).sum(axis=1)
    changed = used.any(axis=1)
    start = np.nan_to_num(angle)
    merged = start + wrapped(np.angle(total) - start)
    weight = np.where(changed, own + weights.sum(axis=1), 1)
    return np.where(changed, merged, angle), np.where(changed, weight**-0.5, noise)


def _arms(points: Complexes, axis: complex | None) -> Complexes:
    return chords(points) if axis is None else points - axis


def _less_certain(markers: LinkMarkers, sd: Floats) -> LinkMarkers:
    """`sd` (frames, 1) is added to the markers' own in quadrature."""
    if not sd.any():
        return markers
    moved = (sd > 0) & np.isfinite(markers.pixels)
    own = markers.rough or RoughPixels(np.nan * markers.pixels, np.nan * markers.pixels.real)
    rough = RoughPixels(
        np.where(moved, markers.pixels, own.pixels), np.where(moved, sd, np.hypot(own.sd, sd))
    )
    return replace(markers, pixels=np.where(moved, np.nan, markers.pixels), rough=rough)
