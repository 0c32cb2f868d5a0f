"""The paths of the slider and of the coupler's centre of mass, where markers show them."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.align.inputs import Alignment
from analysis.arrays import rms
from analysis.compare.measurement import PointPath
from analysis.messages import Message
from analysis.model.dyads import cross, dot, steady
from analysis.model.mechanism import Mechanism, TextbookMechanism
from calibration.angles.paths import measure_path
from rig.run.folder import Run
from rig.stages.angles import MeasuredAngles

WHOLE_TURN = steady(np.radians(np.arange(360.0)))
AT_CENTRE = 1e-6  # m: a lone marker gives S only if it is stated to be there


@dataclass(frozen=True)
class MeasuredPaths:
    slider: PointPath | None = None
    centre: PointPath | None = None
    fallbacks: tuple[Message, ...] = ()


def measure_paths(angles: MeasuredAngles, mechanism: Mechanism) -> MeasuredPaths:
    """A drive has neither. Each needs a scale, and so base markers with stated places."""
    if not isinstance(mechanism, TextbookMechanism):
        return MeasuredPaths()
    setup, links = angles.marker_setup, angles.links
    slider = centre = None
    fallbacks = []
    if setup and links and links.mapping.has_scale:
        places, at = setup.coupler.places, mechanism.centre_of_mass
        if np.isfinite(places).sum() > 1 or (len(places) == 1 and abs(places[0] - at) < AT_CENTRE):
            centre = measure_path("coupler", at, setup, links.mapping, links.rocker)
        if mechanism.slider and setup.slider:
            slider = measure_path("slider", 0, setup, links.mapping, links.rocker)
            stated = setup.slider.places[np.isfinite(setup.slider.places)]
            if not slider.zero_known:
                fallbacks.append(Message("analysis:slider_zero_fitted"))
            elif shift := _shift_for_guide_axes(slider, complex(stated.mean()), mechanism):
                slider = replace(slider, position=slider.position + shift)
                fallbacks.append(Message("analysis:slider_places_along_guide"))
    if centre is None:
        fallbacks.append(Message("analysis:centre_not_measured"))
    if mechanism.slider and slider is None:
        fallbacks.append(Message("analysis:slider_not_measured"))
    return MeasuredPaths(slider, centre, tuple(fallbacks))


def _shift_for_guide_axes(path: PointPath, place: complex, mechanism: Mechanism) -> complex:
    """What the path lacks if at_mm was measured along and across the guide; or else zero.

    That shows where the path misses the guide, and would not miss it with the other reading.
    """
    assert mechanism.slider
    along, shift = mechanism.slider.along, place * (1 - mechanism.slider.along)
    miss = float(np.nanmean(cross(along, path.position - mechanism.o2))) - mechanism.slider.offset
    doubt = np.linalg.norm([rms(cross(along, error)) for error in path.errors])
    cured = abs(miss + cross(along, shift)) < abs(miss) / 3
    return shift if cured and abs(miss) > 3 * doubt else 0


def with_slider_branch(run: Run, alignment: Alignment, paths: MeasuredPaths) -> Alignment:
    """With the slider on the side on which it is seen, unless its branch is stated.

    A slider that cannot follow the rocker through a whole turn of the crank is refused.
    """
    mechanism, stated = alignment.mechanism, run.settings.slider
    if not (mechanism.slider and stated):
        return alignment
    k, n = mechanism.solve(WHOLE_TURN).slider_joints
    if jams := mechanism.slider.warnings(k, n, WHOLE_TURN.angle):
        raise run.error(jams[0].about("slider.second_coupler_mm"))
    if paths.slider is None:
        return alignment
    k = mechanism.solve(alignment.crank).slider_joints[0]
    ahead = np.nanmean(dot(paths.slider.position - k.position, mechanism.slider.along))
    branch = 1 if ahead > 0 else -1
    if stated.branch not in (None, branch) and paths.slider.zero_known:
        raise run.error(Message("analysis:other_slider_branch", key="slider.branch", branch=branch))
    slider = replace(mechanism.slider, branch=stated.branch or branch)
    return replace(alignment, mechanism=replace(mechanism, slider=slider))
