"""What `record` takes from a set-up, what it refuses, and `demo`."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.errors import ChainrigError
from rig.encoder.driver import connect
from rig.record import request as devices
from rig.record.demo import record_demo
from rig.run.edit import update_run
from rig.run.folder import load_run
from rig.run.logs import read_encoder
from rig.sim.board import FakeBoard
from rig.sim.board_clock import VirtualClock
from rig.sim.board_faults import Faults
from rig.sim.folder import simulate
from rig.sim.machine import Machine
from rig.sim.presets import LIVE, STROBE
from rig.sim.scenario import SimulatedLog, Viewpoint

SMALL = replace(STROBE, frames=3, view=Viewpoint((160, 120), distortion=-0.1))
QUICK = "--seconds", 0.1
PREPARED = """\
[mechanism]
crank_mm = 30  # the short one
coupler_mm = 300
rocker_mm = 200

[encoder]
counts_per_rev = 4096
zero_count = 77
"""


@pytest.fixture
def lab_board(monkeypatch):
    """A board that the command takes for a real one."""

    def plugged_in(port):
        fake = FakeBoard(Machine(), clock=VirtualClock())
        return connect(fake, fake.clock)

    monkeypatch.setattr(devices, "connect", plugged_in)


@pytest.mark.parametrize(("baud", "rate"), [(1_000_000, 2000), (500_000, 1000)])
def test_the_sample_rate_suits_the_line(baud, rate, chainrig, tmp_path, monkeypatch):
    fake = FakeBoard(Machine(), Faults(baud=baud), VirtualClock())
    monkeypatch.setattr(devices, "connect", lambda port: connect(fake, fake.clock))
    assert chainrig("record", tmp_path, "--counts-per-rev", 4096, *QUICK).status == 0
    assert np.diff(read_encoder(load_run(tmp_path)).time) == pytest.approx(1 / rate)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_like_takes_the_set_up_and_leaves_what_belongs_to_the_old_run(
    chainrig, tmp_path, lab_board
):
    old, new = tmp_path / "old", tmp_path / "новы"
    simulate(old, SMALL)
    stale = {
        "simulated": None,
        "encoder": {"time_unit": "ms"},
        "video": {"file": "../old/video.mp4", "frames": [1, 2]},
    }
    update_run(old, stale)
    before = contents(old)
    outcome = chainrig("record", new, "--like", old, *QUICK)
    assert outcome.status == 0
    assert "zero_count = 1234 is left out" in outcome.err
    was, now = load_run(old).settings, load_run(new).settings
    assert now.mechanism == was.mechanism
    assert now.marker == tuple(
        marker if marker.on == "frame" else marker.model_copy(update={"pixel": None})
        for marker in was.marker
    )
    assert (now.simulated, now.encoder.zero_count, now.encoder.time_unit) == (False, None, None)
    assert (now.video.file, now.video.frames) == ("video.mp4", None)
    assert (new / now.video.lens).read_bytes() == (old / "lens.yml").read_bytes()
    assert np.ptp(read_encoder(load_run(new)).time) == pytest.approx(0.1, abs=0.05)
    assert contents(old) == before


def test_index_deg_is_carried_over(chainrig, tmp_path, lab_board):
    simulate(tmp_path / "old", replace(SMALL, log=SimulatedLog(index=True)))
    update_run(tmp_path / "old", {"simulated": None})
    outcome = chainrig("record", tmp_path / "new", "--like", tmp_path / "old", *QUICK)
    assert "Warning" not in outcome.err
    assert load_run(tmp_path / "new").settings.encoder.index_deg == pytest.approx(np.degrees(0.7))


def test_a_real_recording_takes_no_calibration_from_a_simulation(chainrig, tmp_path, lab_board):
    old, new = tmp_path / "demo", tmp_path / "new"
    simulate(old, replace(SMALL, log=SimulatedLog(index=True)))
    outcome = chainrig("record", new, "--like", old, *QUICK)
    assert re.search(r"describes a simulated machine.*index_deg.*lens", outcome.err)
    now = load_run(new).settings
    assert (now.encoder.index_deg, now.encoder.direction, now.video.lens) == (None, None, None)
    assert (now.simulated, now.mechanism) == (False, load_run(old).settings.mechanism)


@pytest.mark.parametrize(
    "sections",
    [
        'model = "fourbar"\npivot_mm = [300, 0]\nbranch = -1\ncentre_mm = [90, 5]\n'
        "[slider]\nsecond_coupler_mm = 800\nguide_deg = 57\njoint = [150, 10]\nbranch = 1\n"
        '[[marker]]\nname = "n"\non = "slider"\nat_mm = [0, 20]\n',
        "[chamber]\nwall_mm = 5\narm_mm = 3\nhalf_width_mm = 3\nmass_kg = 4\n"
        + '[[chamber.material]]\nrod = "wall"\nat = 1\nmass_kg = 2\n' * 2,
    ],
    ids=["six-bar", "chamber"],
)
def test_like_takes_the_whole_model(sections, chainrig, tmp_path, lab_board):
    (tmp_path / "run.toml").write_text(PREPARED.partition("[encoder]")[0] + sections)
    options = "--like", tmp_path, "--counts-per-rev", 4096
    assert chainrig("record", tmp_path / "new", *options, *QUICK).status == 0
    was, now = (load_run(folder).settings for folder in (tmp_path, tmp_path / "new"))
    for section in ("mechanism", "slider", "marker", "chamber"):
        assert getattr(now, section) == getattr(was, section)


def test_the_folders_own_run_toml_keeps_its_comments_but_not_its_zero(
    chainrig, tmp_path, lab_board
):
    (tmp_path / "run.toml").write_text(PREPARED + "[video]\nreadout_ms = 3.4\n")
    assert "zero_count = 77 is left out" in chainrig("record", tmp_path, *QUICK).err
    assert "crank_mm = 30  # the short one" in (tmp_path / "run.toml").read_text()
    settings = load_run(tmp_path).settings
    assert (settings.encoder.zero_count, settings.video.readout_ms) == (None, 3.4)


def test_the_encoder_alone_needs_only_its_counts(chainrig, tmp_path, lab_board):
    outcome = chainrig("record", tmp_path, "--counts-per-rev", 4096, *QUICK)
    assert "31." in outcome.out
    assert "chainrig init" in outcome.out
    assert load_run(tmp_path).settings.video is None


def test_the_fakes_build_the_users_mechanism_and_keep_the_users_file(chainrig, tmp_path):
    (tmp_path / "run.toml").write_text(PREPARED)
    assert chainrig("record", tmp_path, "--port", "sim", "--camera", "phantom").status == 2
    assert [path.name for path in tmp_path.iterdir()] == ["run.toml"]
    assert chainrig("record", tmp_path, "--port", "sim", "--size", 160, 120, *QUICK).status == 0
    settings = load_run(tmp_path).settings
    assert (settings.simulated, settings.mechanism.crank_mm) == (True, 30)
    assert (tmp_path / "run.before.toml").read_text().startswith(PREPARED)


def test_the_simulated_machine_is_the_same_with_and_without_like(chainrig, tmp_path):
    first, second, options = tmp_path / "1", tmp_path / "2", ("--port", "sim", "--size", 160, 120)
    assert "1 mm longer" in chainrig("record", first, *options, *QUICK).out
    assert chainrig("record", second, "--like", first, *options, *QUICK).status == 0
    assert (first / "run.toml").read_text() == (second / "run.toml").read_text()
    truths = [pd.read_csv(folder / "truth.csv").to_numpy() for folder in (first, second)]
    assert truths[1] == pytest.approx(truths[0], abs=1e-6)


@pytest.mark.parametrize("name", ["encoder.csv", "clock.csv", "video.nut", "clip.mp4"])
def test_recorded_data_is_never_overwritten(chainrig, tmp_path, name):
    named = PREPARED + 'file = "encoder.csv"\n[video]\nfile = "clip.mp4"\n'
    (tmp_path / "run.toml").write_text(named)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    outcome = chainrig("record", tmp_path, "--port", "sim", *QUICK)
    assert outcome.status == 2
    assert f"{name} exists" in outcome.err
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("", "--counts-per-rev"),
        ("--counts-per-rev 4096 --camera phantom", "no camera named"),
        ("--counts-per-rev 4096 --camera sim", "--port sim"),
        ("--counts-per-rev 4096 --fps 100", "--camera"),
        ("--port sim --seconds 0", "--seconds"),
        ("--port sim --seconds nan", "--seconds"),
        ("--port sim --trigger", "--fps"),
        ("--port sim --exposure 9000", "does not fit"),
        ("--port sim --like nowhere", "nowhere"),
    ],
)
def test_a_refusal_is_one_message_and_leaves_no_folder(
    chainrig, tmp_path, lab_board, options, said
):
    outcome = chainrig("record", tmp_path / "run", *options.split())
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert said in outcome.err
    assert not (tmp_path / "run").exists()


def test_the_demo_replaces_its_own_run_and_nothing_else(tmp_path):
    short, demo, real = replace(LIVE, frames=5, view=SMALL.view), tmp_path / "d", tmp_path / "r"
    record_demo(demo, replace(short, view=Viewpoint((160, 120))))
    (demo / "notes.txt").write_text("mine")
    record_demo(demo, replace(short, view=Viewpoint((200, 120))))
    assert (demo / "notes.txt").read_text() == "mine"
    update_run(shutil.copytree(demo, real), {"simulated": None})
    simulate(tmp_path / "s", SMALL)
    for folder in (real, tmp_path / "s"):
        before = contents(folder)
        with pytest.raises(ChainrigError, match="not from an earlier demo"):
            record_demo(folder, short)
        assert contents(folder) == before
