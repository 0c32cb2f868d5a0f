import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from analysis.errors import ChainrigError
from analysis.model import FourBar, steady
from tests.analysis.model.checking import (
    TURN,
    assert_derivatives,
    assert_matches,
    reference,
    speeding_up,
)

pytestmark = pytest.mark.filterwarnings("error")
LENGTHS = st.lists(st.integers(10, 100), min_size=4, max_size=4, unique=True)
BRANCHES = st.sampled_from([1, -1])
CHANGE_POINT = {
    "parallelogram": (0.2, 0.5, 0.2, 0.5),
    "kite": (0.2, 0.5, 0.5, 0.2),
    "rhombus": (0.3, 0.3, 0.3, 0.3),
    "folding": (0.2, 0.6, 0.3, 0.5),
    "stretching": (0.2, 0.4, 0.3, 0.5),
    "nearly a kite": (0.2, 0.5, 0.51, 0.21),
}


def any_fourbar(lengths, branch):
    assume(2 * max(lengths) < sum(lengths))
    return FourBar(*np.divide(lengths, 100), branch, centre=(0.1, 0.2))


def test_matches_the_reference_table():
    table = reference("fourbar")
    pose = FourBar(0.2, 0.5, 0.5, 0.5).solve(steady(np.radians(table.crank_deg), 29.6))
    assert_matches(
        table,
        rocker_deg=np.degrees(pose.rocker.angle),
        rocker_omega=pose.rocker.omega,
        rocker_epsilon=pose.rocker.epsilon,
        coupler_deg=np.degrees(pose.coupler.angle),
        coupler_omega=pose.coupler.omega,
        coupler_epsilon=pose.coupler.epsilon,
        s_vx=pose.s.velocity.real,
        s_vy=pose.s.velocity.imag,
        s_ax=pose.s.acceleration.real,
        s_ay=pose.s.acceleration.imag,
    )


@given(LENGTHS, BRANCHES)
def test_loops_close_and_derivatives_agree_over_the_whole_range(lengths, branch):
    fourbar = any_fourbar(lengths, branch)
    angles = np.concatenate([np.linspace(*ends, 13)[1:-1] for ends in fourbar.crank_ranges])
    pose = fourbar.solve(speeding_up(angles, 0.3, -0.5))
    by_crank = fourbar.crank * np.exp(1j * pose.crank.angle) + fourbar.coupler * np.exp(
        1j * pose.coupler.angle
    )
    by_frame = fourbar.frame + fourbar.rocker * np.exp(1j * pose.rocker.angle)
    assert np.abs(by_crank - by_frame).max() < 1e-10
    assert not pose.warnings
    assert_derivatives(pose.rocker, pose.coupler, pose.s)
    least, greatest = fourbar.transmission_range
    assert least - 1e-7 <= pose.transmission.min() <= pose.transmission.max() <= greatest + 1e-7


@given(LENGTHS, BRANCHES)
def test_it_closes_in_its_ranges_only_and_reverses_where_it_says(lengths, branch):
    fourbar = any_fourbar(lengths, branch)
    reversals = []
    for start, stop in fourbar.crank_ranges:
        angles = np.linspace(start + 1e-9, stop - 1e-9, 2000)
        omega = fourbar.solve(steady(angles)).rocker.omega
        reversals += angles[1:][omega[1:] * omega[:-1] < 0].tolist()
        if fourbar.dead_points:
            with pytest.raises(ChainrigError, match="closes only from"):
                fourbar.solve(steady([start - 1e-3, stop + 1e-3]))
    assert fourbar.reversals == approx(reversals, abs=0.01)


def test_the_other_branch_is_the_mirror_image():
    above = FourBar(0.2, 0.5, 0.5, 0.5).solve(steady(TURN))
    below = FourBar(0.2, 0.5, 0.5, 0.5, branch=-1).solve(steady(-TURN))
    assert (above.b.position.imag > 0).all()
    assert below.b.position == approx(above.b.position.conj())


@pytest.mark.parametrize(
    ("lengths", "name"),
    [
        ((2, 5, 4, 6), "crank-rocker"),
        ((5, 2, 4, 6), "double-rocker"),
        ((4, 5, 2, 6), "rocker-crank"),
        ((6, 5, 4, 2), "double-crank"),
        ((0.1, 0.7, 0.2, 0.6), "change-point"),
        ((3, 4, 4, 6), "triple-rocker"),
    ],
)
def test_grashof_class(lengths, name):
    assert FourBar(*lengths).grashof == name


def test_transmission_angle_of_an_equilateral_triangle():
    assert FourBar(3, 5, 5, 4).solve(steady(np.pi / 2)).transmission == approx(np.pi / 3)


def test_a_parallelogram_stays_one_through_its_flat_positions():
    angles = np.concatenate(
        [k * np.pi + np.array([-1, -1e-3, -1e-9, 0, 1e-6, 0.021, 1]) for k in range(5)]
    )
    pose = FourBar(*CHANGE_POINT["parallelogram"]).solve(steady(angles, 3, 2))
    assert np.array([*pose.rocker]) == approx(np.array([*pose.crank]), abs=1e-7)


def test_an_antiparallelogram_has_the_speed_ratio_of_elliptical_gears():
    angles = np.radians(np.arange(0, 720, 0.25))
    omega = FourBar(*CHANGE_POINT["parallelogram"], branch=-1).solve(steady(angles)).rocker.omega
    assert omega == approx(-(0.5**2 - 0.2**2) / (0.5**2 + 0.2**2 - 0.2 * np.cos(angles)), rel=1e-9)


@pytest.mark.parametrize("branch", [1, -1])
@pytest.mark.parametrize("lengths", CHANGE_POINT.values(), ids=CHANGE_POINT)
def test_a_change_point_is_passed_smoothly(lengths, branch):
    fourbar = FourBar(*lengths, branch)
    around = np.array([-0.3, -0.02, -0.01, 0, 1e-3, 0.02, 0.3])
    pose = fourbar.solve(speeding_up(np.concatenate([k * np.pi + around for k in range(-1, 5)])))
    assert np.abs(np.abs(pose.b.position - fourbar.frame) - fourbar.rocker).max() < 1e-10
    assert_derivatives(pose.b, pose.rocker, pose.coupler)
    ends = fourbar.solve(steady(np.array(fourbar.crank_ranges[0]) + 1)).b.position
    assert ends[0] == approx(ends[1])


def test_poses_that_cannot_close_and_dead_points_are_named():
    pose = FourBar(0.3, 0.25, 0.25, 0.4).solve(steady(np.radians([0, 90, 120, 150, np.nan])))
    assert np.isfinite(pose.rocker.angle).tolist() == [True, True, False, False, False]
    assert "at crank angles 120° to 150°: it closes only from -90° to 90°" in pose.warnings[0]
    assert "At crank angle 90° coupler and rocker are in line" in pose.warnings[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0.1, 0.1, 0.1, 0.3), r"the base \(300 mm\) must be shorter than the other three"),
        ((0.2, 0.5, 0, 0.5), "rocker must be longer than zero"),
        ((0.2, 0.5, 0.5, 0.5, 0), "branch must be 1 or -1"),
        ((0.2, 0.5, 0.5, 0.5, 1, (np.nan, 0)), "centre of mass must be a finite"),
    ],
)
def test_bad_dimensions_name_the_condition(arguments, words):
    with pytest.raises(ChainrigError, match=words):
        FourBar(*arguments)
