"""Small files in each format, written from the formats' descriptions."""

import struct
from fractions import Fraction

import av
import cv2
import numpy as np

from rig.video import open_footage


def scene(frames=6, bits=8, width=32, height=24):
    """A smooth texture that moves a pixel a frame."""
    grains = np.random.default_rng(1).random((height // 3, (width + frames) // 3))
    texture = cv2.resize(grains, (width + frames, height)) * (2**bits - 1)
    stack = np.stack([texture[:, shift : shift + width] for shift in range(frames)])
    return stack.round().astype(np.uint8 if bits == 8 else np.uint16)


def images(footage, colour=False):
    return np.stack([frame.image for frame in footage.read(colour)])


def times(footage):
    return np.array([frame.time for frame in footage.read()])


def read_all(path, **options):
    return images(open_footage(path, **options))


def packed(samples, bits):
    """Samples bit after bit, the highest first."""
    if bits in (8, 16):
        return samples.astype(f"<u{bits // 8}").tobytes()
    digits = samples.ravel()[:, None] >> np.arange(bits)[::-1] & 1
    return np.packbits(digits.astype(np.uint8)).tobytes()


def write_video(
    path, stack, codec="libx264", *, rate=30, ticks=None, tick=None, pixels=None, tags=None,
    muxing=None, **options,
):  # fmt: skip
    """Grey levels go into the luma plane as they are; `ticks` are stamps in units of `tick`."""
    with av.open(str(path), "w", container_options=muxing or {}) as container:
        container.metadata.update(tags or {})
        stream = container.add_stream(codec, rate, {key: f"{options[key]}" for key in options})
        stream.height, stream.width = stack.shape[1:3]
        stream.pix_fmt = pixels or ("yuvj420p" if codec == "mjpeg" else "yuv420p")
        stream.codec_context.time_base = tick = tick or Fraction(1, rate)
        stream.codec_context.thread_count = 1
        for number, image in enumerate(stack):
            frame = _frame(image, stream.pix_fmt)
            frame.pts, frame.time_base = int(number if ticks is None else ticks[number]), tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def _frame(image, pixels):
    if image.ndim == 3:
        return av.VideoFrame.from_ndarray(image, "rgb24")
    frame = av.VideoFrame(image.shape[1], image.shape[0], pixels)
    for number, plane in enumerate(frame.planes):
        rows = np.frombuffer(plane, image.dtype).reshape(plane.height, -1)
        rows[:, : plane.width] = 128 if number else image
    return frame


def packet_spans(path):
    """Each frame's (position, size) in the file, in the order of display."""
    with av.open(str(path)) as container:
        spans = sorted((p.pts, p.pos, p.size) for p in container.demux(video=0) if p.size)
    return [span[1:] for span in spans]


def overwrite(path, position, data):
    content = bytearray(path.read_bytes())
    content[position : position + len(data)] = data
    path.write_bytes(content)


def write_cine(
    path, stack, bits=8, *, packing=0, rate=1000, stamps=None, mosaic=0, flip_x=0, flip_y=0,
    rotate=0, exposure=50e-6,
):  # fmt: skip
    """`stack` is upright, grey or BGR. `stamps` of () leaves their block out."""
    count, height, width = stack.shape[:3]
    stored = bits if packing else 8 * stack.itemsize
    frames = [packed(image if packing else image[::-1], stored) for image in stack]
    setup = bytearray(1600)
    struct.pack_into("<2sH", setup, 140, b"ST", len(setup))
    fields = {756: flip_x, 760: flip_y, 768: rate, 808: mosaic, 884: rotate, 896: bits}
    fields[1568] = round(exposure * 1e9)
    for place, value in fields.items():
        struct.pack_into("<i", setup, place, value)
    stamps = np.arange(count) / rate if stamps is None else stamps
    ticks = [round(stamp * 2**32) + (1_700_000_000 << 32) for stamp in stamps]
    block = struct.pack(f"<IHH{len(ticks)}Q", 8 + 8 * len(ticks), 1002, 0, *ticks) if ticks else b""
    table = 84 + len(setup) + len(block)
    starts = table + 8 * count + np.arange(count) * (8 + len(frames[0]))
    kind = 2 if mosaic else 0
    header = struct.pack("<2sHHHiIiIIIIQ", b"CI", 44, kind, 1, 0, count, 0, count, 44, 84, table, 0)
    pixel_bits = 8 * stack[0, 0, 0].nbytes
    bitmap = struct.pack("<IiiHHII16x", 40, width, height, 1, pixel_bits, packing, len(frames[0]))
    body = b"".join(struct.pack("<II", 8, len(frame)) + frame for frame in frames)
    path.write_bytes(header + bitmap + setup + block + starts.astype("<i8").tobytes() + body)
    return path


def write_cih(path, shape, bits=8, changes=None):
    entries = {
        "Scene Name": "мел : 1",
        "Record Rate(fps)": 2000,
        "Shutter Speed(s)": "1/10000",
        "Total Frame": shape[0],
        "Image Width": shape[2],
        "Image Height": shape[1],
        "Color Bit": bits,
        **(changes or {}),
    }
    lines = ["#Camera Information Header", *(f"{key} : {entries[key]}" for key in entries)]
    path.write_bytes("\r\n".join(lines).encode("cp1251"))
    return path


def write_cihx(path, shape, bits=8, kind="Mono", camera="FASTCAM Mini AX200 type 900K-M-32GB"):
    xml = f"""<?xml version="1.0" encoding="utf-8"?><cih>
        <deviceInfo><recordRate>1</recordRate><deviceName>{camera}</deviceName></deviceInfo>
        <imageDataInfo><resolution><width>{shape[2]}</width><height>{shape[1]}</height></resolution>
        <colorInfo><type>{kind}</type><bit>{bits}</bit></colorInfo></imageDataInfo>
        <frameInfo><totalFrame>{shape[0]}</totalFrame></frameInfo>
        <recordInfo><recordRate>2000</recordRate><shutterSpeedNsec>100000</shutterSpeedNsec>
        </recordInfo></cih>"""
    path.write_bytes(b"CIHX\0\xff\x01" + xml.encode() + b"\0\xfe")
    return path


def write_mraw(path, stack, bits=8, header=write_cih, **options):
    path.write_bytes(packed(stack, bits))
    suffix = ".cih" if header is write_cih else ".cihx"
    header(path.with_suffix(suffix), stack.shape, bits * stack[0, 0, 0].size, **options)
    return path


def write_picture(path, image):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(cv2.imencode(path.suffix, image)[1].tobytes())
    return path
