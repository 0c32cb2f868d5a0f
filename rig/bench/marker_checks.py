"""Checking a draft's markers and clicked joints against the picture and the model."""

from dataclasses import replace

import numpy as np

from analysis.messages import Message
from analysis.model.mechanism import Mechanism
from calibration.angles.click_messages import JOINT_NAMES
from calibration.angles.marker_setup import fit_mapping
from calibration.lens.model import Lens
from rig.bench.checked import CheckedForm
from rig.bench.draft import Draft
from rig.bench.drawing import assemblies, draw, seen_joints, seen_markers
from rig.bench.pictures import FirstFrame, find_marker
from rig.run.settings import ClicksSection
from rig.stages.clicks import clicked_setup
from rig.stages.marker_setup import marker_setup_of
from rig.stages.tracks import MarkerTracks
from rig.tracking.finding import FoundMarker
from rig.tracking.tracks import Tracks


def check_markers(draft: Draft, first: FirstFrame, checked: CheckedForm) -> None:
    """Find each marker at its pixel."""
    names = {row: name for name, row in draft.rows.items()}
    for marker in draft.run.settings.marker:
        row, found = draft.rows[marker.name], find_marker(first, marker)
        if found is None:
            text = Message("setup:marker_absent", frame=marker.frame or first.number)
            # The tracker is also given the radius, with which it may find what is not found here.
            checked.say("markers", "warning" if marker.radius_px else "todo", text, row=row)
        elif twin := [names[at] for at, other in checked.found.items() if _same(found, other)]:
            checked.say("markers", "todo", Message("setup:same_spot", name=twin[0]), row=row)
        elif found.kind == "patch" and marker.kind != "patch":
            checked.say("markers", "warning", Message("setup:only_texture"), row=row)
            if marker.kind == "auto":  # another kind's pixel has slipped, and would mislead
                checked.found[row] = found
        else:
            checked.found[row] = found


def _same(one: FoundMarker, other: FoundMarker) -> bool:
    return abs(complex(*one.pixel) - complex(*other.pixel)) < min(one.radius, other.radius) / 2


def check_linkage(
    draft: Draft, first: FirstFrame, lens: Lens | None, mechanism: Mechanism, checked: CheckedForm
) -> None:
    """Check the places and the clicks as the analysis will, and draw the model."""
    settings = draft.run.settings
    clicks = settings.clicks or ClicksSection()
    tracks = _one_frame(draft, first, lens, checked)
    setup = marker_setup_of(tracks)
    mapping, frame, seen = fit_mapping(setup), first.number, None
    has_places = mapping.has_scale
    needed = [name for name in JOINT_NAMES if name != "n" or mechanism.slider]
    missing = [name for name in needed if not clicks.joints[name]]
    if not has_places and missing:
        text = Message("setup:click_joints")
        if missing != needed:
            key, joint = f"clicks.{missing[0]}_px", JOINT_NAMES[missing[0]]
            text = Message("setup:joint_missing", key=key, joint=joint)
        checked.say("markers", "warning", text)
    if has_places or (clicks.o1_px and clicks.o2_px):
        clicked = clicked_setup(tracks, setup, tracks.tracks.time)
        checked.say("markers", "warning", *clicked.warnings)
        if any(not str(warning.key).startswith("clicks.") for warning in clicked.warnings):
            checked.say("markers", "warning", Message("setup:see_dimensions"))
        mapping = clicked.setup.mapping or mapping
        if clicked.joints and np.isnan(setup.rocker.places).all():
            seen = seen_joints(mechanism, clicked.joints) or None
            frame = first.number if clicks.frame is None or not seen else clicks.frame
            for fallback in clicked.fallbacks:
                if fallback.code in ("setup:no_pivot", "setup:mapping_from_clicks"):
                    checked.say("markers", "fact" if mechanism.pivot else "warning", fallback)
        _check_frame_of_clicks(draft, first, checked)
    if not mapping.has_scale:
        return
    checked.say("markers", "warning", *mapping.warnings, *mapping.fallbacks)
    slider_known = bool(settings.slider and settings.slider.branch)
    ways = assemblies(mechanism, settings.mechanism.branch is not None, slider_known)
    depth = float(setup.rocker.depths.mean()) if setup.rocker.names else 0.0
    points = seen or seen_markers(mechanism, setup, mapping)
    checked.drawing = drawing = draw(ways, points, frame, mapping, depth, lens)
    code = "setup:drawn" if has_places else "setup:drawn_from_clicks"
    if len(drawing.poses) > 1 or not drawing.fitted:
        code = "setup:drawn_twice" if drawing.fitted else "setup:drawn_at_zero"
    checked.say("markers", "fact", Message(code))
    for name, miss in () if seen else drawing.misses.items():  # clicks have their own check
        text = Message("setup:far_from_model", miss=1e3 * miss)
        checked.say("markers", "warning", text, row=draft.rows[name])


def _one_frame(
    draft: Draft, first: FirstFrame, lens: Lens | None, checked: CheckedForm
) -> MarkerTracks:
    """The first frame as if it were the whole run, and as if the clicks were in it.

    The clicks' checks use only the base markers, which hardly move from one frame to another.
    """
    settings, rows = draft.run.settings, draft.rows
    markers = tuple(
        marker
        for marker in settings.marker
        if rows[marker.name] in checked.found
        and (marker.on == "frame" or marker.frame in (None, first.number))
    )
    clicks = settings.clicks and settings.clicks.model_copy(update={"frame": None})
    run = replace(
        draft.run, settings=settings.model_copy(update={"marker": markers, "clicks": clicks})
    )
    pixels = {m.name: np.array([checked.found[rows[m.name]].pixel]) for m in markers}
    tracks = Tracks(np.array([first.number]), np.zeros(1), pixels)
    return MarkerTracks(run, tracks, first.footage, lens)


def _check_frame_of_clicks(draft: Draft, first: FirstFrame, checked: CheckedForm) -> None:
    video, clicks = draft.run.settings.video, draft.run.settings.clicks
    last = video.frames[1] if video and video.frames else first.footage.info.frames - 1
    if clicks and clicks.frame is not None and not first.number <= clicks.frame <= last:
        text = Message("setup:frame_not_used", key="clicks.frame", frame=clicks.frame)
        checked.say("markers", "warning", text)
