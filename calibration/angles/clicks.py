"""Set-up by clicks: the joints in one frame stand in for places that are not stated.

O1 and O2 give the mapping, unless base markers do (`click_mapping.py`). A, B and N give the
direction of each link in that frame, and so the places of its markers. The stated lengths serve
only to check the clicks (`click_check.py`).
"""

import cmath
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.arrays import Complexes, Floats
from analysis.messages import Message, link_name
from analysis.model.dyads import cross
from analysis.model.mechanism import Mechanism
from calibration.angles.click_check import Contradiction, clicked_lengths, find_contradiction
from calibration.angles.click_mapping import AXIS_UNKNOWNS, AxesFit, fit_axes, similarity
from calibration.angles.click_messages import JOINT_NAMES, contradiction_message
from calibration.angles.marker_setup import (
    FEWEST_FRAMES,
    ClickedPose,
    LinkMarkers,
    MarkerSetup,
    PixelsToPlane,
    fit_mapping,
    steadiness,
)
from calibration.angles.tilt import UNKNOWNS, rectification_of, with_fitted_tilt
from calibration.plane.homography import Plane
from calibration.plane.projective import Freedom, Projective

# The joint from which a link's places count, and the one that gives its direction.
LINK_JOINTS = {
    "rocker": ("o2", "b"),
    "crank": ("o1", "a"),
    "coupler": ("a", "b"),
    "slider": ("n", "n"),
}
# Of the distance from O1 to O2. The two are seldom in one plane: 10 mm apart in depth and seen 10°
# from square, they shift against each other by 2 mm in 400.
PARALLAX = 0.005
UPRIGHT = np.radians(15)  # a camera that is held by eye leans less, perspective included
ROUGH_SHARE = 1 / 3  # of a click's sd; an error of that size adds 5 % to it
MISSED_SD = 4.0  # a click this far from the centre of the markers' circles is on the wrong spot


@dataclass(frozen=True)
class Clicks:
    """The joints o1, a, b, o2 and n in undistorted pixels; NaN for one that was not clicked."""

    pixels: dict[str, complex]
    row: int  # of their frame in the tracks
    sd: float  # of x and of y, px
    lags: dict[str, float]  # by which a rolling shutter saw each later, in frame periods


@dataclass(frozen=True)
class ClickedSetup:
    setup: MarkerSetup
    joints: dict[str, complex] | None = None  # in the plane, where the clicks are used
    fallbacks: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()  # the clicks are not used, or contradict what is stated


def with_clicks(
    setup: MarkerSetup, clicks: Clicks, mechanism: Mechanism, side_stated: bool, link_sd: float
) -> ClickedSetup:
    """The set-up with a mapping, and with places for each link on which none is stated.

    `link_sd` is the tolerance of the lengths, m. One frame is enough for the checks.
    """
    mapping = fit_mapping(setup)
    to_steady = Projective(mapping.shake.to_steady.matrix[clicks.row])
    steady = {name: to_steady(np.array([at])).item() for name, at in clicks.pixels.items()}
    if not np.isfinite(to_steady.matrix).all():
        return ClickedSetup(setup, warnings=(Message("setup:frame_unsteady", key="clicks.frame"),))
    axes, warnings = None, []
    if mapping.has_scale:
        mapping = _with_tilt(setup, mapping)
    elif not abs(steady["o2"] - steady["o1"]) > MISSED_SD * clicks.sd:
        return ClickedSetup(setup, warnings=(Message("setup:axes_missing", key="clicks.o2_px"),))
    else:
        from_behind, lean = _orientation(steady, mechanism, side_stated)
        both = np.array([steady["o1"], steady["o2"]])
        axes = fit_axes(setup, mapping, both, clicks.sd, mechanism.o2, from_behind)
        mapping = _mapping_of(axes, mapping)
        warnings = _axis_warnings(axes, lean)

    joints = _joints(steady, mapping, axes)
    if side_stated and _side(joints) == -mechanism.side:
        return ClickedSetup(setup, warnings=(Message("setup:other_side", key="mechanism.model"),))
    scale_sd = float(np.hypot(setup.pivot_sd / abs(mechanism.o2), PARALLAX))
    found = _check(steady, clicks.sd, mapping, axes, mechanism, link_sd, scale_sd)
    if found:
        warnings.append(contradiction_message(found, mechanism))
        if not found.usable:
            return ClickedSetup(setup, warnings=tuple(warnings))
    # Whatever may have caused a contradiction is uncertain by as much as would cure it.
    suspects = found.causes if found else {}
    if axes:
        scale_sd = float(np.hypot(scale_sd, abs(suspects.get("pivot", 0))))
        mapping = _with_errors_of_axes(mapping, axes, scale_sd, suspects)
    setup, fallbacks = _with_places(setup, clicks, steady, mapping, mechanism, axes, suspects)
    return ClickedSetup(setup, joints, fallbacks, tuple(warnings))


def _with_tilt(setup: MarkerSetup, mapping: PixelsToPlane) -> PixelsToPlane:
    """With the tilt that the arcs show; without arcs, with the whole of its prior."""
    if len(setup.rocker.pixels) >= FEWEST_FRAMES or mapping.plane.freedom == Freedom.HOMOGRAPHY:
        return with_fitted_tilt(setup, mapping)
    centre = complex(mapping.shake.markers.mean())
    tilts = tuple(rectification_of(tilt, centre, setup.width) for tilt in np.eye(UNKNOWNS))
    return replace(mapping, other_rectifications=tilts)


def _orientation(
    steady: dict[str, complex], mechanism: Mechanism, side_stated: bool
) -> tuple[bool, float]:
    """Whether the machine is seen from behind, and by what angle the picture then leans.

    Two points fit either view. The one from behind is taken only if it alone is upright.
    """
    line = steady["o2"] - steady["o1"]
    front, behind = (cmath.phase(mechanism.o2 / each) for each in (line.conjugate(), -line))
    may_be_behind = not side_stated or _side(steady) != -mechanism.side
    if may_be_behind and abs(behind) < 2 * UPRIGHT < abs(front):
        return True, behind
    return False, front


def _side(joints: dict[str, complex]) -> int | None:
    turn = float(cross(joints["o2"] - joints["a"], joints["b"] - joints["a"]))
    return None if np.isnan(turn) else 1 if turn > 0 else -1


def _mapping_of(axes: AxesFit, mapping: PixelsToPlane) -> PixelsToPlane:
    cure = Message("setup:add_frame_markers")
    return replace(
        mapping,
        plane=axes.plane(),
        other_planes=axes.other_planes(),
        places=np.nan * mapping.places,
        fallbacks=tuple(left.then(cure) for left in steadiness(len(mapping.places))),
    )


def _axis_warnings(axes: AxesFit, lean: float) -> list[Message]:
    warnings = [
        Message("setup:axis_missed", key=f"clicks.{axis}_px", joint=JOINT_NAMES[axis], miss=miss)
        for axis in AXIS_UNKNOWNS
        if (miss := axes.miss(axis)) > MISSED_SD * axes.click_sd
    ]
    if abs(lean) > UPRIGHT:
        warnings.append(
            Message("setup:leans", key="mechanism.pivot_mm", angle=abs(np.degrees(lean)))
        )
    return warnings


def _joints(
    steady: dict[str, complex], mapping: PixelsToPlane, axes: AxesFit | None
) -> dict[str, complex]:
    """In the plane, where O1 is zero. O2 is the pivot if the mapping was made to fit that."""
    points = mapping.plane.to_plane(np.array(list(steady.values()))).tolist()
    joints = dict(zip(steady, points, strict=True)) | {"o1": 0j}
    return joints | {"o2": axes.pivot} if axes else joints


def _check(
    steady: dict[str, complex],
    click_sd: float,
    mapping: PixelsToPlane,
    axes: AxesFit | None,
    mechanism: Mechanism,
    link_sd: float,
    scale_sd: float,
) -> Contradiction | None:
    clicked = clicked_lengths(_joints(steady, mapping, axes), mechanism)

    def change(pixels: dict[str, complex], other: PixelsToPlane) -> Floats:
        return clicked_lengths(_joints(pixels, other, axes), mechanism) - clicked

    def by_shift(name: str, shift: complex) -> Floats:
        if axes and name in AXIS_UNKNOWNS:
            return change(steady, replace(mapping, plane=axes.plane_with_click(name, shift)))
        return change(steady | {name: steady[name] + shift}, mapping)

    names = [name for name in steady if np.isfinite(steady[name]) and (axes or name != "o1")]
    by_click = {name: np.array([by_shift(name, 1), by_shift(name, 1j)]) for name in names}
    errors = [click_sd * by_click[name] for name in names if not (axes and name in AXIS_UNKNOWNS)]
    errors += [change(steady, other)[None] for other in mapping.others()]
    errors += [scale_sd * clicked[None], link_sd * np.eye(len(clicked))]
    pixel = mapping.plane.pixel
    return find_contradiction(mechanism, clicked, np.vstack(errors), by_click, pixel, bool(axes))


def _with_errors_of_axes(
    mapping: PixelsToPlane, axes: AxesFit, scale_sd: float, suspects: dict[str, complex]
) -> PixelsToPlane:
    """With what an error of the pivot does to scale and upright, and with suspect clicks."""

    def about_pivot(scale: complex) -> Plane:
        matrix = similarity(scale, axes.pivot * (1 - scale)) @ mapping.plane.to_plane.matrix
        return replace(mapping.plane, to_plane=Projective(matrix))

    planes = [about_pivot(1 + scale_sd), about_pivot(cmath.rect(1, scale_sd))]
    planes += [axes.plane_with_click(n, suspects[n]) for n in AXIS_UNKNOWNS if n in suspects]
    return replace(mapping, other_planes=(*mapping.other_planes, *planes))


def _with_places(
    setup: MarkerSetup,
    clicks: Clicks,
    steady: dict[str, complex],
    mapping: PixelsToPlane,
    mechanism: Mechanism,
    axes: AxesFit | None,
    suspects: dict[str, complex],
) -> tuple[MarkerSetup, tuple[Message, ...]]:
    """The set-up with this mapping and the links' places, and what the clicks stand in for."""
    links = {link: markers for link in LINK_JOINTS if (markers := getattr(setup, link))}
    setup = replace(setup, mapping=mapping)
    fallbacks = []
    if axes:
        setup = replace(setup, pivot=axes.pivot, pivot_sd=0.0)  # its errors are in the mapping
        if mechanism.pivot is None:  # the upright would come from the lengths, so no zero is taken
            unplaced: dict[str, Any] = {
                link: replace(m, places=np.nan * m.places) for link, m in links.items()
            }
            return replace(setup, **unplaced), (
                Message("setup:no_pivot", key="mechanism.pivot_mm"),
            )
        fallbacks.append(Message("setup:mapping_from_clicks", key="clicks.o2_px"))
    zeros = {"rocker": mechanism.ROCKER_ZERO, "crank": mechanism.CRANK_ZERO, "coupler": 1 + 0j}
    placed = []
    for link, markers in links.items():
        ends = np.array([steady[name] for name in LINK_JOINTS[link]])
        needed = 2 if link == "coupler" else 1
        if len(markers.names) < needed or np.isfinite(markers.places).any():
            continue
        if link in ("rocker", "crank"):  # the measured axis takes the place of its click
            ends[0] = ends[1]
        lag = float(np.mean([clicks.lags[name] for name in LINK_JOINTS[link][needed % 2 :]]))
        track = markers.pixels
        if rough := markers.rough:  # good enough while the click's error is much the larger one
            track = np.where(rough.sd < ROUGH_SHARE * clicks.sd, rough.pixels, track)
        pixels = _at_time(mapping.shake.to_steady(track), clicks.row, lag)
        if np.isnan(ends).any() or np.isfinite(pixels).sum() < needed:
            fallbacks.append(
                Message("setup:link_not_placed", key="clicks.frame", link=link_name(link))
            )
            continue
        errors = [
            shift * (np.array(LINK_JOINTS[link]) == name)
            for name in dict.fromkeys(LINK_JOINTS[link])
            if name not in AXIS_UNKNOWNS
            for shift in (clicks.sd, 1j * clicks.sd, suspects.get(name, 0))
            if shift
        ]
        pose = ClickedPose(pixels, ends, zeros.get(link), np.array(errors, complex))
        changed: dict[str, Any] = {link: _placed(link, replace(markers, clicked=pose), mapping)}
        setup = replace(setup, **changed)
        placed += markers.names
    if placed:
        fallbacks.append(Message("setup:places_from_clicks", names=placed, sd=clicks.sd))
    return setup, tuple(fallbacks)


def _at_time(pixels: Complexes, row: int, lag: float) -> Complexes:
    """The markers `lag` frame periods after a frame."""
    first = max(row - 1, 0)
    near = pixels[first : row + 2]
    speed = np.gradient(near, axis=0)[row - first] if len(near) > 1 else 0
    return np.asarray(pixels[row] + lag * np.nan_to_num(speed))


def _placed(link: str, markers: LinkMarkers, mapping: PixelsToPlane) -> LinkMarkers:
    """The rocker's places wait for its pivot, which they must not help to find."""
    if link == "rocker":
        return markers
    axis = 0j if link == "crank" else None
    places = markers.clicked_places(mapping, axis)
    others = [other.clicked_places(mapping, axis) for other in markers.with_click_errors()]
    others += [markers.clicked_places(other, axis) for other in mapping.others()]
    return replace(markers, places=places, place_errors=tuple(each - places for each in others))
