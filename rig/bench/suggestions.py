"""Spots that would make good markers, and the link that each is on.

Printed markers and other blobs of the first frame are followed through the start of the footage by
the tracker itself. The shape of a path tells the link: a point, a circle, an arc or a line.
"""

import math
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import lru_cache
from itertools import combinations

import cv2
import numpy as np
import pandas as pd

from analysis.arrays import Complexes, Image, rms, unwrapped
from analysis.errors import ChainrigError
from calibration.angles.rigid_turn import arc_centre
from calibration.plane.projective import as_complex
from rig.bench.pictures import FirstFrame, first_frame
from rig.run.folder import Run
from rig.run.footage import footage_of
from rig.run.settings import LinkName, Settings, VideoSection
from rig.tracking.finding import FAINTEST_PROPOSED, FoundMarker, propose, snap
from rig.tracking.markers.kinds import SMALLEST_PRINTED_PX
from rig.tracking.picture import grey, square, was_there
from rig.tracking.target import Target
from rig.tracking.tracker import track
from rig.video.footage import Footage

FRAMES = 300  # a whole turn at 200 rpm and 1000 frames/s
TRIAL_FRAMES = 40  # a seventh of that turn, which takes a rocker well away from its end
SAMPLES = 8  # frames among those, in which a spot that stands still must look the same
MOST_IN_PLACE = 0.75  # of those; a rocker that starts at the end of its swing lingers there
BLOB_SIDE = 800  # px: blobs are sought in a picture no larger than this
# Standard deviations of the Gaussian there, px. What is strongest at the first one is dust.
BLOB_SIZES = (2.0, 3.5, 5.0, 7.0, 10.0)
WEAKEST_BLOB = 0.1  # of the strongest; that is a third of its contrast
# These three keep the answer within a few seconds.
MOST_BLOBS, MOST_MOVING, MOST_STILL = 30, 10, 6
LEAST_SEEN = 0.6  # of the frames; a spot that is lost more often would leave too many gaps
SHAKE = 0.02  # of the picture's width: a hand holds a camera stiller than this
STILL_PX = 1.0  # RMS, once the shake is taken off
# Shares of a path's RMS size. A camera 25° off square makes a circle this far from round.
ROUND, STRAIGHT = 0.04, 0.01
ABOUT_CLICK = 0.15  # by which the distance from a clicked axis may vary: the click is rough too
WIDEST_SWING = np.radians(120)  # a rocker that swings further is rare, and a crank goes further
UNEVEN = 0.15  # of its speed: a drag link's driven crank varies by more, and a motor by less
# A second marker on the rocker shows a rolling shutter, and four on the base check each other.
WANTED: dict[LinkName, int] = {"rocker": 2, "crank": 1, "slider": 1, "coupler": 2, "frame": 4}


@dataclass(frozen=True)
class Suggestion(FoundMarker):
    link: LinkName
    chosen: bool  # it belongs to the set that one click accepts


def suggest(run: Run) -> list[Suggestion]:
    """The spots on moving links, the most travelled first, and then those that stand still."""
    settings, first = run.settings, first_frame(run)
    assert settings.video
    last = first.footage.info.frames - 1
    last = min(last, settings.video.frames[1]) if settings.video.frames else last
    if last <= first.number:
        return []
    kept = settings.video.model_dump(include={"file", "rotate_deg", "flip"})
    video = VideoSection(**kept, fields="none", frames=(first.number, last))
    paths = _paths(first, Run(run.folder, Settings(video=video)))
    links = {spot: _link(path, settings) for spot, path in paths.items()}
    ranked: list[Suggestion] = []
    for link, wanted in WANTED.items():
        spots = [spot for spot in paths if links[spot] == link]
        spots.sort(key=lambda spot: -spot.contrast * float(np.nanstd(paths[spot])))
        if link == "frame":
            spots = _spread(spots)
        chosen = _rigid_pair(spots, paths) if link == "coupler" else spots[:wanted]
        ranked += [Suggestion(**asdict(spot), link=link, chosen=spot in chosen) for spot in spots]
    return ranked


@lru_cache(maxsize=2)
def _paths(first: FirstFrame, run: Run) -> dict[FoundMarker, Complexes]:
    """Of the spots that can be followed in the run's frames, without the camera's shake."""
    footage, image = _footage(first, run, FRAMES), grey(first.image)
    # At uneven steps, so that they cannot all meet the machine in the same pose.
    shares = np.linspace(0, 1, SAMPLES + 1)[1:] ** 1.5
    steps = np.ceil(shares * (len(footage.numbers) - 1)).astype(int)
    later = [frame.image for frame in footage.read() if frame.number - first.number in steps]
    printed = propose(first.image)
    # A spot that stays in nearly all frames stands still, and is covered at times.
    stays = {spot: _share_in_place(image, later, _at(spot), spot.radius) for spot in printed}
    for place, radius in _blobs(image):
        share = _share_in_place(image, later, place, radius)
        if share <= MOST_IN_PLACE or (share == 1 and list(stays.values()).count(1) < MOST_STILL):
            stays |= dict.fromkeys(_new_spot(first.image, place, list(stays)), share)
    spots = [spot for spot in stays if stays[spot] <= MOST_IN_PLACE]
    spots.sort(key=lambda spot: -spot.contrast)
    moving = spots[:MOST_MOVING]
    still = _spread([spot for spot in stays if stays[spot] == 1])[:MOST_STILL]
    # A bolt that is often covered is slow to follow, so what does not move at first is left out.
    if len(footage.numbers) > 2 * TRIAL_FRAMES:
        trial = _steady_paths(_footage(first, run, TRIAL_FRAMES), moving + still)
        moving = [spot for spot in moving if spot in trial and np.nanstd(trial[spot]) > STILL_PX]
    return _steady_paths(footage, moving + still)


def _footage(first: FirstFrame, run: Run, frames: int) -> Footage:
    """At most this many frames from the first one on."""
    video = run.settings.video
    assert video and video.frames
    cut = {"frames": (first.number, min(video.frames[1], first.number + frames - 1))}
    return footage_of(Run(run.folder, Settings(video=video.model_copy(update=cut))))


def _steady_paths(footage: Footage, spots: list[FoundMarker]) -> dict[FoundMarker, Complexes]:
    """Of the spots that are seen often enough, less the median motion of the calm ones."""
    targets = [Target(str(number), spot.kind, spot.pixel) for number, spot in enumerate(spots)]
    tracks = map(as_complex, track(footage, targets).pixels.values())
    paths = {
        spot: path
        for spot, path in zip(spots, tracks, strict=True)
        if np.isfinite(path).mean() >= LEAST_SEEN
    }
    travel = {spot: float(np.nanstd(path)) for spot, path in paths.items()}
    calm = min(SHAKE * footage.info.width, max(travel.values(), default=0) / 4)
    moves = [paths[spot] - _at(spot) for spot in paths if travel[spot] < calm]
    if not moves:
        return paths
    x, y = (pd.DataFrame(part(moves)).median().to_numpy() for part in (np.real, np.imag))
    return {spot: path - np.nan_to_num(x + 1j * y) for spot, path in paths.items()}


def _at(spot: FoundMarker) -> complex:
    return complex(*spot.pixel)


def _share_in_place(image: Image, later: list[Image], place: complex, radius: float) -> float:
    """Of the later frames, those that show the spot in its place, and not blinking as an LED."""
    own, *others = (square(each, place, math.ceil(radius + 2))[0].std() for each in (image, *later))
    same = [
        own / 2 < contrast < 2 * own and was_there(image, each, place, radius)
        for each, contrast in zip(later, others, strict=True)
    ]
    return sum(same) / max(len(same), 1)


def _blobs(image: Image) -> list[tuple[complex, float]]:
    """Places and radii of the strongest blobs, by the scale-normalised Hessian determinant."""
    shrink = max(max(image.shape) / BLOB_SIDE, 1.0)
    small = cv2.resize(image, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    layers = []
    for size in BLOB_SIZES:
        smooth = cv2.GaussianBlur(small.astype(np.float32), (0, 0), size)
        xx, xy, yy = (cv2.Sobel(smooth, -1, 2 - down, down) for down in range(3))
        layers.append(size**4 * (xx * yy - xy**2))
    strength, sizes = np.max(layers, axis=0), np.take(BLOB_SIZES, np.argmax(layers, axis=0))
    least = np.maximum(cv2.dilate(strength, np.ones((15, 15))), WEAKEST_BLOB * strength.max())
    rows, columns = np.nonzero((strength >= least) & (sizes > BLOB_SIZES[0]))
    best = np.argsort(-strength[rows, columns])[:MOST_BLOBS]
    return [
        (shrink * complex(x + 0.5, y + 0.5) - 0.5 - 0.5j, shrink * math.sqrt(2) * sizes[y, x])
        for x, y in zip(columns[best], rows[best], strict=True)
    ]


def _new_spot(image: Image, place: complex, known: list[FoundMarker]) -> list[FoundMarker]:
    """The marker at a place, if there is a plain one that is not part of a known one."""

    def is_known(place: complex, radius: float) -> bool:
        return any(abs(place - _at(spot)) < 1.5 * max(spot.radius, radius) for spot in known)

    if not is_known(place, 0):
        with suppress(ChainrigError):
            spot = snap(image, (place.real, place.imag))
            plain = spot.contrast >= FAINTEST_PROPOSED and spot.radius >= SMALLEST_PRINTED_PX
            if plain and spot.kind != "patch" and not is_known(_at(spot), spot.radius):
                return [spot]
    return []


def _link(path: Complexes, settings: Settings) -> LinkName | None:
    """None for a spot that stands still but is not always seen."""
    points = path[np.isfinite(path)]
    size = float(points.std())
    if size < STILL_PX:
        return "frame" if len(points) == len(path) else None
    across = np.linalg.svd(np.cov(points.real, points.imag), compute_uv=False)[1] ** 0.5
    if settings.slider and across < STRAIGHT * size:
        return "slider"
    arms = points - arc_centre(points[:, None])
    if np.abs(arms).std() > ROUND * size + STILL_PX / 4:
        return "coupler"
    clicks = settings.clicks
    if clicks and clicks.o1_px and clicks.o2_px:
        axes = (clicks.o1_px, clicks.o2_px)
        crank, rocker = (np.abs(points - complex(*axis)).std() / size for axis in axes)
        if min(crank, rocker) > ABOUT_CLICK:
            return "coupler"
        return "crank" if crank < rocker else "rocker"
    angle = unwrapped(np.angle(arms))
    steps = np.diff(angle)
    uneven = rms(steps - np.median(steps)) > UNEVEN * abs(np.median(steps))
    stated = settings.dimensions
    drags = stated and stated.pivot_mm and math.hypot(*stated.pivot_mm) < stated.crank_mm
    return "rocker" if np.ptp(angle) < WIDEST_SWING or (drags and uneven) else "crank"


def _spread(spots: list[FoundMarker]) -> list[FoundMarker]:
    """The clearest spot, then each time the one that is both clear and far from those before."""
    order: list[FoundMarker] = []

    def worth(spot: FoundMarker) -> float:
        apart = min((abs(_at(spot) - _at(other)) for other in order), default=1.0)
        return float((spot.contrast * spot.radius) ** 2 * apart)

    while rest := [spot for spot in spots if spot not in order]:
        order.append(max(rest, key=worth))
    return order


def _rigid_pair(spots: list[FoundMarker], paths: dict[FoundMarker, Complexes]) -> list[FoundMarker]:
    """Two spots that keep their distance. Any other motion may be that of another part."""
    for pair in combinations(spots, 2):
        distance = np.abs(paths[pair[0]] - paths[pair[1]])
        if np.nanstd(distance) < ROUND * np.nanmean(distance):
            return list(pair)
    return []
