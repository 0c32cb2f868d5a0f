from dataclasses import replace

import numpy as np
import pytest

from analysis.align.alignment import align
from analysis.arrays import rms
from analysis.errors import ChainrigError
from analysis.model import Drive
from rig.sim.machine import SimulatedEncoder
from tests.analysis.align.runs import LONG, SHORT, SLOW, SPIN_UP, STEADY, Take, exposures, said

TAKE = Take(exposures())


def no_zero(take, **changes):
    return take.inputs(strobes=take.strobes(), crank_zero=None, direction=None, **changes)


def no_encoder(take, **changes):
    return take.inputs(encoder=None, crank_zero=None, direction=None, **changes)


@pytest.mark.parametrize("drive", [LONG, SHORT], ids=["long crank", "short crank"])
@pytest.mark.parametrize("speed", [61.3, -61.3])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_missing_zero_is_fitted_with_the_direction(drive, speed, direction):
    take = Take(
        TAKE.time, replace(STEADY, speed=speed), drive, SimulatedEncoder(direction=direction)
    )
    found = align(no_zero(take))
    assert found.direction == direction
    assert take.crank_error(found) < 0.2
    assert (found.fitted, found.warnings) == ({"crank_zero", "direction"}, ())
    assert said(found.fallbacks, "can no longer be tested")


def test_the_uncertainty_of_a_fitted_zero_matches_its_error():
    scores = []
    for seed in range(20):
        sizes = np.array([0.03, 0.3, 0.2, 0.2985, 0.2])
        sizes += np.random.default_rng(seed).normal(0, 1e-3, 5)
        take = replace(TAKE, drive=Drive(*sizes[:3], tuple(sizes[3:])), seed=seed)
        found = align(no_zero(take, mechanism=SHORT))
        scores.append(np.radians(take.crank_error(found)) / rms(found.crank_angle_sd))
    assert 0.5 < rms(np.array(scores)) < 1.6


def test_a_direction_that_noise_hides_is_flagged():
    found = align(no_zero(Take(TAKE.time, drive=SHORT, noise=0.5)))
    assert said(found.warnings, "Both directions")


def test_the_rockers_zero_is_set_by_the_model():
    inputs = TAKE.inputs(strobes=TAKE.strobes(), rocker_zero="unknown")
    found = align(replace(inputs, rocker=inputs.rocker - 0.7))
    assert found.rocker_zero == pytest.approx(0.7, abs=1e-4)
    assert (found.fitted, found.warnings) == ({"rocker_zero"}, ())
    assert said(found.fallbacks, "asymmetry")


def marker(take, offset=0.0):
    noise = np.random.default_rng(5).normal(0, np.radians(0.03), len(take.time))
    angle = (take.machine.crank(take.time).angle + noise + offset) % (2 * np.pi)
    angle[200:210] = np.nan
    return angle


@pytest.mark.parametrize("zero_known", [True, False])
def test_without_an_encoder_a_marker_gives_the_crank(zero_known):
    take = replace(TAKE, motor=replace(SPIN_UP, speed=-62.8))
    angle = marker(take, 0.0 if zero_known else 2.0)
    inputs = no_encoder(
        take, crank_marker=angle, crank_marker_zero_sd=0.002 if zero_known else None
    )
    found = align(inputs)
    assert (found.method, found.crank_source) == ("none", "marker")
    assert np.array_equal(found.time, inputs.stamps)
    assert take.crank_error(found) < 0.1
    assert rms(found.crank.omega - take.machine.crank(take.time).omega) < 0.2
    assert ("crank_zero" in found.fitted) != zero_known


def test_a_marker_that_is_misplaced_is_a_warning():
    inputs = no_encoder(TAKE, crank_marker=marker(TAKE, 0.2), crank_marker_zero_sd=0.002)
    assert said(align(inputs).warnings, "at_mm")


def test_a_marker_that_is_off_by_its_own_uncertainty_is_no_warning():
    inputs = no_encoder(TAKE, crank_marker=marker(TAKE, 0.03), crank_marker_zero_sd=0.03)
    assert not said(align(inputs).warnings, "at_mm")


def test_a_marker_that_is_hardly_seen_gives_way_to_a_constant_speed():
    found = align(no_encoder(TAKE, crank_marker=np.full(500, np.nan)))
    assert found.crank_source == "constant speed"
    assert said(found.warnings, "marker on the crank")


@pytest.mark.parametrize("speed", [61.3, -31.4])
def test_with_nothing_on_the_crank_a_constant_speed_is_fitted(speed):
    take = replace(TAKE, motor=replace(STEADY, speed=speed))
    found = align(no_encoder(take))
    assert found.crank_source == "constant speed"
    assert found.crank.omega == pytest.approx(speed, rel=2e-3)
    assert take.crank_error(found) < 1.0
    assert said(found.fallbacks, "ripples")
    assert said(found.fallbacks, "sensor's own")
    assert not said(found.warnings, "UNCHECKED")


def test_a_playback_rate_that_nothing_checks_is_a_loud_warning():
    found = align(no_encoder(TAKE, stamps=np.arange(500) / 30, rate_trusted=False))
    assert said(found.warnings, "UNCHECKED")


def test_without_an_encoder_the_led_still_gives_the_rate():
    take = Take(exposures(240, 380), SLOW)
    found = align(no_encoder(take, stamps=np.arange(380) / 30, rate_trusted=False, led=take.led()))
    assert found.crank.omega == pytest.approx(SLOW.speed, rel=1e-3)


def test_a_spin_up_is_no_constant_speed():
    with pytest.raises(ChainrigError, match=r"constant speed.*frames = \["):
        align(no_encoder(Take(exposures(500, 1000, 0.45), SPIN_UP)))
