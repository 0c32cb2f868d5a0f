"""The simulated camera's video file: H.264 in MP4, as phones and converters write it."""

import struct
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from rig.sim.scenario import Scenario
from rig.sim.stickers import StickerImage
from rig.video.container import SIMULATED_COMMENT

MATRIX_OFFSET = 44  # from the name of a version 0 track header to its display matrix
ONE = 1 << 16  # in that matrix's fixed point


def write_movie(path: Path, pictures: Iterable[StickerImage], scenario: Scenario) -> None:
    """Store the kept frames as the sensor saw them, with a tag that turns them upright."""
    storage, quarter_turns = scenario.storage, scenario.camera.rotation // 90
    rate = Fraction(storage.playback_fps or scenario.camera.fps).limit_denominator(1001)
    stamps = scenario.kept if storage.gaps_stamped else np.arange(len(scenario.kept))
    width, height = scenario.view.size[:: -1 if quarter_turns % 2 else 1]
    with path.open("wb") as file, av.open(file, "w", format="mp4") as container:
        container.metadata["comment"] = SIMULATED_COMMENT
        options = {"preset": "ultrafast", "crf": str(storage.crf)}
        stream = container.add_stream("libx264", rate, options)
        stream.width, stream.height = width, height
        stream.pix_fmt = "yuv444p" if width % 2 or height % 2 else "yuv420p"
        for stamp, picture in zip(stamps - stamps[0], pictures, strict=True):
            sensor = np.ascontiguousarray(np.rot90(picture, quarter_turns))
            frame = av.VideoFrame.from_numpy_buffer(sensor, "gray" if sensor.ndim == 2 else "rgb24")
            frame.pts, frame.time_base = int(stamp), 1 / rate
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    if quarter_turns:
        _tag_rotation(path, quarter_turns)


def _tag_rotation(path: Path, quarter_turns: int) -> None:
    """Set the display matrix in the file itself, which the oldest supported PyAV cannot do."""
    turn = 1j**quarter_turns
    cos, sin = round(turn.real) * ONE, round(turn.imag) * ONE
    content = bytearray(path.read_bytes())
    struct.pack_into(
        ">5i", content, content.rindex(b"tkhd") + MATRIX_OFFSET, cos, sin, 0, -sin, cos
    )
    path.write_bytes(content)
