"""Writing a run.toml for files that exist, with all that the files themselves tell."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import ChainrigError
from analysis.messages import Message
from rig.run.edit import update_run
from rig.run.folder import FILE_KEYS, RUN_FILE, Run, load_run, located, read_run_file, run_folder
from rig.run.found_files import files_to_export, find_files
from rig.run.logs import TrackPoints, read_angles, read_encoder, read_events, read_track_table
from rig.run.settings import FORMAT, Settings
from rig.video import open_footage

# Standard deviations that a workshop's calipers and a steel rule give.
TOLERANCES = {"link_mm": 0.2, "pivot_mm": 0.5, "marker_mm": 0.3}
MIN_INDEX_PULSES = 4  # so that the revolutions can be seen to agree
_INDEX_SCATTER = 2.0  # counts; what interpolating between samples leaves
_AGREEING_SHARE = 0.75  # of the revolutions; a missed or an extra pulse spoils one or two
_ANY_TURN = 2**31  # stands in for counts_per_rev while it is being found
_ROCKER_SECTIONS = ("video", "angles", "tracks")

Sections = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Initialised:
    path: Path
    written: Sections
    to_do: tuple[Message, ...]  # before the run can be analysed
    warnings: tuple[Message, ...]


def init_run(
    folder: Path,
    files: Mapping[str, Path],
    stated: Mapping[str, Mapping[str, object]],
    lang: str = "en",
) -> Initialised:
    """Create or complete the folder's run.toml. Only a `stated` value replaces one that is there.

    `files` are by the kinds in FILE_KEYS; the kinds that are not given are sought in the folder.
    `lang` is the language of a new file's comments.
    """
    folder = run_folder(folder)
    path = folder / RUN_FILE
    existed = os.path.exists(path)  # noqa: PTH110 (False for an impossible name)
    old = _sections(path) if existed else {}
    new: Sections = {section: dict(keys) for section, keys in stated.items() if keys}
    warnings = _name_files(folder, files, old, new)
    _place_fps(old, new)
    if not any("file" in _merged(old, new).get(section, {}) for section in _ROCKER_SECTIONS):
        warnings += files_to_export(folder)
    for section in ("video", "encoder"):
        if section in new and "file" not in _merged(old, new)[section]:
            name = next(iter(new[section]))
            raise ChainrigError(Message("run:needs_its_file", name=name, section=section))
    if "file" in new.get("video", {}):
        warnings += _fill_from_video(folder, old.get("video", {}), new["video"])
    known = _merged(old, new)
    unstated = "encoder" in known and "counts_per_rev" not in known["encoder"]
    if unstated and (counts := counts_between_index_pulses(folder, known)):
        new.setdefault("encoder", {})["counts_per_rev"] = counts
    if not old.get("tolerance"):
        new["tolerance"] = dict(TOLERANCES)
    if new:
        update_run(folder, new if existed else {"format": FORMAT, **new}, lang)
    return Initialised(path, new, left_to_do(folder), tuple(warnings))


def _sections(path: Path) -> Sections:
    _, values = read_run_file(path)
    return {name: keys for name, keys in values.items() if isinstance(keys, dict)}


def _merged(old: Sections, new: Sections) -> Sections:
    return {name: old.get(name, {}) | new.get(name, {}) for name in old | new}


def _place_fps(old: Sections, new: Sections) -> None:
    """A stated rate comes under [video]; move it to the table that the run has in its place."""
    known = _merged(old, new)
    table = next((s for s in ("angles", "tracks") if "file" in known.get(s, {})), None)
    if table and list(new.get("video", {})) == ["fps"]:
        new.setdefault(table, {}).update(new.pop("video"))


def _name_files(
    folder: Path, files: Mapping[str, Path], old: Sections, new: Sections
) -> list[Message]:
    """Enter the given files and those found in the folder into `new`."""
    named = {kind: old[s][key] for kind, (s, key) in FILE_KEYS.items() if key in old.get(s, {})}
    for kind, file in files.items():
        name = _name_from(folder, file)
        before = located(folder, str(named.get(kind, name)))
        if before.exists() and not before.samefile(folder / name):
            key, path = ".".join(FILE_KEYS[kind]), folder / RUN_FILE
            raise ChainrigError(
                Message("run:names_another", key=key, path=path, name=named[kind], file=file)
            )
        if name != named.get(kind):
            named[kind] = new.setdefault(FILE_KEYS[kind][0], {})[FILE_KEYS[kind][1]] = name
    sources = [kind for kind in _ROCKER_SECTIONS if kind in named]
    if len(sources) > 1:
        raise ChainrigError(Message("run:one_source", first=sources[0], second=sources[1]))
    warnings = []
    for kind, found in find_files(folder, taken=named.values()).items():
        measured = any(source in named for source in _ROCKER_SECTIONS)
        needless = (
            measured if kind in ("video", "tracks") else kind == "lens" and "video" not in named
        )
        if kind in named or needless:
            continue
        if len(found) > 1:
            warnings.append(Message("run:several_files", files=found, kind=kind))
        else:
            named[kind] = new.setdefault(FILE_KEYS[kind][0], {})[FILE_KEYS[kind][1]] = found[0]
    return warnings


def _name_from(folder: Path, file: Path) -> str:
    """The name under which the run finds a file given from here or from the run's folder."""
    found = next(filter(os.path.exists, (file, folder / file)), None)
    if found is None:
        raise ChainrigError(Message("run:given_file_absent", file=file, folder=folder))
    found = found.parent.resolve() / found.name
    # A file in or beside the run moves with it; one further away is likelier to stay put.
    if found.is_relative_to(folder.resolve().parent):
        return Path(os.path.relpath(found, folder.resolve())).as_posix()
    return found.as_posix()


def _fill_from_video(folder: Path, old: Mapping[str, object], new: dict[str, Any]) -> list[Message]:
    info = open_footage(Path(os.path.normpath(folder.resolve() / new["file"])), fields="none").info
    if info.exposure and "exposure_us" not in old:
        new.setdefault("exposure_us", float(f"{info.exposure * 1e6:.7g}"))
    if "fps" in old or "fps" in new:
        return []
    if info.fps and info.fps_trusted:
        new["fps"] = float(f"{info.fps:.9g}")
        return list(info.warnings)
    # Written down, a playback rate would pass for one that the user vouches for.
    code = "run:playback_rate" if info.fps else "run:no_capture_rate"
    problem = Message(code, key="video.fps", file=new["file"], fps=info.fps)
    return [problem.then(Message("run:fill_in_fps"))]


def counts_between_index_pulses(folder: Path, known: Sections) -> int | None:
    """The counts in a revolution, if the log has index pulses and they agree on it."""
    with suppress(ChainrigError, ValueError):  # what is wrong with the logs is told afterwards
        encoder = known["encoder"] | {"counts_per_rev": _ANY_TURN}
        run = Run(
            folder, Settings.model_validate({"encoder": encoder, "sync": known.get("sync", {})})
        )
        pulses = read_events(run).times.get("index", np.empty(0))
        if len(pulses) < MIN_INDEX_PULSES:
            return None
        log = read_encoder(run)
        pulses = pulses[(log.time[0] <= pulses) & (pulses <= log.time[-1])]
        if len(pulses) < MIN_INDEX_PULSES or not log.step or np.ptp(log.angle) > np.pi:
            return None  # a log of angles spans whole turns, while counts are a sliver of _ANY_TURN
        turns = np.abs(np.diff(np.interp(pulses, log.time, log.angle / log.step)))
        agreeing = turns[np.abs(turns - np.median(turns)) <= _INDEX_SCATTER]
        agreed = len(agreeing) >= max(MIN_INDEX_PULSES - 1, _AGREEING_SHARE * len(turns))
        if agreed and agreeing.min() > _INDEX_SCATTER:  # or else the count restarts at each turn
            return round(float(agreeing.mean()))
    return None


def left_to_do(folder: Path) -> tuple[Message, ...]:
    """What the run lacks, and what is wrong with its tables."""
    try:
        run = load_run(folder)
    except ChainrigError as error:
        return (error.message,)
    settings, to_do = run.settings, run.lacks()
    for section, read in (
        (settings.sync.events, read_events),
        (settings.encoder, read_encoder),
        (settings.angles, read_angles),
        (settings.tracks, read_track_table),
    ):
        try:
            found = read(run) if section else None
            if isinstance(found, TrackPoints) and not settings.marker:
                names = [f'"{name}"' for name in found.points]
                to_do.append(Message("run:track_names", key="marker", names=names))
        except ChainrigError as error:
            to_do.append(error.message)
    return tuple(dict.fromkeys(to_do))
