"""The main job, from a run folder to its results."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rig
from analysis.arrays import rms
from analysis.model import Chamber
from analysis.report.motion_figures import coupler_figure
from analysis.report.options import ReportOptions
from analysis.report.style import figure_bytes
from analysis.result_tables import chamber_table
from rig.pipeline import analyze_run
from rig.run.edit import update_run
from rig.run.folder import load_run
from rig.sim.folder import simulate
from rig.sim.machine import LAB_DRIVE, Machine, Motor, SimulatedEncoder
from rig.sim.scenario import (
    Conditions,
    Scenario,
    SimulatedCamera,
    SimulatedLog,
    Storage,
    Viewpoint,
    standard_markers,
)
from tests.rig.figureless import skip_drawing

pytestmark = pytest.mark.xdist_group("pipeline")

ALL_LINKS = standard_markers(links=("frame", "rocker", "crank", "coupler"))
BASE = Scenario(
    markers=ALL_LINKS, frames=300, camera=SimulatedCamera(fps=500), log=SimulatedLog(index=True)
)


@pytest.fixture(scope="module")
def filmed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("filmed") / "run"
    simulate(folder, BASE)
    with pytest.MonkeyPatch.context() as monkeypatch:
        skip_drawing(monkeypatch)
        return folder, rig.analyze(folder)


@pytest.fixture(autouse=True)
def _without_figures(monkeypatch):
    skip_drawing(monkeypatch)


@pytest.fixture
def run(filmed, tmp_path):
    """A copy of the run, with its cached tracks, that a test may change."""
    return shutil.copytree(filmed[0], tmp_path / "Доследы 2026" / "мел (1)")


def studied(folder, **changes):
    if changes:
        update_run(folder, changes)
    return analyze_run(load_run(folder), folder / "results" / "cache")


def markers_of(folder, *links, without=None):
    markers = [m.model_dump(exclude_defaults=True) for m in load_run(folder).settings.marker]
    return [m | {without: None} if without else m for m in markers if m["on"] in links]


def assert_same(one, other):
    """To a millionth of each column's size: linear algebra rounds differently from run to run."""
    size = other.abs().max() + 1e-12
    pd.testing.assert_frame_equal(one / size, other / size, rtol=0, atol=1e-6)


def miss(result, column, true_column=None):
    truth = pd.read_csv(result.run.folder / "truth.csv")
    difference = (result.table[column] - truth[true_column or column]).to_numpy()
    return rms((difference + 180) % 360 - 180 if column == "crank_deg" else difference)


@pytest.mark.parametrize("name", ["strobe", "phone", "dusty"])
def test_the_reference_runs_meet_their_limits(name, shared, tmp_path):
    folder = shared / "runs" / name
    summary = rig.analyze(folder, tmp_path).summary
    score = subprocess.run(
        [sys.executable, shared / "score_run.py", folder, tmp_path], capture_output=True, text=True
    )
    assert score.returncode == 0, score.stdout
    if name != "dusty":
        assert (summary["faults"], summary["vibrations"], summary["warnings"]) == ([], [], [])
        assert all(error["agrees"] for error in summary["errors"].values())
        return
    assert summary["as_built"]["coupler_mm"]["value"] == pytest.approx(301.5, abs=0.2)
    ((fault,), (vibration,)) = summary["faults"], summary["vibrations"]
    assert set(fault["alternatives"]) == {"pivot_x_mm", "rocker_zero_deg"}
    assert vibration["frequency_hz"] == pytest.approx(43, abs=0.5)
    assert vibration["amplitude_deg"] == pytest.approx(0.08, rel=0.15)


PHONE = Scenario(
    machine=Machine(replace(LAB_DRIVE, crank=0.03), Motor(-45)),
    markers=standard_markers("quadrant"),
    frames=360,
    sync="led",
    view=Viewpoint(size=(540, 720), shake=1.5),
    camera=SimulatedCamera(
        fps=240, exposure=1e-3, readout=3.4e-3, clock_error=-0.0015, rotation=90
    ),
    storage=Storage(playback_fps=30, dropped=(50, 51, 200)),
    conditions=Conditions(flicker=0.1),
)
DUSTY = Scenario(
    machine=Machine(
        motor=Motor(-31.4, spin_up=0.4), encoder=SimulatedEncoder(2400, 77, direction=-1)
    ),
    markers=(*standard_markers()[:-1], replace(standard_markers()[-1], hidden=((100, 120),))),
    frames=450,
    sync="none",
    view=Viewpoint(size=(960, 540), shake=1),
    camera=SimulatedCamera(fps=500, exposure=4e-4, clock_error=4e-4, start=0.35),
    storage=Storage(dropped=(30, 31, 32, 300)),
    conditions=Conditions(haze=0.5, specks=40, bolts=10),
)


@pytest.mark.parametrize(
    ("scenario", "limits"), [(PHONE, (100e-6, 0.15, 0.012)), (DUSTY, (300e-6, 0.6, 0.025))]
)
def test_a_reversed_crank_dropped_frames_and_other_cameras(scenario, limits, tmp_path):
    simulate(tmp_path, scenario)
    result = studied(tmp_path)
    for column, limit in zip(("time_s", "crank_deg", "rocker_deg"), limits, strict=True):
        assert miss(result, column) < limit, column
    quality = result.summary["quality"]
    assert quality["frames_measured"] >= 0.99 * quality["frames"]
    assert quality["frames_dropped"] == len(scenario.storage.dropped)
    assert sum("missing" in warning for warning in result.summary["warnings"]) == 1
    assert not result.summary["faults"]


def test_the_files_hold_what_the_result_does(filmed):
    folder, result = filmed
    out = folder / "results"
    written = pd.read_csv(out / "kinematics.csv")
    pd.testing.assert_frame_equal(written, result.table, rtol=1e-9, check_dtype=False)
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    assert summary == result.summary
    video = hashlib.sha256((folder / "video.mp4").read_bytes()).hexdigest()
    assert (summary["inputs"]["video.mp4"], summary["simulated"]) == (video, True)
    assert pd.read_csv(out / "tracks.csv")["time_s"].equals(written["time_s"])
    assert written["crank_deg"].between(0, 360, inclusive="left").all()


def test_the_coupler_is_measured_against_the_model(filmed):
    _, result = filmed
    assert miss(result, "coupler_deg") < 0.02
    stated = rms(result.table["coupler_epsilon_sd_rad_s2"].to_numpy())
    assert miss(result, "coupler_epsilon_rad_s2") < 2 * stated
    assert stated < 0.05 * rms(result.table["model_coupler_epsilon_rad_s2"].to_numpy())
    assert miss(result, "model_coupler_deg", "coupler_deg") < 0.005


def test_the_coupler_has_its_figure(filmed):
    folder, result = filmed
    figure = coupler_figure(result.findings, result.findings.coupler, ReportOptions())
    dots = figure.axes[0].lines[0].get_ydata()
    true = pd.read_csv(folder / "truth.csv")["coupler_deg"]
    assert (dots.min(), dots.max()) == pytest.approx((true.min(), true.max()), abs=0.1)
    assert "γ, °" in figure_bytes(figure, "svg").decode()
    assert (folder / "results" / "figures" / "coupler.svg").exists()


@pytest.mark.parametrize("pivot", [[298.5, 200], None])
def test_a_wrong_rocker_length_changes_only_the_model(pivot, run):
    right = studied(run, mechanism={"pivot_mm": pivot}).table
    wrong = studied(run, mechanism={"rocker_mm": 220}).table
    measured = [name for name in right if name.startswith(("rocker", "crank", "time", "coupler"))]
    assert_same(wrong[measured], right[measured])
    assert rms((wrong["model_deg"] - right["model_deg"]).to_numpy()) > 1


def test_the_index_pulse_gives_the_zero_after_a_reset(run):
    log = pd.read_csv(run / "encoder.csv")
    log.assign(count=log["count"] - 777).to_csv(run / "encoder.csv", index=False)
    assert miss(studied(run, encoder={"zero_count": None}), "crank_deg") < 0.01


def test_the_boards_clock_is_corrected(run):
    for name in ("encoder.csv", "events.csv"):
        log = pd.read_csv(run / name)
        log.assign(time_s=log["time_s"] * 1.005).to_csv(run / name, index=False)
    host = np.linspace(0, 0.8, 17)
    pd.DataFrame({"board_s": 1.005 * host, "host_s": 50 + host}).to_csv(
        run / "clock.csv", index=False
    )
    result = studied(run)
    assert miss(result, "time_s") < 2e-6
    assert miss(result, "crank_omega_rad_s") < 0.03


def test_lost_counts_and_a_reboot_are_stated(run):
    log = pd.read_csv(run / "encoder.csv")
    log["count"] -= 30 * (log["time_s"] > 0.3) + 20000 * (log["time_s"] > 0.65)
    log.to_csv(run / "encoder.csv", index=False)
    with (run / "events.csv").open("a") as events:
        events.write("0.65,reboot\n")
    result = studied(run)
    warnings = " ".join(result.summary["warnings"])
    assert "rebooted once, at 0.650 s" in warnings
    assert "moves by 30 counts" in warnings or "moves by 29 counts" in warnings
    assert result.table["crank_deg"].iloc[-10:].isna().all()


def test_old_footage_with_one_marker_and_no_encoder_gives_a_labelled_comparison(tmp_path):
    simulate(
        tmp_path,
        Scenario(frames=250, view=Viewpoint(tilt=(0, 0, 0.1)), camera=SimulatedCamera(fps=400)),
    )
    tip = markers_of(tmp_path, "rocker", without="at_mm")[1:]
    result = studied(tmp_path, encoder=None, sync=None, marker=tip)
    assert result.summary["crank"]["source"] == "constant speed"
    assert result.summary["crank"]["mean_omega_rad_s"] == pytest.approx(31.4, rel=2e-3)
    error = result.table["rocker_deg"] - pd.read_csv(tmp_path / "truth.csv")["rocker_deg"]
    assert error.std() < 0.03
    labels = " ".join(result.summary["fallbacks"])
    assert all(words in labels for words in ("No base markers", "arcs", "constant", "zero"))
    assert not result.summary["faults"]  # the speed's ripple is not blamed on the links
    for name, true in (("crank_mm", 75), ("coupler_mm", 300), ("rocker_mm", 200)):
        length = result.summary["as_built"][name]
        assert abs(length["value"] - true) < 3 * length["sd"]


def test_a_marker_on_the_crank_stands_in_for_the_encoder(run):
    result = studied(run, encoder=None, sync=None)
    assert result.summary["crank"]["source"] == "marker"
    assert miss(result, "crank_deg") < 0.05


def test_a_missing_zero_is_fitted(run):
    result = studied(run, encoder={"zero_count": None, "index_deg": None, "direction": None})
    assert "crank_zero" in result.summary["sync"]["fitted"]
    stated = np.degrees(rms(result.findings.comparison.measurement.alignment.crank_angle_sd))
    assert miss(result, "crank_deg") < 2 * stated < 0.4
    exact = studied(run, tolerance={"link_mm": 0.1, "pivot_mm": 0.1})
    assert miss(exact, "crank_deg") < 0.05


@pytest.mark.parametrize("zero", [0, 90])
def test_a_table_of_angles_stands_in_for_the_video(zero, run):
    truth = pd.read_csv(run / "truth.csv")
    noise = np.random.default_rng(0).normal(0, 0.01, len(truth))
    angles = {"Time (ms)": 2 * truth["frame"], "Angle (deg)": truth["rocker_deg"] + zero + noise}
    pd.DataFrame(angles).to_csv(run / "angles.csv", sep=";", decimal=",", index=False)
    result = studied(run, video=None, marker=[], angles={"file": "angles.csv", "exposure_us": 150})
    assert miss(result, "time_s") < 1e-6
    assert miss(result, "rocker_deg") < 0.01
    assert ("rocker_zero" in result.summary["sync"]["fitted"]) == bool(zero)


def test_tracks_from_another_program_stand_in_for_the_video(run):
    truth, markers = pd.read_csv(run / "truth.csv"), markers_of(run, "frame", "rocker")
    names = [marker["name"] for marker in markers]
    metres = [
        truth[f"{n}_{axis}_px"] / side for n in names for axis, side in (("x", 900), ("y", -900))
    ]
    rows = pd.concat([truth["frame"] / 500, *metres], axis=1).to_csv(index=False, header=False)
    header = f"#multi:\n,{',,'.join(names)},,\nt{',x,y' * len(names)}\n"
    (run / "tracks.csv").write_text(header + rows, encoding="utf-8")
    result = studied(run, video=None, marker=markers, tracks={"file": "tracks.csv"})
    assert miss(result, "rocker_deg") < 0.002
    with pytest.raises(rig.ChainrigError, match="would overwrite"):
        result.save(run)


def test_the_chambers_forces_come_from_the_measured_and_the_models_motion(run):
    rods = {"wall_mm": 500, "arm_mm": 300, "half_width_mm": 316, "mass_kg": 4}
    result = studied(run, chamber=rods)
    table = chamber_table(result.findings.chamber, result.findings.comparison, result.angles.frames)
    true = Chamber(0.5, 0.3, 0.316, 4).forces(BASE.machine.rocker(BASE.times(BASE.kept))).torque
    assert rms(table["rocker_torque_nm"].to_numpy() - true) < 0.02 * rms(true)
    assert rms(table["model_rocker_torque_nm"].to_numpy() - true) < 0.005 * rms(true)
    assert not table["rocker_torque_nm"].equals(table["model_rocker_torque_nm"])
    assert any("slack" in warning for warning in result.summary["warnings"])


def test_a_cyrillic_folder_works_with_a_legacy_console_and_locale(run, filmed):
    legacy = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [sys.executable, "-c", "from rig.cli import main; main()", "analyze", run, "--lang", "be"],
        env=os.environ | legacy | {"PYTHONIOENCODING": "cp866"},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    assert "мел (1)" in (run / "results" / "report.html").read_text(encoding="utf-8")
    tables = [folder / "results" / "kinematics.csv" for folder in (run, filmed[0])]
    assert_same(*map(pd.read_csv, tables))


def late_encoder(run):
    log = pd.read_csv(run / "encoder.csv")
    log.assign(time_s=log["time_s"] + 100).to_csv(run / "encoder.csv", index=False)


def mistyped_key(run):
    text = (run / "run.toml").read_text(encoding="utf-8")
    (run / "run.toml").write_text(text.replace("coupler_mm", "copler_mm"), encoding="utf-8")


def marker_on_nothing(run):
    markers = markers_of(run, "frame", "rocker")
    update_run(run, {"marker": [*markers[:-1], markers[-1] | {"pixel": [30, 250]}]})


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda run: (run / "encoder.csv").unlink(), "encoder.csv"),
        (mistyped_key, "coupler_mm"),
        (lambda run: update_run(run, {"mechanism": {"coupler_mm": 120}}), "cannot close"),
        (lambda run: update_run(run, {"encoder": {"counts_per_rev": 1024}}), "4096 counts"),
        (marker_on_nothing, "tip"),
        (late_encoder, "overlap"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(spoil, words, run, chainrig):
    spoil(run)
    outcome = chainrig("analyze", run)
    (message,) = [line for line in outcome.err.splitlines() if not line.endswith("...")]
    assert outcome.status == 2
    assert words in message
