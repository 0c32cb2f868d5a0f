"""Set-up by clicks, on tables of tracks with no at_mm, against the simulator's truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.clicks import judged, true_joints, write_clicked
from benchmarks.lab_runs import LabRun, write_run
from calibration.angles.measure import measure_links
from rig.pipeline import analyze_run
from rig.progress import silent
from rig.run.edit import update_run
from rig.run.folder import load_run
from rig.sim.folder import truth_table
from rig.sim.machine import LAB_DRIVE
from rig.sim.scenario import Scenario, SimulatedCamera, Viewpoint, standard_markers
from rig.stages.clicks import clicked_setup
from rig.stages.marker_setup import marker_setup_of
from rig.stages.shutter import find_shutter
from rig.stages.tracks import track_markers

TILTED = Scenario(
    markers=standard_markers(links=("frame", "rocker", "crank")),
    frames=90,
    camera=SimulatedCamera(fps=300),
    view=Viewpoint(tilt=(0.25, -0.2, 0.04), shake=1.0),
)
FRAME = 17
JOINTS = true_joints(TILTED, FRAME)
PIVOT = [1e3 * LAB_DRIVE.o2.real, 1e3 * LAB_DRIVE.o2.imag]


@pytest.fixture
def truth(tmp_path):
    return write_clicked(tmp_path, TILTED, JOINTS, FRAME)


def clicked(folder, **changes):
    update_run(folder, changes)
    tracks = track_markers(load_run(folder), None, silent)
    return clicked_setup(tracks, marker_setup_of(tracks), tracks.tracks.time)


def rocker_deg(found):
    """The angle and its sd."""
    rocker = measure_links(found.setup, np.arange(TILTED.frames) / 300).rocker
    errors = [error(rocker.angle) for error in rocker.position_errors + rocker.tracking_errors]
    return np.degrees(rocker.angle), np.degrees(np.linalg.norm(errors, axis=0))


def shifted(**shifts):
    moved = {name: JOINTS[name] + shift for name, shift in shifts.items()}
    return {f"{name}_px": [pixel.real, pixel.imag] for name, pixel in moved.items()}


def test_exact_clicks_give_the_true_angles_through_a_tilted_camera(tmp_path, truth):
    found = clicked(tmp_path)
    assert found.warnings == ()
    assert rocker_deg(found)[0] == pytest.approx(truth["rocker_deg"], abs=0.15)
    crank = measure_links(found.setup, truth["time_s"].to_numpy()).crank
    assert np.exp(1j * crank.angle) == pytest.approx(
        np.exp(1j * np.radians(truth["crank_deg"])), abs=0.005
    )
    # A click of 1.9 px at the end of a crank that is some 70 px long.
    assert 1.9 / 85 < crank.zero_sd < 2 * 1.9 / 85


def test_no_length_enters_the_measured_angle(tmp_path, truth):
    before = rocker_deg(clicked(tmp_path))[0]
    lengths = {"crank_mm": 74, "coupler_mm": 303, "rocker_mm": 198}
    # On the lowest versions the fits repeat only to 1e-4°. These lengths would move ψ by tenths.
    assert rocker_deg(clicked(tmp_path, mechanism=lengths))[0] == pytest.approx(before, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"mechanism": {"coupler_mm": 320}}, "mechanism.coupler_mm", "coupler 300 ±"),
        ({"mechanism": {"crank_mm": 60}}, "mechanism.crank_mm", "crank 75 ±"),
        (
            {"mechanism": {"pivot_mm": np.multiply(PIVOT, 1.1)}},
            "mechanism.pivot_mm",
            "pivot 360 mm",
        ),
        ({"mechanism": {"pivot_mm": PIVOT[::-1]}}, "mechanism.pivot_mm", "leans by"),
        ({"clicks": shifted(b=16 + 16j)}, "clicks.b_px", "click on B"),
        ({"clicks": shifted(o1=15j)}, "clicks.o1_px", "click on O₁"),
        ({"mechanism": {"rocker_mm": 270}}, "mechanism.rocker_mm", "the clicks are not used"),
        ({"clicks": {"frame": 500}}, "clicks.frame", "not among the frames"),
        ({"clicks": {"o2_px": None}}, "clicks.o2_px", "Click both"),
    ],
)
def test_a_contradiction_names_its_likeliest_cause(tmp_path, truth, changes, key, words):
    warning = clicked(tmp_path, **changes).warnings[0]
    assert warning.key == key
    assert words in warning


def test_swapped_clicks_are_not_used(tmp_path, truth):
    swapped = shifted(a=JOINTS["b"] - JOINTS["a"], b=JOINTS["a"] - JOINTS["b"])
    found = clicked(tmp_path, clicks=swapped)
    assert "not used" in found.warnings[-1]
    assert found.setup.mapping is None


def test_a_click_that_looks_like_a_longer_coupler_blames_no_length(tmp_path, truth):
    along = (JOINTS["b"] - JOINTS["a"]) / abs(JOINTS["b"] - JOINTS["a"])
    update_run(tmp_path, {"clicks": shifted(b=20 * along)})
    result = analyze_run(load_run(tmp_path), None)
    assert (result.findings.outcome.kind, result.findings.explanation.faults) == (
        "inconclusive",
        (),
    )
    assert result.findings.outcome.reason == "clicks_in_doubt"
    miss = result.table["rocker_deg"] - truth["rocker_deg"]
    assert 3 < miss.abs().max() < 2 * result.table["rocker_sd_deg"].min()


def test_clicks_from_another_frame_blame_no_length(tmp_path):
    """They suit the lengths, and put the rocker's zero off."""
    rocker = truth_table(TILTED)["rocker_deg"]
    other = int((rocker - rocker[FRAME] - 5).abs().argmin())
    write_clicked(tmp_path, TILTED, true_joints(TILTED, other), FRAME)
    findings = analyze_run(load_run(tmp_path), None).findings
    assert [fault.cause for fault in findings.explanation.faults] == ["rocker_zero"]
    assert findings.outcome.kind == "inconclusive"


def test_a_pivot_that_follows_from_the_lengths_gives_no_zero(tmp_path, truth):
    found = clicked(tmp_path, mechanism={"pivot_mm": None})
    links = measure_links(found.setup, truth["time_s"].to_numpy())
    assert [fallback.code for fallback in found.fallbacks] == ["setup:no_pivot"]
    assert (links.rocker.zero_known, links.crank.zero_sd) == (False, None)


@pytest.mark.parametrize("links", [("frame",), ("rocker",), ("frame", "rocker")])
def test_stated_places_win_over_wrong_clicks(tmp_path, truth, links):
    markers = [
        {"name": marker.name, "at_mm": np.multiply(marker.at, 1e3) if marker.on in links else None}
        for marker in TILTED.markers
    ]
    wrong = shifted(b=4) if "rocker" in links else {}
    wrong |= shifted(o1=4j, o2=4) if "frame" in links else {}
    angle, sd = rocker_deg(clicked(tmp_path, marker=markers, clicks=wrong))
    assert angle == pytest.approx(truth["rocker_deg"], abs=0.15)
    assert (sd.mean() < 0.3) == (len(links) == 2)


@pytest.mark.parametrize("change", ["from behind", "metres, y up"])
def test_the_tables_own_axes_do_not_matter(tmp_path, truth, change):
    behind = change == "from behind"
    x, y = ((-1, 639), (1, 0)) if behind else ((0.001, -0.2), (-0.001, 0.1))
    table = pd.read_csv(tmp_path / "tracks.csv")
    for column in table.columns[1:]:
        table[column] = np.polyval(x if "_x_" in column else y, table[column])
    table.to_csv(tmp_path / "tracks.csv", index=False)
    clicks = {f"{n}_px": [np.polyval(x, p.real), np.polyval(y, p.imag)] for n, p in JOINTS.items()}
    tracks = {} if behind else {"y_axis": "up", "size_px": None}
    found = clicked(tmp_path, clicks=clicks, tracks=tracks)
    assert found.warnings == ()
    assert rocker_deg(found)[0] == pytest.approx(truth["rocker_deg"], abs=0.15)


def test_a_rolling_shutter_does_not_shift_the_zero(tmp_path):
    rolling = replace(TILTED, camera=SimulatedCamera(fps=300, readout=3e-3), sync="none")
    frame = int(truth_table(rolling)["rocker_omega_rad_s"].abs().argmax())
    # B is seen 0.7 ms after the middle row, when the rocker has turned on by 0.4°.
    truth = write_clicked(tmp_path, rolling, true_joints(rolling, frame), frame)
    table = analyze_run(load_run(tmp_path), None).table
    assert (table["rocker_deg"] - truth["rocker_deg"]).mean() == pytest.approx(0, abs=0.15)


@pytest.mark.parametrize("rough", [[FRAME], [FRAME - 1, FRAME + 1]], ids=["in it", "beside it"])
def test_a_slightly_rough_marker_is_placed_from_the_clicked_frame(tmp_path, truth, rough):
    update_run(tmp_path, {"tracks": {"readout_ms": 1e-3}})
    tracks = track_markers(load_run(tmp_path), None, silent)
    time, sd = tracks.tracks.time, np.full(TILTED.frames, 0.03)
    sd[rough] = 0.2
    shutter = find_shutter(tracks, time).shutter
    tracks = replace(tracks, tracks=replace(tracks.tracks, sd={"pin": sd}), shutter=shutter)
    found = clicked_setup(tracks, marker_setup_of(tracks, time), time)
    assert found.setup.crank.places == pytest.approx([0.075j], abs=1e-3)
    assert np.isfinite(measure_links(found.setup, time).crank.angle).all()


@pytest.mark.parametrize("harmonic", [1, 2])
def test_a_crank_markers_repeating_error_is_not_blamed_on_the_links(tmp_path, harmonic):
    scenario = replace(TILTED, frames=480, sync="none")
    truth = write_run(tmp_path, LabRun(scenario, "tracks", frozenset(["encoder"]), noise=0.02))
    # The marker seems up to 0.15 px ahead of its place or behind it, as uneven light would make it.
    table = pd.read_csv(tmp_path / "tracks.csv")
    xy = table[["pin_x_px", "pin_y_px"]].to_numpy()
    along = np.gradient(xy, axis=0)
    lead = 0.15 * np.cos(harmonic * np.radians(truth["crank_deg"].to_numpy()) + 1)
    table[["pin_x_px", "pin_y_px"]] = xy + (lead * along.T / np.hypot(*along.T)).T
    table.to_csv(tmp_path / "tracks.csv", index=False)
    summary = analyze_run(load_run(tmp_path), None).summary
    assert (summary["outcome"], summary["faults"]) == ("agrees", [])
    for name, true in (("crank_mm", 75), ("coupler_mm", 300), ("rocker_mm", 200)):
        length = summary["as_built"][name]
        assert abs(length["value"] - true) < 2 * length["sd"]


@pytest.mark.parametrize(("kind", "seed"), [("sixbar", 0), ("length", 0)])
def test_rough_clicks_cover_the_truth_and_blame_only_what_is_wrong(kind, seed):
    row = judged(kind, seed)
    assert (row["named"], row["false"]) == (kind == "length", False)
    assert min(row["ψ"], row["ω"], row["ε"], row.get("slider", 1)) > 0.9
    assert row["ψ sd"] < 2
