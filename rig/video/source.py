"""`VideoSource`, which the reader of each format returns, and the refusals that all share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np

from analysis.arrays import Image
from analysis.errors import ChainrigError
from analysis.messages import Message
from rig.video.orientation import UPRIGHT, Orientation
from rig.video.timing import FileTiming

# Well above real use, and low enough that a false header cannot exhaust the memory.
MAX_PIXELS = 64_000_000  # 8K video has 33 million, a phone's photograph up to 50
MAX_FRAMES = 5_000_000
MAX_HEADER_BYTES = 16 * 2**20

Pictures = Callable[[range, bool], Iterator[tuple[int, Image]]]
"""Given frame numbers and whether colour is wanted, yields each undamaged one with its picture.

A picture is grey, or RGB where colour is wanted and the footage has it.
"""


@dataclass(frozen=True)
class VideoSource:
    """An opened file. The size is that of the sensor's picture, before `orientation`."""

    width: int
    height: int
    frames: int
    bit_depth: int
    pictures: Pictures
    timing: FileTiming = field(default_factory=FileTiming)
    exposure: float | None = None
    orientation: Orientation = UPRIGHT
    warnings: tuple[Message, ...] = ()
    rolling_shutter: bool | None = None
    flagged_field: str = "none"  # "top" or "bottom" is the earlier, if the file says interlaced
    fields: str = "none"  # the same, if `pictures` are fields
    interlaced_pictures: Pictures | None = None  # frames in which each field has its own colours
    simulated: bool = False  # the file says that chainrig's simulator made it


def unreadable(path: Path, cause: Message) -> ChainrigError:
    return ChainrigError(Message("video:unreadable", path=path, cause=cause))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Within this block, an OSError becomes a ChainrigError that names `path`."""
    try:
        yield
    except FileNotFoundError:
        raise ChainrigError(Message("files:missing", path=path)) from None
    except OSError as error:
        raise unreadable(path, Message("common:verbatim", text=error.strerror or error)) from error


def undecodable(path: Path) -> ChainrigError:
    """The refusal names two causes, since FFmpeg reports both in the same way."""
    return unreadable(path, Message("video:undecodable", limit=MAX_PIXELS // 10**6))


def check_size(path: Path, width: int, height: int, frames: int = 1) -> None:
    """Refuse sizes that are impossible or beyond the limits, before memory is spent on them."""
    if width < 1 or height < 1:
        raise unreadable(path, Message("video:impossible_size", width=width, height=height))
    if frames < 1:
        raise unreadable(path, Message("video:no_whole_frame"))
    if width * height > MAX_PIXELS:
        size, limit = f"{width}×{height}", MAX_PIXELS // 10**6
        raise ChainrigError(Message("video:too_many_pixels", path=path, size=size, limit=limit))
    if frames > MAX_FRAMES:
        raise ChainrigError(Message("video:too_many_frames", path=path, limit=MAX_FRAMES))


def cut_off(path: Path, present: int, promised: int | None = None) -> Message:
    """The warning for a file that ends early."""
    code = "video:cut_off_of" if promised else "video:cut_off"
    return Message(code, file=path.name, count=present, promised=promised or 0)


def converted(image: Image, code: int) -> Image:
    """OpenCV's colour conversion `code`, at the picture's own depth."""
    return np.asarray(cv2.cvtColor(image, code), image.dtype)
