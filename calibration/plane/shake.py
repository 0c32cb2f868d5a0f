"""Removing the camera's shake: every frame is mapped onto one steady picture."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from analysis.arrays import Bools, Complexes, random_subset, robust_sd
from analysis.reuse import reusing
from calibration.plane.projective import Freedom, Projective, fit_projective

# A simpler map is taken unless it leaves this many times the variance of the richest that can be
# checked. Each two more parameters add about a fifth of a marker's variance, with five markers.
VARIANCE_ALLOWED = 1.5
STRAY_SD = 6.0  # noise gives such a miss once in 10⁸ frames, so the marker has been disturbed
STRAY_FLOOR_PX = 0.15  # a smaller miss is shared among the markers, and is lost in their noise
BATCH = 4000  # frames fitted at once, which bounds the memory that a long run takes


@dataclass(frozen=True)
class Shake:
    to_steady: Projective  # one map a frame; NaN where too few base markers were seen
    markers: Complexes  # (K,) the base markers in the steady picture
    freedom: Freedom


@reusing
def find_shake(pixels: Complexes) -> Shake:
    """Steady the picture from the undistorted pixels (frames, K) of markers that stand still.

    A marker that is lost for a while causes no jump, since each is compared with its own place.
    """
    if not pixels.size:
        still = Projective(np.broadcast_to(np.eye(3), (len(pixels), 3, 3)))
        return Shake(still, np.empty(0, complex), Freedom.NONE)
    places = _mean_places(pixels)
    freedom = _simplest_freedom(pixels[random_subset(np.arange(len(pixels)), BATCH)], places)
    pixels = np.where(_strays(pixels, places, freedom), np.nan, pixels)
    return Shake(_fit_each_frame(pixels, places, freedom), places, freedom)


def _fit(pixels: Complexes, places: Complexes, freedom: Freedom) -> Projective:
    batches = np.split(pixels, range(BATCH, len(pixels), BATCH))
    return Projective(np.concatenate([fit_projective(b, places, freedom).matrix for b in batches]))


def _mean_places(pixels: Complexes) -> Complexes:
    """The markers' mean shape by generalised Procrustes analysis, which allows for lost ones."""
    places = np.nanmean(pixels, axis=0)
    for _ in range(3):
        steadied = _fit(pixels, places, Freedom.SIMILARITY)(pixels)
        places = np.nanmean(np.vstack([steadied, places]), axis=0)
    return np.asarray(places)


def _simplest_freedom(pixels: Complexes, places: Complexes) -> Freedom:
    """The simplest family of maps whose residual variance is within `VARIANCE_ALLOWED`."""
    variances = {}
    fitted = [Freedom.NONE]
    for freedom in Freedom:
        miss = _fit(pixels, places, freedom)(pixels) - places
        if not np.isfinite(miss).any():
            break
        fitted.append(freedom)
        spare = 2 * np.isfinite(miss).sum(axis=1) - freedom
        if (checked := spare > 0).any():
            squares = np.nansum(np.abs(miss[checked]) ** 2, axis=1)
            # The median over frames, each scaled by the median of its χ² distribution.
            variances[freedom] = np.median(squares / chdtri(spare[checked], 0.5))
    richest = max(variances)
    enough = min(f for f in variances if variances[f] <= VARIANCE_ALLOWED * variances[richest])
    # Where only the richest checkable map does, nothing shows that it is enough.
    return fitted[-1] if enough == richest else enough


def _strays(pixels: Complexes, places: Complexes, freedom: Freedom) -> Bools:
    """The one marker in each frame, if any, that the others contradict."""
    checkable = Freedom(min(freedom, Freedom.SIMILARITY))
    miss = _fit(pixels, places, checkable)(pixels) - places
    limit = max(STRAY_SD * robust_sd(np.concatenate([miss.real, miss.imag])), STRAY_FLOOR_PX)
    distance = np.nan_to_num(np.abs(miss))
    outvoted = 2 * np.isfinite(pixels).sum(axis=1, keepdims=True) >= checkable + 4
    worst = distance == distance.max(axis=1, keepdims=True)
    return np.asarray(worst & outvoted & (distance > limit))


def _fit_each_frame(pixels: Complexes, places: Complexes, freedom: Freedom) -> Projective:
    """Fit `freedom`, or a similarity in frames that show too few markers for more."""
    matrix = _fit(pixels, places, freedom).matrix
    if freedom > Freedom.SIMILARITY:
        simpler = _fit(pixels, places, Freedom.SIMILARITY).matrix
        matrix = np.where(np.isfinite(matrix), matrix, simpler)
    return Projective(matrix)
