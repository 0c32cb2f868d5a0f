"""Finding the moving markers in a recording that starts at another angle of the crank."""

from dataclasses import replace

import numpy as np
import pytest

from rig.record.moving_markers import place_moving_markers
from rig.run.edit import update_run
from rig.run.folder import load_run
from rig.sim.folder import simulate
from rig.sim.optics import true_pixels
from rig.sim.presets import STROBE
from rig.sim.scenario import hand_made, standard_markers


def film_without_moving_pixels(folder, markers, start=0.12):
    """Returns the true pixels of all markers in the first frame."""
    scenario = replace(
        STROBE, markers=markers, frames=2, camera=replace(STROBE.camera, start=start)
    )
    simulate(folder, scenario)
    changes = [{"name": m.name} | ({} if m.on == "frame" else {"pixel": None}) for m in markers]
    update_run(folder, {"marker": changes})
    return np.array([xy[0] for xy in true_pixels(scenario).values()])


def pixels_in(folder):
    return np.array([marker.pixel for marker in load_run(folder).settings.marker])


@pytest.mark.parametrize(
    ("markers", "start", "within"),
    [
        (standard_markers(), 0.12, 0.7),
        (standard_markers("quadrant", links=("frame", "rocker", "crank", "coupler")), 0.17, 0.7),
        (hand_made(standard_markers()), 0.12, 0.8),
    ],
    ids=["dots", "quadrants", "hand-made"],
)
def test_they_are_found_wherever_the_crank_stands(tmp_path, markers, start, within):
    truth = film_without_moving_pixels(tmp_path, markers, start)
    earlier = true_pixels(replace(STROBE, markers=markers, frames=2))
    update_run(tmp_path, {"marker": [{"name": n, "pixel": xy[0]} for n, xy in earlier.items()]})
    assert place_moving_markers(tmp_path) == ()
    assert pixels_in(tmp_path) == pytest.approx(truth, abs=within)


def test_init_finds_them_and_keeps_a_pixel_that_is_stated(tmp_path, chainrig):
    truth = film_without_moving_pixels(tmp_path, standard_markers())
    truth[-2] += 2
    changes = [{"name": marker.name} for marker in standard_markers()]
    changes[-2]["pixel"] = truth[-2].tolist()
    update_run(tmp_path, {"marker": changes})
    assert "chainrig analyze" in chainrig("init", tmp_path).out
    assert pixels_in(tmp_path) == pytest.approx(truth, abs=0.7)


def test_one_that_is_not_found_is_left_with_a_warning(tmp_path):
    *seen, tip = standard_markers()
    film_without_moving_pixels(tmp_path, (*seen, replace(tip, hidden=((0, 0),))))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "chainrig bench" in place_moving_markers(tmp_path)[0]
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
