"""Run folders as a lab would leave them: with keys left out, and with the mishaps of real set-ups.

The errors are put into the world (the logs, the pixels, the machine), never into the analysis.
"""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.model import Drive
from rig.run.edit import new_run_text
from rig.sim.folder import led_edges, run_values, truth_table
from rig.sim.machine import Machine, Motor, SimulatedEncoder
from rig.sim.movie import write_movie
from rig.sim.optics import true_pixels
from rig.sim.render import Renderer
from rig.sim.scenario import Scenario, SimulatedCamera, Storage, Viewpoint, standard_markers

TOLERANCES = {"link_mm": 0.2, "pivot_mm": 0.5, "marker_mm": 0.3}  # as `init` writes them
# What may be left out of run.toml, and what may go wrong, for each source of the angle.
OMISSIONS = {
    "angles": ("zero_count", "direction", "exposure", "fps", "tolerance", "encoder", "table_zero"),
    "tracks": ("zero_count", "direction", "exposure", "tolerance", "encoder", "readout", "at_mm"),
    "video": ("zero_count", "direction", "exposure", "fps", "tolerance", "readout", "at_mm"),
}
EVERYWHERE = (
    "strobe_edge",
    "late_strobe",
    "inverted_strobe",
    "trigger_only",
    "eccentric",
    "lines_for_counts",
)
MISHAPS = {
    "angles": (*EVERYWHERE, "reversed_sensor", "own_zero", "arrival_times"),
    "tracks": (*EVERYWHERE, "one_marker"),
    "video": (*EVERYWHERE, "one_marker", "repeats", "pulldown"),
}


@dataclass(frozen=True)
class LabRun:
    scenario: Scenario = field(default_factory=Scenario)
    source: str = "tracks"  # or "angles" or "video"
    flaws: frozenset[str] = frozenset()  # of `OMISSIONS` and `MISHAPS`
    noise: float = 0.05  # of a table: px, or a fifth of that in degrees
    exact: bool = True  # False gives the stated zero and places the errors that are usual
    wrong_link: str | None = None  # the one that is 5 % off


def draw_run(seed: int) -> LabRun:
    """Two runs in five have a length that is 5 % off, and one in three a full, true set-up."""
    random = np.random.default_rng([seed, 11])
    source = random.choice(["angles", "tracks", "video"], p=[0.4, 0.4, 0.2])
    flaws = set()
    if random.random() > 1 / 3:
        flaws = {name for name in OMISSIONS[source] if random.random() < 0.25}
        flaws |= {name for name in MISHAPS[source] if random.random() < 0.2}
        flaws -= {"lines_for_counts"} if random.random() < 0.7 else set()
        flaws -= {"repeats"} if "pulldown" in flaws else set()
    drawing = _draw_drive(random)
    wrong = random.choice(["crank", "coupler", "rocker"]) if random.random() < 0.4 else None
    errors = random.normal(0, 1e-3, 5) * (
        [TOLERANCES["link_mm"]] * 3 + [TOLERANCES["pivot_mm"]] * 2
    )
    sizes = [drawing.crank, drawing.coupler, drawing.rocker, *drawing.pivot]
    sizes += errors * ("tolerance" not in flaws)
    built = Drive(*sizes[:3], tuple(sizes[3:]))
    if wrong:
        built = replace(built, **{wrong: getattr(built, wrong) * random.choice([0.95, 1.05])})
    speed = random.uniform(31, 63) * random.choice([1, -1])
    spin_up = random.uniform(0.3, 0.8) * (random.random() < 0.3 and "encoder" not in flaws)
    motor = Motor(speed, random.uniform(0.005, 0.04), spin_up, random.uniform(0, 2 * np.pi))
    wobble = random.normal(0, np.radians(0.1), 2) * ("eccentric" in flaws)
    counts, direction = random.choice([2400, 4096, 10000]), random.choice([1, -1])
    encoder = SimulatedEncoder(
        int(counts), float(random.integers(counts)), int(direction), 0.7, tuple(wobble)
    )
    fps = float(random.choice([240, 500] if source == "video" else [120, 240, 500, 1000]))
    sync = random.choice(["strobe", "led"] if source == "video" else ["strobe"])
    sync = "none" if flaws and random.random() < 0.3 else str(sync)
    rolling = source != "angles" and sync != "strobe" and random.random() < 0.7
    camera = SimulatedCamera(
        fps,
        exposure=min(random.uniform(1e-4, 6e-4), 0.5 / fps),
        readout=random.uniform(0.3, 0.9) / fps * rolling,
        clock_error=random.normal(0, 5e-4),
        start=random.uniform(0.3, 0.5),
    )
    scenario = Scenario(
        Machine(built, motor, encoder),
        drawing,
        standard_markers(drive=drawing),
        frames=int(np.clip(fps * random.uniform(0.8, 2), 200, 400 if source == "video" else 800)),
        sync=sync,
        view=Viewpoint(
            (512, 384), tuple(random.normal(0, [0.1, 0.1, 0.02])), shake=random.random()
        ),
        camera=camera,
        storage=Storage(playback_fps=30 if "fps" in flaws and source == "video" else None),
        seed=seed,
    )
    noise = float(np.exp(random.uniform(np.log(0.02), np.log(0.25))))
    return LabRun(scenario, str(source), frozenset(flaws), noise, False, wrong and str(wrong))


def _draw_drive(random: np.random.Generator) -> Drive:
    crank, coupler, rocker = random.uniform([0.03, 0.26, 0.17], [0.075, 0.36, 0.25]).round(3)
    x, y = random.normal([coupler, rocker], 0.004).round(4)
    return Drive(crank, coupler, rocker, (x, y))


def write_run(folder: Path, run: LabRun) -> pd.DataFrame:
    """Write the run's files. Returns the truth, one row for each row of kinematics.csv."""
    folder.mkdir(parents=True, exist_ok=True)
    random, scenario, flaws = (
        np.random.default_rng([run.scenario.seed, 12]),
        run.scenario,
        run.flaws,
    )
    if "one_marker" in flaws:
        scenario = replace(scenario, markers=tuple(m for m in scenario.markers if m.name != "mid"))
    values, truth = run_values(scenario), truth_table(scenario)
    values["tolerance"] = None if "tolerance" in flaws else TOLERANCES
    stated = values.pop("video") | {"readout_ms": 1e3 * scenario.camera.readout, "lens": None}
    for flaw, key in (("exposure", "exposure_us"), ("readout", "readout_ms"), ("fps", "fps")):
        stated[key] = None if flaw in flaws else stated[key]
    for marker in values["marker"]:
        miss = random.normal(0, TOLERANCES["marker_mm"], 2)
        miss *= not run.exact and "tolerance" not in flaws
        marker["at_mm"] = None if "at_mm" in flaws else (marker["at_mm"] + miss).round(3).tolist()
    if run.source == "video":
        order = _write_video(folder, scenario, flaws, random)
        values["video"], truth = stated, truth.iloc[order].reset_index(drop=True)
    elif run.source == "tracks":
        values["tracks"] = _write_tracks(folder, scenario, run.noise, stated, random)
    else:
        values["angles"] = _write_angles(folder, run, truth, stated, random)
        values["marker"] = None
    _write_logs(folder, run, values, random)
    (folder / "run.toml").write_text(new_run_text(values), encoding="utf-8")
    return truth


def _write_video(folder, scenario, flaws, random):
    order = np.arange(scenario.frames)
    if "repeats" in flaws:
        order[random.choice(order[5::2], len(order) * 3 // 100, replace=False)] -= 1
    if "pulldown" in flaws:
        order = np.arange(len(order) * 5 // 4) * 4 // 5
    pictures = list(Renderer(scenario).frames(scenario.kept, led_edges(scenario)))
    stored = replace(scenario, frames=len(order))
    write_movie(folder / "video.mp4", (pictures[index] for index in order), stored)
    return order


def _write_tracks(folder, scenario, noise, stated, random):
    columns = {"time_s": scenario.kept / scenario.camera.fps}
    for name, xy in true_pixels(scenario).items():
        columns[f"{name}_x_px"], columns[f"{name}_y_px"] = random.normal(xy, noise).T
    pd.DataFrame(columns).to_csv(folder / "tracks.csv", index=False, float_format="%.7f")
    section = {"file": "tracks.csv", "y_axis": "down", "size_px": list(scenario.view.size)}
    return section | {key: stated[key] for key in ("exposure_us", "readout_ms", "fps")}


def _write_angles(folder, run, truth, stated, random):
    flaws, time = run.flaws, run.scenario.kept / run.scenario.camera.fps
    sign = -1 if "reversed_sensor" in flaws else 1
    zero = random.uniform(-60, 60) if flaws & {"reversed_sensor", "own_zero"} else 0.0
    angle = random.normal(zero + sign * truth["rocker_deg"], run.noise / 5)
    if "arrival_times" in flaws:
        burst = 3.3 / run.scenario.camera.fps
        time = np.ceil(time / burst) * burst + 1e-6 * np.arange(len(time))
    table = pd.DataFrame({"time_s": time, "angle_deg": angle})
    table.to_csv(folder / "angles.csv", index=False, float_format="%.7f")
    section = {"file": "angles.csv", "exposure_us": stated["exposure_us"], "fps": stated["fps"]}
    unstated = flaws & {"table_zero", "reversed_sensor", "own_zero"}
    return section if unstated else section | {"direction": 1, "zero_deg": 0.0}


def _write_logs(folder, run, values, random):
    scenario, flaws, encoder = run.scenario, run.flaws, values["encoder"]
    machine, camera = scenario.machine, scenario.camera
    ticks = np.arange(0, scenario.times(np.array(scenario.frames)) + 0.1, 5e-4)
    log = pd.DataFrame({"time_s": ticks, "count": machine.count(ticks)})
    log.to_csv(folder / "encoder.csv", index=False, float_format="%.4f")
    encoder["zero_count"] += (not run.exact) * random.normal(0, 0.2) / 360 * machine.counts_per_rev
    encoder["counts_per_rev"] //= 4 if "lines_for_counts" in flaws else 1
    for key in flaws & {"zero_count", "direction"}:
        # A stated zero belongs to a direction, whose default is 1.
        if key == "zero_count" or "zero_count" in flaws or encoder[key] == 1:
            encoder[key] = None
    if "encoder" in flaws:
        values["encoder"] = None

    events = []
    if scenario.has_strobe:
        triggered = "trigger_only" in flaws
        delay = random.uniform(30e-6, 70e-6) if "late_strobe" in flaws else 0.0
        delay += camera.exposure * ("inverted_strobe" in flaws and not triggered)
        name = "trigger" if triggered else "strobe"
        events += [(time + delay, name) for time in scenario.strobes(scenario.kept)]
    if scenario.has_led:
        events += [
            (time, ("led_on", "led_off")[k % 2]) for k, time in enumerate(led_edges(scenario))
        ]
    if scenario.has_strobe and not flaws & {"strobe_edge", "inverted_strobe"}:
        values["sync"]["strobe_edge"] = "start"
    table = pd.DataFrame(sorted(events), columns=["time_s", "event"])
    table.to_csv(folder / "events.csv", index=False, float_format="%.7f")
