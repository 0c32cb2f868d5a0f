"""Play, give, stones and forces, against a simulator that shares no contact law with the fit."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.arrays import rms
from analysis.campaign import machines_table
from analysis.errors import ChainrigError
from analysis.identify.machine import fitted_epsilon
from analysis.report.machine_figure import machine_figure
from analysis.report.options import ReportOptions
from analysis.report.page import report_files
from benchmarks.crusher_runs import CrusherRun, write_run
from rig.pipeline import analyze_run
from rig.run.edit import update_run
from rig.run.folder import load_run
from rig.sim.dynamics import Flywheel

pytestmark = pytest.mark.xdist_group("working machine")

WORN = CrusherRun(play_mm=0.4, seconds=1.0)
CRUSHING = CrusherRun(play_mm=0.3, stiffness=1.5e6, damping=0.1, stones=8, seconds=1.5, seed=3)
SOFT = CrusherRun(crank_mm=75, speed=60, stiffness=3e6, seconds=1.0)


def studied(folder, run):
    """The result with the rocker's inertia stated, and the truth."""
    truth = write_run(folder, run)
    body = ("rocker_inertia_kg_m2", "rocker_mass_kg", "rocker_centre_mm")
    update_run(folder, {"dynamics": {key: truth[key] for key in body}})
    return analyze_run(load_run(folder), None), truth


def true_column(result, name):
    return pd.read_csv(result.run.folder / "truth.csv")[name].to_numpy()


def holds(figure, truth, share):
    """Within this share of the truth, and within three of its own standard deviations."""
    return abs(figure["value"] - truth) < min(share * abs(truth), 3 * figure["sd"])


def causes(result):
    return {fault["cause"] for fault in result.summary["faults"]}


@pytest.fixture(scope="module")
def crushing(tmp_path_factory):
    return studied(tmp_path_factory.mktemp("crushing"), CRUSHING)


@pytest.fixture(scope="module")
def worn(tmp_path_factory):
    return studied(tmp_path_factory.mktemp("worn"), WORN)


@pytest.mark.parametrize(
    "changes",
    [
        {"mirrored": True, "speed": -45.0},
        {"drag": 25.0},
        {"load": -2.5, "fps": 240.0, "seconds": 2.0},
        {"flywheel": Flywheel(schedule=((0.7, 0.0), (1.3, 1.0))), "seconds": 1.5, "fps": 500.0},
    ],
    ids=["mirrored", "drag", "steady load", "start-up"],
)
def test_play_is_found_under_any_load_and_its_knocks_are_no_impacts(changes, tmp_path):
    result, _ = studied(tmp_path, replace(WORN, **changes))
    assert causes(result) == {"play_mm"}
    assert holds(result.summary["play_mm"], 0.4, 0.2)
    assert result.summary["impacts"] == []


def test_the_verdict_starts_with_the_slow_motion(worn):
    summary = worn[0].summary
    assert summary["verdict"].split(". ")[1].startswith("At frequencies below 1")
    assert summary["slow_motion"]["epsilon_percent"] < 4
    assert summary["errors"]["epsilon"]["rms_percent"] > 20


def test_the_fitted_machine_has_the_knocks_that_the_rigid_one_lacks(worn):
    result, _ = worn
    comparison, truth = result.findings.comparison, true_column(result, "rocker_epsilon_rad_s2")
    rows = np.arange(100, 500)
    fitted = fitted_epsilon(comparison, result.findings.explanation, rows)
    error = np.interp(comparison.measurement.time[rows], *fitted) - truth[rows]
    assert rms(error) < 0.8 * rms((comparison.model.epsilon - truth)[rows])


def test_the_fitted_knocks_are_no_faster_than_the_measured_ones_can_be(worn):
    result, _ = worn
    comparison, rows = result.findings.comparison, np.arange(100, 500)
    time, epsilon = fitted_epsilon(comparison, result.findings.explanation, rows)
    power = np.abs(np.fft.rfft(epsilon * np.hanning(len(time)))) ** 2
    rate = 1 / np.median(np.diff(comparison.measurement.time))
    beyond_nyquist = np.fft.rfftfreq(len(time), time[1] - time[0]) > rate / 2
    assert power[beyond_nyquist].sum() < 1e-5 * power.sum()


def test_the_drag_gives_the_power_of_a_machine_that_runs_empty(worn):
    result, truth = worn
    assert holds(result.summary["dynamics"]["chamber_power_w"], truth["chamber_power_w"], 0.6)


def test_stones_are_listed_with_their_energies(crushing):
    result, truth = crushing
    impacts, stones = result.summary["impacts"], np.array(truth["stones_s"])
    delays = np.array([impact["time_s"] for impact in impacts])[:, None] - stones
    pairs = np.abs(delays) < 0.005
    assert pairs.any(axis=1).all()
    assert pairs.any(axis=0).mean() > 0.7
    energies = np.array([impact["energy_j"]["value"] for impact in impacts])
    true, alone = pairs @ truth["stone_energies_j"], (np.abs(delays) < 0.02).sum(axis=1) == 1
    assert alone.sum() > 6
    assert rms((energies - true)[alone]) < 0.25 * rms(true[alone])
    assert holds(result.summary["dynamics"]["chamber_power_w"], truth["chamber_power_w"], 0.3)
    assert {"impacts", "play_mm"} <= causes(result) <= {"impacts", "play_mm", "stiffness"}


def test_the_ringing_gives_the_stiffness_and_the_force_of_a_blow(crushing):
    result, truth = crushing
    assert holds(result.summary["resonance_hz"], truth["resonance_hz"], 0.1)
    assert holds(result.summary["dynamics"]["stiffness_n_m"], truth["stiffness_n_m"], 0.2)
    force = true_column(result, "coupler_force_n")
    assert rms(result.table["coupler_force_n"].to_numpy() - force) < 0.25 * rms(force)


def test_the_report_shows_the_play_and_lists_the_impacts(crushing):
    findings = crushing[0].findings
    load, _ = machine_figure(findings, findings.explanation, ReportOptions("ru")).axes
    (band,) = load.patches
    assert band.get_width() == pytest.approx(0.3, rel=0.2)
    page = report_files(findings, ReportOptions(), [], "1", {})["report.html"].decode()
    assert all(f"<td>{impact.time:.3f}</td>" in page for impact in findings.impacts)
    json.dumps(crushing[0].summary, allow_nan=False)


def test_no_force_is_given_for_blows_whose_ringing_the_frames_miss(tmp_path):
    result, _ = studied(tmp_path, replace(CRUSHING, fps=240.0, stiffness=4e6, stone_torque=600))
    assert result.summary["impacts"]
    assert {impact["energy_j"]["value"] for impact in result.summary["impacts"]} == {None}
    assert result.summary["dynamics"]["peak_coupler_force_n"]["value"] is None
    assert result.table["coupler_force_n"][result.findings.explanation.impact_frames].isna().all()


def test_give_is_no_longer_crank_and_the_force_follows_from_the_inertia(tmp_path):
    result, truth = studied(tmp_path, SOFT)
    assert causes(result) == {"stiffness"}
    assert holds(result.summary["resonance_hz"], truth["resonance_hz"], 0.15)
    force = true_column(result, "coupler_force_n")
    assert rms(result.table["coupler_force_n"].to_numpy() - force) < 0.1 * rms(force)


def test_two_speeds_tell_give_from_a_length_where_one_cannot(tmp_path):
    small = CrusherRun(stiffness=1.5e6, seconds=1.0)
    found = {
        name: studied(tmp_path / name, replace(small, **changes))
        for name, changes in {
            "slow": {"speed": 31.0},
            "fast": {"speed": 63.0, "seed": 1},
            "rebuilt": {"speed": 63.0, "coupler_error_mm": 3.0},
        }.items()
    }
    runs = {name: result.summary for name, (result, _) in found.items()}
    assert runs["slow"]["resonance_hz"]["value"] is None
    (joint,) = machines_table({name: runs[name] for name in ("slow", "fast")}).to_dict("records")
    resonance = {"value": joint["resonance_hz"], "sd": joint["sd_resonance_hz"]}
    assert holds(resonance, found["slow"][1]["resonance_hz"], 0.1)
    assert joint["sd_resonance_hz"] < (runs["fast"]["resonance_hz"]["sd"] or np.inf)
    assert abs(joint["as_built_crank_mm"] - 30) < 3 * joint["sd_as_built_crank_mm"]

    (mixed,) = machines_table(runs).to_dict("records")
    assert not mixed["one_machine"]
    assert np.isnan(mixed["as_built_coupler_mm"])


def test_an_inertia_about_the_centre_is_refused_with_the_one_about_the_pivot(worn, tmp_path):
    text = (worn[0].run.folder / "run.toml").read_text(encoding="utf-8").split("[dynamics]")[0]
    text += "[dynamics]\nrocker_inertia_kg_m2 = 0.01\nrocker_mass_kg = 3\nrocker_centre_mm = 100\n"
    (tmp_path / "run.toml").write_text(text, encoding="utf-8")
    with pytest.raises(ChainrigError, match=r"rocker_inertia_kg_m2 = 0\.04"):
        load_run(tmp_path)
