import numpy as np
import pytest
from hypothesis import given
from pytest import approx

from analysis.errors import ChainrigError
from analysis.model import Drive, steady
from analysis.model.tolerance import sensitivities, tolerance_band
from analysis.motion import Motion
from tests.analysis.model.checking import (
    TURN,
    assert_derivatives,
    assert_matches,
    drives,
    reference,
    speeding_up,
)

pytestmark = pytest.mark.filterwarnings("error")
LAB = Drive(0.03, 0.3, 0.2)


def test_matches_the_reference_table():
    table = reference("drive")
    for (r, coupler, h, x, y), rows in table.groupby(list(table.columns[:5])):
        crank = Motion(
            np.radians(rows.crank_deg.values), rows.crank_omega.values, rows.crank_epsilon.values
        )
        # Where the table has the default pivot, it prints it rounded.
        pivot = None if x == approx(np.sqrt(coupler**2 - r**2), rel=1e-12) else (x / 1000, y / 1000)
        pose = Drive(r / 1000, coupler / 1000, h / 1000, pivot).solve(crank)
        for name, link in (("rocker", pose.rocker), ("coupler", pose.coupler)):
            values = (np.degrees(link.angle), link.omega, link.epsilon)
            assert_matches(
                rows,
                **{
                    f"{name}_{part}": value
                    for part, value in zip(("deg", "omega", "epsilon"), values, strict=True)
                },
            )


def test_gives_the_published_figures():
    long = Drive(0.15, 0.3, 0.2)
    small, large = LAB.swing(), long.swing()
    assert np.degrees([small.right, small.left]) == approx([9.0602, 8.1937], abs=5e-5)
    assert np.degrees([small.crank_right, small.crank_left]) == approx([89.567, 269.567], abs=5e-4)
    assert [small.asymmetry, large.asymmetry] == approx([0.9044, 0.5578], abs=5e-5)
    assert [LAB.peak_ratios()[0], long.peak_ratios()[0]] == approx([0.1510, 1.1456], abs=5e-5)
    assert [large.right / small.right, large.left / small.left] == approx([6.886, 4.247], abs=5e-4)


@pytest.mark.parametrize(
    "drive", [LAB, Drive(0.15, 0.3, 0.2), Drive(0.075, 0.3, 0.2, (0.2985, 0.2))]
)
def test_agrees_with_the_papers_formulas_6_and_18(drive):
    r, h, b, tilt = (
        drive.crank,
        drive.rocker,
        abs(drive.o2),
        np.arctan(drive.o2.real / drive.rocker),
    )
    phi = TURN - tilt  # from the frame
    a2 = r**2 + b**2 - 2 * r * b * np.cos(phi)
    q2 = a2 + h**2 - drive.coupler**2
    psi = (
        np.arctan(r * np.sin(phi) / (b - r * np.cos(phi)))
        + np.arccos(q2 / (2 * np.sqrt(a2) * h))
        - tilt
    )
    second = b * np.sin(phi) * (q2 - 2 * a2) / np.sqrt(4 * a2 * h**2 - q2**2)
    rocker = drive.solve(steady(TURN, 31.4)).rocker
    assert rocker.angle == approx(psi, abs=1e-12)
    assert rocker.omega == approx(r * 31.4 * (b * np.cos(phi) - r + second) / a2, abs=1e-11)


@given(drives())
def test_the_loop_closes_in_the_stated_angles(drive):
    pose = drive.solve(steady(TURN))
    psi, gamma = pose.rocker.angle, pose.coupler.angle
    a = drive.crank * (np.sin(TURN) + 1j * np.cos(TURN))
    b = drive.o2 + drive.rocker * (np.sin(psi) - 1j * np.cos(psi))
    assert np.abs(a + drive.coupler * (np.cos(gamma) - 1j * np.sin(gamma)) - b).max() < 1e-12
    assert np.abs(pose.on_rocker(0, -drive.rocker).position - b).max() < 1e-12
    assert np.abs(pose.on_coupler(drive.coupler, 0).position - b).max() < 1e-12


@given(drives())
def test_derivatives_agree_with_numerical_ones(drive):
    pose = drive.solve(speeding_up(TURN))
    assert_derivatives(
        pose.rocker, pose.coupler, pose.b, pose.on_coupler(0.1, 0.2), pose.on_rocker(0.3, -0.1)
    )


@given(drives())
def test_the_swing_is_the_range_of_the_angle(drive):
    swing = drive.swing()
    ends = drive.solve(steady([swing.crank_right, swing.crank_left])).rocker
    assert ends.omega == approx([0, 0], abs=1e-9)
    assert ends.epsilon[0] < 0 < ends.epsilon[1]
    assert np.exp(1j * ends.angle) == approx(np.exp([1j * swing.right, -1j * swing.left]))
    assert 0 < swing.right + swing.left < np.pi


def test_a_pivot_on_the_left_gives_the_mirror_image():
    mirrored = Drive(0.03, 0.3, 0.2, (-LAB.o2.real, 0.2)).solve(steady(-TURN))
    assert mirrored.rocker.angle == approx(-LAB.solve(steady(TURN)).rocker.angle)
    assert mirrored.coupler.angle == approx(np.pi - LAB.solve(steady(TURN)).coupler.angle)


def test_a_gap_stays_a_gap():
    crank = Motion(np.array([0, np.nan, 1]), np.array([1, 1, np.nan]), np.zeros(3))
    known = np.isfinite([*LAB.solve(crank).rocker])
    assert known.tolist() == [[True, False, True], [True, False, False], [True, False, False]]


@pytest.mark.parametrize(
    ("dimensions", "words"),
    [
        ((-0.03, 0.3, 0.2), "crank must be longer than zero, not -30 mm"),
        ((0.03, np.nan, 0.2), "coupler must be a finite number"),
        ((0.03, 0.3, 1e300), "rocker is too large"),
        ((0.03, 0.3, 0.2, (np.inf, 0)), "pivot x must be a finite"),
        ((0.4, 0.3, 0.5), "shorter than the coupler"),
        ((0.25, 0.3, 0.2), "shorter than the rocker"),
        ((0.03, 0.3, 0.2, (0, 0)), "shorter than the base"),
        ((0.03, 0.3, 0.2, (0.48, 0)), "gets 510 mm away"),
        ((0.03, 0.3, 0.2, (0.12, 0)), "comes within 90 mm"),
    ],
)
def test_bad_dimensions_name_the_condition(dimensions, words):
    with pytest.raises(ChainrigError, match=words):
        Drive(*dimensions)


def test_sensitivities_at_crank_zero_have_their_closed_form():
    """There the rocker is upright, and the loop projected on the coupler gives each of them."""
    slopes = {name: slope.angle for name, slope in sensitivities(LAB, steady(0)).items()}
    tan = 0.03 / LAB.o2.real
    expected = {
        "crank": -tan,
        "coupler": np.hypot(1, tan),
        "rocker": -tan,
        "pivot_x": -1,
        "pivot_y": tan,
    }
    assert slopes == approx({name: value / 0.2 for name, value in expected.items()}, rel=1e-7)


def test_the_band_is_the_scatter_of_drives_built_to_the_tolerances():
    drive, crank = Drive(0.075, 0.3, 0.2), steady(TURN[::4], 62.8, -150)
    errors = np.random.default_rng(1).normal(size=(1000, 5)) * [2e-4, 2e-4, 2e-4, 5e-4, 5e-4]
    built = [
        [*drive.with_dimensions(drive.dimensions + error).solve(crank).rocker] for error in errors
    ]
    band = np.array([*tolerance_band(drive, crank, 2e-4, 5e-4)])
    assert band == approx(np.std(built, axis=0), rel=0.08)
