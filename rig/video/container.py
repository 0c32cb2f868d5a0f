"""The reader of files that FFmpeg opens: MP4, MOV, AVI, Matroska and others."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import av
from av.container import InputContainer

from analysis.arrays import Image
from analysis.errors import ChainrigError
from analysis.messages import Message
from rig.video.decoding import open_video_file, undamaged_frames
from rig.video.frame_arrays import (
    bit_depth,
    flagged_field,
    orientation_of,
    to_array,
    with_field_colours,
)
from rig.video.packets import PacketIndex, field_duration, index_packets
from rig.video.shutter import has_rolling_shutter
from rig.video.source import VideoSource, check_size, cut_off, undecodable, unreadable
from rig.video.timing import (
    FileTiming,
    at_rate,
    even_timing,
    is_plausible,
    rates_agree,
    stamped_timing,
    with_warning,
)

CAPTURE_TAG = "com.android.capture.fps"
SIMULATED_COMMENT = "Simulated by chainrig"  # it stays with a video that leaves its run
SQUARE_PIXELS = 0.002  # encoders state ratios such as 1280:1281 after cropping
SPARE_FRAMES = 2.5  # a stream's stated length has its last frame, and may have an offset

_TEXT_CODECS = ("ansi", "bintext", "xbin", "idf")  # FFmpeg plays text files as video


def open_container(path: Path) -> VideoSource:
    try:
        with open_video_file(path) as container:
            _check_stream(path, container)
            field_ticks = field_duration(container)
        with open_video_file(path) as container:
            index = index_packets(container, field_ticks)
            check_size(path, 1, 1, index.frames)
            timing = _timing(container, index)
            rolling_shutter = has_rolling_shutter(container, timing)
            simulated = container.metadata.get("comment") == SIMULATED_COMMENT
            warnings = _pixel_shape(path, container)
            if _is_cut_off(container, index):
                warnings += (cut_off(path, index.frames, container.streams.video[0].frames),)
    except (av.FFmpegError, UnicodeError) as error:
        raise _not_a_video(path) from error
    _, first = next(undamaged_frames(path, index, range(index.frames), threads=False), (0, None))
    if first is None:
        raise undecodable(path)
    pictures = partial(_pictures, path, index, (first.width, first.height))
    depth, orientation = bit_depth(first.format), orientation_of(first)
    return VideoSource(
        first.width,
        first.height,
        index.frames,
        depth,
        pictures,
        timing,
        None,
        orientation,
        warnings,
        rolling_shutter,
        flagged_field(first),
        interlaced_pictures=partial(pictures, interlaced=True),
        simulated=simulated,
    )


def _pictures(
    path: Path,
    index: PacketIndex,
    size: tuple[int, int],
    numbers: range,
    colour: bool,
    interlaced: bool = False,
) -> Iterator[tuple[int, Image]]:
    for number, frame in undamaged_frames(path, index, numbers, threads=len(numbers) > 1):
        if (frame.width, frame.height) == size:
            yield (
                number,
                to_array(with_field_colours(frame) if interlaced and colour else frame, colour),
            )


def _check_stream(path: Path, container: InputContainer) -> None:
    if not container.streams.video:
        raise _not_a_video(path)
    codec = container.streams.video[0].codec_context
    if codec is None:
        raise unreadable(path, Message("video:unknown_codec"))
    if codec.name in _TEXT_CODECS:
        raise _not_a_video(path)
    if codec.width and codec.height:  # some formats tell only in their first frame
        check_size(path, codec.width, codec.height)


def _not_a_video(path: Path) -> ChainrigError:
    if path.suffix.lower() in (".mp4", ".mov", ".m4v"):
        return unreadable(path, Message("video:index_lost"))
    return unreadable(path, Message("video:not_a_video"))


def _timing(container: InputContainer, index: PacketIndex) -> FileTiming:
    stream, source = container.streams.video[0], Message("video:from_playback")
    if index.ticks is not None and index.frames > 1 and stream.time_base:
        stamps = (index.ticks - float(index.ticks[0])) * float(stream.time_base)
        timing = stamped_timing(stamps, source, trusted=False)
    else:
        timing = even_timing(index.frames, float(stream.guessed_rate or 0), source, trusted=False)
        if index.frames > 1:
            timing = with_warning(timing, Message("video:no_stamps"))
    with suppress(KeyError, ValueError):
        tagged, source = float(container.metadata[CAPTURE_TAG]), Message("video:from_phone_tag")
        agrees = is_plausible(tagged) and rates_agree(timing.fps or 0, tagged)
        if agrees and not timing.changes_pace:
            return replace(timing, source=source, trusted=True)  # stamped in real time
        if is_plausible(tagged):
            return at_rate(timing, index.frames, tagged, source)
    return timing


def _is_cut_off(container: InputContainer, index: PacketIndex) -> bool:
    """Whether the header states more frames than there are, or was never finished."""
    stream = container.streams.video[0]
    if index.cut_off or index.ticks is None or index.frames < 2:
        return index.cut_off or index.stored < stream.frames
    first, last = float(index.ticks[0]), float(index.ticks[-1])
    step = last - float(index.ticks[-2])
    if container.format.name == "avi":  # its count takes in dropped frames, one tick each
        return not 0 < stream.frames <= last + step
    if "matroska" in container.format.name:
        reach = (last + SPARE_FRAMES * step) * float(stream.time_base or 0)
        return not reach >= _matroska_seconds(container)
    # A clip trimmed by an edit list counts frames that it never shows, but has its stated length.
    return (
        index.stored < stream.frames and not 0 < (stream.duration or 0) <= last - first + 2 * step
    )


def _matroska_seconds(container: InputContainer) -> float:
    """The video's stated length; infinite if the recording stopped before that was written."""
    with suppress(KeyError, ValueError):
        hours, minutes, seconds = container.streams.video[0].metadata["DURATION"].split(":")
        return 3600 * int(hours) + 60 * int(minutes) + float(seconds)
    if not container.duration:
        return float("inf")
    # Sound may go on after the picture ends.
    return container.duration / av.time_base if len(container.streams) == 1 else 0.0


def _pixel_shape(path: Path, container: InputContainer) -> tuple[Message, ...]:
    ratio = float(container.streams.video[0].sample_aspect_ratio or 1)
    if abs(ratio - 1) <= SQUARE_PIXELS:
        return ()
    return (Message("video:pixels_not_square", file=path.name, ratio=ratio),)
