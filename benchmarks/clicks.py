"""Whether a set-up by clicks covers the truth, and blames nothing that is right.

    python -m benchmarks.clicks [KIND ...] [--runs 12]

Each run is a table of the markers' pixels with no at_mm, seen from a random place. The joints are
clicked with errors of 1 to 2 px in a picture 640 px wide, and half of the runs have a crank marker.
The kinds "phone" and "phone-length" are videos with hand-made markers and no encoder.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.errors import ChainrigError
from benchmarks.lab_runs import LabRun, write_run
from rig.pipeline import analyze_run
from rig.run.edit import update_run
from rig.run.folder import load_run
from rig.sim.machine import LAB_DRIVE, Machine, Motor
from rig.sim.optics import ScenePoint, optics_of
from rig.sim.presets import HAND_MADE, PRESETS
from rig.sim.scenario import (
    Scenario,
    SimulatedCamera,
    Storage,
    Viewpoint,
    hand_made,
    standard_markers,
)

LAYOUTS = ("drive", "fourbar", "draglink", "sixbar")
LENGTHS = ("crank", "coupler", "rocker")
# The five after the layouts are drives with a length 5 % off, a pivot 15 mm off, one click 12 px
# off, a lens with a distortion that no file states, and the crank 10 mm from the rocker's plane.
KINDS = (*LAYOUTS, "length", "pivot", "misclick", "lens", "depth", "phone", "phone-length")
SIZES = ["ψ sd", "ψ miss"]
TILT_SD = (0.17, 0.17, 0.03)  # yaw, pitch and roll, rad
COLUMNS = {
    "ψ": ("rocker_deg", "rocker_sd_deg"),
    "ω": ("rocker_omega_rad_s", "rocker_omega_sd_rad_s"),
    "ε": ("rocker_epsilon_rad_s2", "rocker_epsilon_sd_rad_s2"),
    "slider": ("slider_mm", "slider_sd_mm"),
}


def true_joints(scenario: Scenario, frame: int = 0, crank_depth: float = 0.0) -> dict[str, complex]:
    """Their pixels, by their names in [clicks]."""
    built = scenario.machine.drive
    joints = {
        "o1": ScenePoint("frame", 0j, crank_depth),
        "a": ScenePoint("crank", built.CRANK_ZERO * built.crank, crank_depth),
        "b": ScenePoint("rocker", built.ROCKER_ZERO * built.rocker),
        "o2": ScenePoint("frame", built.o2),
    }
    if built.slider:
        joints["n"] = ScenePoint("slider", 0j)
    pixels = optics_of(scenario).see(list(joints.values()), scenario.times(np.array([frame])))[0]
    return dict(zip(joints, pixels.tolist(), strict=True))


def write_clicked(
    folder: Path, scenario: Scenario, joints: dict, frame: int = 0, phone: bool = False
) -> pd.DataFrame:
    """A run with these clicks and no at_mm. Returns the truth."""
    missing = frozenset(["at_mm", *["encoder", "readout", "exposure"] * phone])
    truth = write_run(folder, LabRun(scenario, "video" if phone else "tracks", missing))
    clicks = {f"{name}_px": [pixel.real, pixel.imag] for name, pixel in joints.items()}
    update_run(folder, {"clicks": clicks | {"frame": frame}})
    return truth


def filmed_by_phone(scenario: Scenario, distortion: float) -> Scenario:
    """The same machine, filmed as in the first tutorial, with its frame rate stated."""
    markers = standard_markers(drive=scenario.machine.drive, links=("frame", "rocker", "crank"))
    view = replace(scenario.view, size=HAND_MADE.view.size, distortion=distortion)
    machine = {"machine": scenario.machine, "drawing": scenario.drawing, "seed": scenario.seed}
    return replace(HAND_MADE, markers=hand_made(markers), view=view, storage=Storage(), **machine)


def draw_run(kind: str, seed: int) -> tuple[Scenario, dict[str, complex], int, str | None]:
    """The scenario, the clicks, their frame, and what is wrong."""
    random = np.random.default_rng([seed, KINDS.index(kind), 14])
    drawing = replace(LAB_DRIVE, crank=random.choice([0.03, 0.05, 0.075]))
    if kind in LAYOUTS[1:]:
        drawing = PRESETS[kind].machine.drive
    built, wrong, depth = drawing, None, 0.01 * random.choice([1, -1]) * (kind == "depth")
    turn = np.exp(2j * np.pi * random.random())
    if kind.endswith("length"):
        wrong = LENGTHS[seed % 3]
        built = replace(built, **{wrong: getattr(built, wrong) * random.choice([0.95, 1.05])})
    elif kind == "pivot":
        pivot, wrong = built.o2 + 0.015 * random.choice([1, -1, 1j, -1j]), "pivot"
        drawing = replace(drawing, pivot=(pivot.real, pivot.imag))
    links = (
        "frame",
        "rocker",
        *["crank"] * (seed % 2),
        *["coupler", "slider"] * bool(built.slider),
    )
    markers = standard_markers(drive=built, links=links)
    scenario = Scenario(
        Machine(built, Motor(random.uniform(30, 60), start=random.uniform(0, 2 * np.pi))),
        drawing,
        tuple(replace(marker, depth=depth * (marker.on == "crank")) for marker in markers),
        frames=200,
        camera=SimulatedCamera(fps=400),
        view=Viewpoint(
            tilt=tuple(random.normal(0, TILT_SD)),
            distortion=random.uniform(-0.1, 0.05) * (kind == "lens"),
            shake=random.random(),
        ),
        seed=seed,
    )
    if kind.startswith("phone"):
        scenario = filmed_by_phone(scenario, random.uniform(-0.03, 0.03))
    frame, sd = int(random.integers(200)), random.uniform(1, 2)
    joints = true_joints(scenario, frame, depth)
    joints = {name: pixel + complex(*random.normal(0, sd, 2)) for name, pixel in joints.items()}
    if kind == "misclick":
        joints[list(joints)[seed // 2 % 4]] += 12 * turn
    return scenario, joints, frame, wrong


def judged(kind: str, seed: int) -> dict:
    scenario, joints, frame, wrong = draw_run(kind, seed)
    with tempfile.TemporaryDirectory() as scratch:
        truth = write_clicked(Path(scratch), scenario, joints, frame, kind.startswith("phone"))
        markers = [{"name": marker.name, "depth_mm": None} for marker in scenario.markers]
        update_run(Path(scratch), {"marker": markers})
        try:
            result = analyze_run(load_run(scratch), None)
        except ChainrigError as error:
            print(f"  {kind} {seed}: {error}", flush=True)
            return {"kind": kind, "refused": 1}
    findings, table = result.findings, result.table
    named = [(f.cause, *f.alternatives) for f in findings.explanation.faults if f.in_machine]
    right = [any(wrong and cause.startswith(wrong) for cause in causes) for causes in named]
    row = {"kind": kind, findings.outcome.kind: 1, "warned": result.angles.clicks_in_doubt}
    row |= {"named": any(right), "false": not all(right), "ψ sd": table["rocker_sd_deg"].mean()}
    for name, (column, sd) in COLUMNS.items():
        if column in table:
            miss = table[column] - truth[column]
            miss = (miss + 180) % 360 - 180 if name == "ψ" else miss
            row[f"{name} miss"] = miss.abs().mean()
            row[name] = float(np.mean((miss / table[sd]).dropna().abs() < 2))
    if not all(right):
        print(f"  {kind} {seed}: blames {named}", flush=True)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kinds", nargs="*", default=KINDS)
    parser.add_argument("--runs", type=int, default=12, help="of each kind")
    args = parser.parse_args()
    rows = pd.DataFrame(judged(kind, seed) for kind in args.kinds for seed in range(args.runs))
    counts = ["agrees", "differs", "inconclusive", "refused", "warned", "named", "false"]
    kinds = rows.reindex(columns=["kind", *counts, *SIZES, *COLUMNS]).groupby("kind", sort=False)
    print("Runs; ψ's median sd and miss in degrees; per cent of frames within 2 sd of the truth")
    parts = [kinds[counts].sum().astype(int), kinds[SIZES].median().round(2)]
    print(pd.concat([*parts, (100 * kinds[list(COLUMNS)].mean()).round()], axis=1).to_string())


if __name__ == "__main__":
    main()
