"""Each tutorial, followed from an empty folder, gives the result that it promises."""

import json
import re

import pandas as pd
import pytest

from rig.sim.folder import truth_table
from tests.tutorials.laboratory import FILMS, laboratory
from tests.tutorials.page_steps import with_a_phone, with_the_board
from tests.tutorials.reader import TUTORIALS, Reader


def summary_in(path):
    return json.loads(path.read_text("utf-8"))


def share_within_two_sd(table, truth):
    """The least share of frames, over ψ, ω and ε."""
    return min(
        (
            (table[f"rocker_{name}{unit}"] - truth[f"rocker_{name}{unit}"]).abs()
            <= 2 * table[f"rocker_{name}sd_{unit}"]
        ).mean()
        for name, unit in (("", "deg"), ("omega_", "rad_s"), ("epsilon_", "rad_s2"))
    )


def test_no_tutorial_is_left_out_here():
    names = {page.name for page in TUTORIALS.iterdir()}
    assert names == {"phone.md", "phone.ru.md", "board.md", "campaign.md"}


@pytest.mark.parametrize(
    ("tutorial", "lang", "too_long"),
    [
        ("phone.md", "en", r"differs.*a crank (\S+) mm too long"),
        ("phone.ru.md", "ru", r"отличается.*кривошип\D+(\S+) мм"),
    ],
    ids=["en", "ru"],
)
def test_a_phone_and_no_encoder(tmp_path, tutorial, lang, too_long):
    reader = Reader(tutorial, tmp_path, lang)
    reader.follow(with_a_phone)
    summary, truth = (
        summary_in(tmp_path / "true.json"),
        pd.read_csv(tmp_path / "practice/truth.csv"),
    )
    assert (summary["outcome"], summary["warnings"], summary["simulated"]) == ("agrees", [], True)
    swing = round(truth["rocker_deg"].max() - truth["rocker_deg"].min(), 2)
    assert reader.number(swing) and reader.number(0.4)
    assert summary["swing"]["total_swing_deg"]["value"] == pytest.approx(swing, abs=0.4)
    table = pd.read_excel(tmp_path / "workbook.xlsx", 1, engine="calamine")
    assert share_within_two_sd(table, truth) > 0.9
    named = re.search(too_long, " ".join((tmp_path / "wrong.txt").read_text("utf-8").split()))
    assert float(named[1].replace(",", ".")) == pytest.approx(3, abs=0.5)


def test_the_board_and_a_high_speed_camera(tmp_path):
    reader = Reader("board.md", tmp_path)
    with laboratory() as flash_memory:
        reader.follow(with_the_board)
    assert set(flash_memory) != {0xFF}
    assert list(reader.warnings) == ["chainrig record rehearsal --port sim --seconds 1"]
    for name, film in FILMS.items():
        results = (tmp_path / name).with_name("results")
        summary, table = (
            summary_in(results / "summary.json"),
            pd.read_csv(results / "kinematics.csv"),
        )
        assert (summary["sync"]["method"], summary["sync"]["fitted"]) == ("strobe", [])
        assert (summary["outcome"], summary["simulated"]) == ("agrees", False)
        assert table["time_s"].tolist() == pytest.approx(film.times(film.kept), abs=1e-4)
        assert share_within_two_sd(table, truth_table(film)) > 0.9

    summary = summary_in(tmp_path / "rehearsal/results/summary.json")
    assert summary["play_mm"]["value"] == pytest.approx(0.4, abs=0.05)
    assert summary["as_built"]["coupler_mm"]["value"] == pytest.approx(301, abs=0.2)
    assert [round(line["frequency_hz"]) for line in summary["vibrations"]] == [47]


def test_from_a_campaign_to_a_figure(tmp_path):
    reader = Reader("campaign.md", tmp_path)
    reader.follow()
    named = re.findall(r"`([\w/-]+\.(?:pdf|html|xlsx|csv|txt))`", reader.text)
    assert len(named) == 7
    for name in named:
        assert any((folder / name).is_file() for folder in (tmp_path, tmp_path / "paper")), name
    table = pd.read_excel(tmp_path / "paper/campaign.xlsx", engine="calamine")
    assert table["outcome"].tolist() == ["differs"] * 4
    machines = pd.read_csv(tmp_path / "paper/machines.csv")
    assert machines["play_mm"].tolist() == pytest.approx([0.4, 0.4], abs=0.04)
    assert machines["as_built_coupler_mm"].tolist() == pytest.approx([301, 301], abs=0.2)
    warnings = reader.warnings[reader.commands[0]]
    assert all(re.match(r"r\d+-w63: 1000 samples a second are too few", w) for w in warnings)
    figure = (tmp_path / "one-column/figures/cycle.pdf").read_bytes()
    points = float(re.search(rb"/MediaBox \[ 0 0 (\S+)", figure)[1])
    assert points / 72 * 25.4 == pytest.approx(85, abs=0.5)
