"""Chooses the best method of alignment that the run allows, and checks it with the others."""

from dataclasses import replace

import numpy as np

from analysis.align.branch import with_branch
from analysis.align.checks import SIGNIFICANT
from analysis.align.crank import from_encoder
from analysis.align.fold import without_spikes
from analysis.align.inputs import Alignment, AlignmentInputs, CrossCheck
from analysis.align.led import by_led
from analysis.align.motion import by_motion
from analysis.align.no_encoder import without_encoder
from analysis.align.rocker import find_offset, find_sign, with_sign
from analysis.align.setup import setup_errors, setup_values
from analysis.align.strobe import by_strobe
from analysis.align.timing import FrameTimes, UnusableSignal
from analysis.arrays import rms
from analysis.errors import ChainrigError
from analysis.messages import Message

# A rate that is off by this much puts ε off by 0.5 %, as much as all else in a good run.
RATE_WARNED = 0.0025
CLOCKS_APART = 0.05  # no working clock is this far off, so the stated rate is wrong
# The LED's own rise and a row of the sensor or two; s.
LED_LAG = 20e-6
INVERTED_SDS = 2.0  # by which the LED must favour the end of the exposure over its start
SIGNALS = {"strobe": "sync:by_strobes", "led": "sync:by_led", "motion": "sync:by_motion"}


def align(inputs: AlignmentInputs) -> Alignment:
    """Time the frames by the strobes, else the LED, else the motion, and find the crank at each.

    Raises ChainrigError if the video and the logs do not belong together.
    """
    if len(inputs.stamps) < 3:
        raise ChainrigError(Message("sync:too_few_frames"))
    inputs = replace(inputs, rocker=without_spikes(inputs.rocker))
    timing, checks, warnings = _by_signals(inputs)
    inputs, branch_fallbacks, branch_warnings = with_branch(inputs, timing)
    sign = find_sign(inputs, timing)
    if sign.sign < 0:
        inputs = with_sign(inputs, -1)
        timing, checks, warnings = _by_signals(inputs)  # the pairing of strobes may change
    if inputs.encoder is not None:
        timing, found = (timing, None) if timing else by_motion(inputs, inputs.encoder)
        crank = from_encoder(inputs, inputs.encoder, timing, found)
    else:
        timing = timing or _by_camera(inputs)
        crank = without_encoder(inputs, timing.time)
    fps = 1 / float(np.nanmedian(np.diff(inputs.stamps))) / timing.rate
    rate_fallbacks, rate_warnings = _judge_rate(inputs, timing, fps)
    offset = find_offset(inputs, crank, sign.sign)
    if crank.strobes_seem_inverted and (exposure := inputs.exposure):
        offset_sd = float(np.hypot(timing.offset_sd, exposure))
        timing = replace(timing, sd=np.hypot(timing.sd, exposure), offset_sd=offset_sd)
    fitted = {"rocker_sign": sign.sign < 0, "rocker_zero": offset.source == "unknown"}
    fitted["branch"] = not inputs.branch_known
    errors = setup_errors(inputs, timing, crank, offset)
    rocker_fallbacks = branch_fallbacks + sign.fallbacks + offset.fallbacks
    rocker_warnings = branch_warnings + sign.warnings
    return Alignment(
        mechanism=inputs.mechanism,
        time=timing.time,
        time_sd=timing.sd,
        time_jitter=timing.jitter + 0 * timing.time,
        method=timing.method,
        fps=fps,
        rate=timing.rate,
        rate_sd=timing.rate_sd,
        crank=crank.motion,
        crank_sd=crank.sd,
        crank_ripple=crank.ripple,
        crank_source=crank.source,
        crank_zero=crank.zero,
        direction=crank.direction,
        rocker_sign=sign.sign,
        rocker_zero=offset.value,
        rocker_zero_source=offset.source,
        rocker_zero_sd=offset.sd,
        setup=errors,
        setup_values=setup_values(inputs, timing, crank, sign.sign, offset, errors),
        fitted=timing.fitted | crank.fitted | {name for name in fitted if fitted[name]},
        strobes_seem_inverted=crank.strobes_seem_inverted,
        cross_checks=checks + crank.cross_checks,
        fallbacks=(*timing.fallbacks, *rate_fallbacks, *crank.fallbacks, *rocker_fallbacks),
        warnings=(*warnings, *timing.warnings, *rate_warnings, *crank.warnings, *rocker_warnings),
    )


def _by_signals(
    inputs: AlignmentInputs,
) -> tuple[FrameTimes | None, tuple[CrossCheck, ...], tuple[Message, ...]]:
    """The better of strobe and LED, what the other says of it, and why either is not used."""
    led = strobe = None
    warnings: list[Message] = []
    if inputs.led is not None:
        try:
            led = by_led(inputs, inputs.led)
        except UnusableSignal as reason:
            warnings.append(reason.message.then(Message("sync:led_not_used")))
    if strobes := inputs.strobes:
        try:
            strobe = by_strobe(inputs, strobes, led)
        except UnusableSignal as reason:
            warnings.append(reason.message.then(Message("sync:strobes_not_used")))
    if strobes is None or strobe is None or led is None:
        return strobe or led, (), tuple(warnings)
    check = _led_check(strobe, led)
    if strobes.edge is None and not strobes.are_triggers and inputs.exposure:
        inverted = by_strobe(inputs, replace(strobes, edge="end"), led)
        other = _led_check(inverted, led)
        gain = (check.difference**2 - other.difference**2) / check.sd**2
        if other.agrees and gain > INVERTED_SDS**2:
            said = Message("sync:led_shows_inverted", key="sync.strobe_edge")
            strobe, check = replace(inverted, fallbacks=(*inverted.fallbacks, said)), other
    if not check.agrees:
        apart, sd = 1e6 * check.difference, 1e6 * check.sd
        warnings.append(Message("sync:led_against_strobes", apart=apart, sd=sd))
    return strobe, (check,), tuple(warnings)


def _led_check(strobe: FrameTimes, led: FrameTimes) -> CrossCheck:
    difference = rms(led.time - strobe.time)
    sd = float(np.hypot(rms(np.hypot(led.sd, strobe.sd)), LED_LAG))
    return CrossCheck("led", difference, sd, difference < SIGNIFICANT * sd)


def _by_camera(inputs: AlignmentInputs) -> FrameTimes:
    fallback = Message("sync:own_clock")
    sd = np.zeros_like(inputs.stamps)
    return FrameTimes("none", inputs.stamps, sd, 1.0, inputs.period_sd, fallbacks=(fallback,))


def _judge_rate(
    inputs: AlignmentInputs, timing: FrameTimes, fps: float
) -> tuple[tuple[Message, ...], tuple[Message, ...]]:
    """The fallback and the warning that the capture rate calls for."""
    claimed, key = fps * timing.rate, "video.fps" if inputs.is_video else None
    if timing.method == "none":
        code = "sync:unchecked_video" if inputs.is_video else "sync:unchecked_table"
        return (), () if inputs.rate_trusted else (Message(code, key=key, fps=claimed),)
    sd, signal = max(fps * timing.rate_sd, 0.001), Message(SIGNALS[timing.method])
    found = Message("sync:found_rate", fps=fps, sd=sd, signal=signal)
    if not inputs.rate_trusted:
        return (Message("sync:rate_not_stated", key=key, found=found),), ()
    if abs(timing.rate - 1) < max(RATE_WARNED, SIGNIFICANT * timing.rate_sd):
        return (), ()
    cure = Message("sync:clock_off", percent=100 * (timing.rate - 1))
    if abs(timing.rate - 1) > CLOCKS_APART:
        cure = Message("sync:state_fps", fps=f"{fps:.4g}")
    return (), (Message("sync:rate_differs", key=key, given=claimed, found=found).then(cure),)
