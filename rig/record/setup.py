"""The run.toml of a new recording: what carries over from the set-up, and what must not."""

from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from analysis.errors import ChainrigError
from analysis.messages import Message
from rig.cameras.camera import CameraInfo
from rig.cameras.video_writer import FRAMES_FILE, VIDEO_FILE
from rig.encoder.csv_files import ENCODER_FILE, EVENTS_FILE, HEADERS
from rig.encoder.strobe import edge_from_rest
from rig.files.atomic import write_file
from rig.record.strobe_keys import strobe_keys
from rig.run.edit import update_run
from rig.run.folder import RUN_FILE, Run, load_run, read_run_file
from rig.run.settings import EncoderSection, Settings, SyncSection
from rig.tables.options import TableFile

# They say how to read an earlier log, and would misread the new one.
TABLE_KEYS = (*TableFile.model_fields, "count_column", "angle_column", "angle_unit", "event_column")
# They are true of one encoder, mounted in one way, and of one camera.
CALIBRATION_KEYS = {
    "encoder": ("index_deg", "zero_count", "direction", "eccentricity_deg"),
    "video": ("fps", "exposure_us", "readout_ms", "lens", "lens_crop_px", "lens_scale"),
    "sync": ("strobe_capture", "strobe_edge", "strobe_delay_us"),
}


def load_setup(folder: Path, like: Path | None = None, counts_per_rev: int | None = None) -> Run:
    """The set-up to record with: that of the run `like`, or the folder's own, or an empty one."""
    own = folder / RUN_FILE
    refuse_recorded(folder)
    if like is not None and own.exists():
        raise ChainrigError(Message("record:like_would_replace", path=own))
    if own.exists():
        _name_future_files(folder)
        setup = load_run(folder)
        refuse_recorded(folder, *setup.settings.data_files)
    else:
        setup = load_run(like) if like else Run(folder, Settings())
    encoder = setup.settings.encoder
    if counts_per_rev:
        encoder = encoder or EncoderSection(file=ENCODER_FILE)
        encoder = encoder.model_copy(update={"counts_per_rev": counts_per_rev})
    return replace(setup, settings=setup.settings.model_copy(update={"encoder": encoder}))


def for_real_devices(setup: Run) -> tuple[Run, tuple[Message, ...]]:
    """The set-up without a simulation's calibration, and a warning if it is a simulation's."""
    settings = setup.settings
    if not settings.simulated:
        return setup, ()
    changes: dict[str, object] = {"simulated": False}
    left_out: list[str] = []
    for name, keys in CALIBRATION_KEYS.items():
        section = getattr(settings, name)
        if stated := [key for key in keys if getattr(section, key, None) is not None]:
            changes[name] = section.model_copy(update=dict.fromkeys(stated))
            left_out += stated
    warning = Message("record:simulated_setup", path=setup.folder / RUN_FILE)
    warning = warning.then(Message("record:left_out", keys=left_out) if left_out else None)
    return replace(setup, settings=settings.model_copy(update=changes)), (warning,)


def counts_per_rev_of(setup: Run) -> int:
    """Refuse a set-up without it: each revolution is checked against it while recording."""
    encoder = setup.settings.encoder
    if encoder is None or encoder.counts_per_rev is None:
        raise ChainrigError(
            Message("record:no_counts", key="encoder.counts_per_rev", path=setup.folder / RUN_FILE)
        )
    return encoder.counts_per_rev


def refuse_recorded(folder: Path, *names: str) -> None:
    """Refuse a folder that holds the files of a recording, or any of these."""
    for name in (*HEADERS, VIDEO_FILE, FRAMES_FILE, *names):
        if (folder / name).exists():
            raise ChainrigError(Message("record:data_exists", path=folder / name, folder=folder))


def choose_strobe_edge(
    sync: SyncSection, falling: bool | None, high_at_rest: bool | None
) -> dict[str, Any]:
    """The keys of [sync] for this recording.

    `falling` is the user's choice. `high_at_rest` is the level of a live camera's exposure output
    before it starts. With that the polarity is known, and the fast falling edge is the default.
    """
    if falling is None and sync.strobe_capture:
        falling = sync.strobe_capture == "falling"
    elif falling is None:
        falling = high_at_rest is not None
    edge = None if high_at_rest is None else edge_from_rest(high_at_rest, falling)
    return strobe_keys(sync.model_dump(), "falling" if falling else "rising", edge)


def write_setup(
    folder: Path, setup: Run, camera: CameraInfo | None, strobe: dict[str, Any], lang: str
) -> tuple[Message, ...]:
    """Write the folder's run.toml for the files that are about to be recorded. Gives warnings."""
    settings = setup.settings
    values = settings.model_dump(exclude_unset=True, by_alias=True)
    stale = dict.fromkeys(TABLE_KEYS)
    values |= {
        "simulated": settings.simulated or None,
        "encoder": {**values["encoder"], **stale, "file": ENCODER_FILE, "zero_count": None},
        "sync": {**values.get("sync", {}), **stale, **strobe, "events": EVENTS_FILE},
        "video": _video(folder, setup, camera),
    }
    if camera or setup.folder != folder:
        # Clicks, corrections and the pixels of moving markers are true of the frames of one video.
        values |= {"angles": None, "tracks": None, "clicks": None}
        of_one_video = dict.fromkeys(("frame", "seen", "hidden"))
        values["marker"] = [
            marker | of_one_video | ({} if marker["on"] == "frame" else {"pixel": None})
            for marker in values.get("marker", ())
        ] or None
    update_run(folder, values, lang)
    return _zero_warnings(setup)


def _name_future_files(folder: Path) -> None:
    """Someone who prepares a run.toml for recording has no files to name yet."""
    _, values = read_run_file(folder / RUN_FILE)
    for section, name in (("encoder", ENCODER_FILE), ("video", VIDEO_FILE)):
        if isinstance(values.get(section), dict) and "file" not in values[section]:
            update_run(folder, {section: {"file": name}})


def _video(folder: Path, setup: Run, camera: CameraInfo | None) -> dict[str, Any] | None:
    """Lens, shutter and turn belong to the camera and stay; a range belongs to one video."""
    video = setup.settings.video
    values = video.model_dump(exclude_unset=True) if video else {}
    if video and setup.folder != folder:
        if video.file == VIDEO_FILE and not camera:  # all of it describes a camera that is absent
            return None
        # Only the name: a path would lead back to the earlier run's footage.
        values |= {"file": PureWindowsPath(video.file).name, "frames": None}
        if video.lens:
            values["lens"] = _copy_lens(setup.path(video.lens), folder)
    if camera:
        values |= {"file": VIDEO_FILE, "fps": None, "frames": None}
        values["stamps"] = None if camera.own_stamps else "arrival"
        if camera.exposure:
            values["exposure_us"] = round(camera.exposure * 1e6, 3)
    return values or None


def _copy_lens(source: Path, folder: Path) -> str:
    try:
        content, copy = source.read_bytes(), folder / source.name
        if copy.exists() and copy.read_bytes() != content:
            raise ChainrigError(
                Message("record:other_lens", key="video.lens", copy=copy, source=source)
            )
    except OSError as error:
        raise ChainrigError(
            Message("record:cannot_copy_lens", key="video.lens", path=source, reason=error.strerror)
        ) from error
    write_file(copy, content)
    return copy.name


def _zero_warnings(setup: Run) -> tuple[Message, ...]:
    encoder = setup.settings.encoder
    if encoder is None or encoder.index_deg is not None:
        return ()
    warning = Message("record:no_index_deg")
    if encoder.zero_count is not None:
        warning = Message("record:zero_left_out", value=f"{encoder.zero_count:g}")
    return (warning.about("encoder.index_deg").then(Message("record:zero_is_fitted")),)
