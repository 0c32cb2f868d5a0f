"""Footage of any format as a stream of timed, upright frames."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from analysis.arrays import Bools, Image, stretches
from analysis.errors import ChainrigError
from analysis.messages import Message
from rig.video.fields import order_in_pixels
from rig.video.source import VideoSource, converted, reading, unreadable

LISTED_STRETCHES = 5  # more would bury the rest of the warning


@dataclass(frozen=True)
class Frame:
    """One picture as displayed: grey (rows, columns) or RGB, uint8 or uint16, not to be changed.

    `number` counts from the file's first frame. `time` is the frame's own stamp, in seconds of
    capture time since that frame; it counts frames where the footage has no rate at all.
    `unchanged` is set by `RepeatFinder.watch`: nothing has moved since the frame before, although
    something moved shortly before that. Such a frame may be a repeat.
    Interlaced video comes as fields, each filled to the full size: frame n of the file gives
    numbers 2n and 2n + 1, the second with `later_field` set.
    """

    number: int
    time: float
    image: Image
    unchanged: bool = False
    later_field: bool = False


@dataclass(frozen=True)
class FootageInfo:
    """What is known before the frames are read. Sizes are as displayed."""

    width: int
    height: int
    frames: int  # in the chosen range
    bit_depth: int
    fps: float | None  # of capture
    fps_source: Message
    fps_trusted: bool  # stated, or from the camera's own record: not just a playback rate
    exposure: float | None  # seconds
    readout_direction: tuple[int, int]  # displayed x, y along which the sensor's rows advance
    warnings: tuple[Message, ...]
    # True if the file looks like a phone's, an action camera's or a webcam's; None if unknown.
    rolling_shutter: bool | None = None
    # "top" or "bottom" is the earlier field. Then `frames` and `fps` count fields.
    fields: str = "none"
    simulated: bool = False  # the file says that chainrig's simulator made it


class Footage:
    """Opened by `open_footage`. It keeps no file open, and can be read any number of times."""

    def __init__(self, path: Path, source: VideoSource, numbers: range) -> None:
        self.path = path
        self.numbers = numbers
        self._source = source
        self._damage: tuple[Message, ...] = ()
        timing = source.timing
        width, height = source.orientation.size(source.width, source.height)
        self.info = FootageInfo(
            width=width,
            height=height,
            frames=len(numbers),
            bit_depth=source.bit_depth,
            fps=timing.fps,
            fps_source=timing.source,
            fps_trusted=timing.trusted,
            exposure=source.exposure,
            readout_direction=source.orientation.y_axis,
            warnings=source.warnings + timing.warnings,
            rolling_shutter=source.rolling_shutter,
            fields=source.fields,
            simulated=source.simulated,
        )

    @property
    def warnings(self) -> tuple[Message, ...]:
        """Those of `info`, and the damage met once `read` has come to its end."""
        return self.info.warnings + self._damage

    def read(self, colour: bool = False) -> Iterator[Frame]:
        """The frames in order, without those that damage has touched."""
        missing = np.ones(len(self.numbers), bool)
        with reading(self.path):
            for number, picture in self._source.pictures(self.numbers, colour):
                missing[number - self.numbers.start] = False
                yield self._frame(number, picture, colour)
        if missing.all():
            raise unreadable(self.path, Message("video:all_damaged"))
        if missing.any():
            self._damage = (_damage_warning(self.path, missing, self.numbers.start),)

    def looks_interlaced(self) -> bool:
        """Whether frames that are read whole show two moments. It decodes a few of them."""
        if self.info.fields != "none":
            return False
        with reading(self.path):
            return order_in_pixels(self._source, self.numbers) in ("top", "bottom")

    def still(self, number: int, colour: bool = False) -> Frame:
        """One frame, by its `Frame.number`."""
        last = self._source.frames - 1
        if not 0 <= number <= last:
            raise ChainrigError(
                Message("video:no_such_frame", path=self.path, number=number, last=last)
            )
        with reading(self.path):
            for _, picture in self._source.pictures(range(number, number + 1), colour):
                return self._frame(number, picture, colour)
        raise ChainrigError(Message("video:frame_damaged", path=self.path, number=number))

    def _frame(self, number: int, picture: Image, colour: bool) -> Frame:
        image = self._source.orientation.apply(picture)
        if colour and image.ndim == 2:
            image = converted(image, cv2.COLOR_GRAY2RGB)
        stamps = self._source.timing.stamps
        time = float(number if stamps is None else stamps[number])
        return Frame(number, time, image, later_field=self.info.fields != "none" and number % 2 > 0)


def _damage_warning(path: Path, missing: Bools, first: int) -> Message:
    spans = [(first + start, first + stop - 1) for start, stop in stretches(missing)]
    names = [a if a == b else Message("video:frame_range", first=a, last=b) for a, b in spans]
    shown = names[:LISTED_STRETCHES] + ["..."] * (len(names) > LISTED_STRETCHES)
    return Message(
        "video:damaged", file=path.name, lost=missing.sum(), total=len(missing), frames=shown
    )
