"""The camera's tilt where the base markers are too few to give it (metric rectification).

Seen square on, the rocker's markers run on circles about one point and keep their stated places.
The tilt that restores this is a maximum a posteriori estimate with a Gaussian prior. The principal
axes of its posterior covariance are carried as systematic errors.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from analysis.arrays import Floats
from calibration.angles.error_propagation import thinned
from calibration.angles.layout import stated_layout
from calibration.angles.marker_setup import MarkerSetup, PixelsToPlane, moving_points
from calibration.angles.rigid_turn import (
    ARC_POINTS,
    arc_centre,
    axis_misses,
    is_shaken,
    marker_noise,
    turn_freely,
)
from calibration.plane.homography import UNMODELLED_SD_PX
from calibration.plane.projective import Freedom, Projective

# Standard deviations for a camera aimed by eye, some 15° off square, through a normal lens:
SQUEEZE_SD = 0.02  # half the difference in scale between two directions
PERSPECTIVE_SD = 0.25  # the change of distance over the picture's width, as a share of it
UNKNOWNS = 4  # two of the squeeze, and two of the perspective


def with_fitted_tilt(setup: MarkerSetup, mapping: PixelsToPlane) -> PixelsToPlane:
    """The mapping with the tilt that the rocker's arcs and all stated places show."""
    if mapping.plane.freedom == Freedom.HOMOGRAPHY:
        return mapping
    shaken = is_shaken(moving_points("rocker", setup.rocker, mapping))
    centre = complex(np.nanmean(setup.rocker.pixels))
    width = setup.width
    markers, few = thinned(setup.rocker, mapping)
    least = UNMODELLED_SD_PX * mapping.plane.pixel
    layout = stated_layout(setup, mapping, setup.marker_sd, least)
    stated = np.isfinite(mapping.places) & mapping.has_scale

    def misses(values: Floats, noise: Floats, start: complex) -> Floats:
        tried = few.rectified(rectification_of(values[:UNKNOWNS], centre, width))
        axis = start + least * complex(*values[UNKNOWNS:])
        frame = (tried.plane.to_plane(mapping.shake.markers) - mapping.places)[
            stated
        ] / layout.place_sd
        points = tried.points(markers)
        parts = [values[:UNKNOWNS], frame.view(float), axis_misses(points, axis, layout, noise)]
        if shaken:  # the arcs are blurred, but the markers still keep their distance
            stretch = turn_freely(points, layout.places).miss / least
            known = stretch[np.isfinite(stretch)].view(float)
            parts.append(known * np.sqrt(ARC_POINTS / len(points)))
        return np.concatenate(parts)

    tilt = np.zeros(UNKNOWNS)
    for _ in range(2):  # the first estimate of the noise includes the tilt
        points = few.rectified(rectification_of(tilt, centre, width)).points(markers)
        start = arc_centre(points)
        noise = marker_noise(points, start, least)
        fit = least_squares(misses, [*tilt, 0, 0], x_scale="jac", ftol=1e-4, args=(noise, start))
        tilt = fit.x[:UNKNOWNS]

    # Where the stated figures contradict each other, the reduced χ² scales the covariance up.
    reduced_chi_square = max(2 * float(fit.cost) / ARC_POINTS, 1.0)
    slopes = np.asarray(fit.jac)
    covariance = reduced_chi_square * np.linalg.pinv(slopes.T @ slopes)[:UNKNOWNS, :UNKNOWNS]
    variances, modes = np.linalg.eigh(covariance)
    errors = (modes * np.sqrt(variances.clip(0, 1))).T
    others = tuple(rectification_of(tilt + error, centre, width) for error in errors)
    return replace(
        mapping.rectified(rectification_of(tilt, centre, width)), other_rectifications=others
    )


def rectification_of(tilt: Floats, centre: complex, width: float) -> Projective:
    """The map that undoes a tilt, given in standard deviations, and keeps `centre` as it is."""
    (a, b), (g, h) = SQUEEZE_SD * tilt[:2], PERSPECTIVE_SD / width * tilt[2:]
    about = Projective(np.array([[1, 0, -centre.real], [0, 1, -centre.imag], [0, 0, 1]]))
    undone = np.array([[1 + a, b, 0], [b, 1 - a, 0], [g, h, 1]])
    return Projective(about.inverse().matrix @ undone @ about.matrix)
