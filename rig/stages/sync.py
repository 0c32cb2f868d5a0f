"""Gathering what alignment needs from a run's settings, its logs and its measured angles."""

import numpy as np

from analysis.align.fold import MIN_FRAMES
from analysis.align.inputs import AlignmentInputs, Led, Readout, RockerZero, Strobes
from analysis.model.drive import Drive
from analysis.model.mechanism import Mechanism
from calibration.plane.homography import UNMODELLED_SD_PX
from rig.run.folder import Run
from rig.stages.angles import MeasuredAngles
from rig.stages.crank import CrankLog
from rig.stages.models import tolerances_of


def alignment_inputs(
    run: Run, angles: MeasuredAngles, log: CrankLog, mechanism: Mechanism
) -> AlignmentInputs:
    encoder, table, links = run.settings.encoder, run.settings.angles, angles.links
    crank = links.crank if links else None
    wobble = encoder.eccentricity_deg if encoder else None
    errors = links.rocker.position_errors + links.rocker.tracking_errors if links else ()
    return AlignmentInputs(
        stamps=angles.stamps,
        rate_trusted=angles.rate_trusted,
        rocker=angles.rocker,
        rocker_zero=_rocker_zero(run, angles),
        mechanism=mechanism,
        tolerances=tolerances_of(run),
        rocker_sign_known=table is None or table.direction is not None,
        branch_known=isinstance(mechanism, Drive) or run.settings.mechanism.branch is not None,
        encoder=log.curve,
        encoder_log=log.samples,
        counts_per_rev=encoder.counts_per_rev if encoder else None,
        crank_zero=log.zero,
        direction=encoder.direction if encoder else None,
        eccentricity=(np.radians(wobble[0]), np.radians(wobble[1])) if wobble else None,
        crank_marker=crank.angle if crank else None,
        crank_marker_zero_sd=crank.zero_sd if crank else None,
        crank_marker_ripple=UNMODELLED_SD_PX * crank.pixel if crank else 0.0,
        exposure=angles.exposure,
        strobes=_strobes(run, log),
        led=_led(angles, log),
        readout=angles.shutter.readout if angles.shutter else Readout(),
        rocker_errors=tuple(error(angles.rocker) for error in errors),
        period_sd=angles.period_sd,
        is_video=run.settings.video is not None,
        frame_numbers=angles.frames,
    )


def _rocker_zero(run: Run, angles: MeasuredAngles) -> RockerZero:
    if table := run.settings.angles:
        return "table" if table.zero_deg is None else "stated"
    return "markers" if angles.links and angles.links.rocker.zero_known else "unknown"


def _strobes(run: Run, log: CrankLog) -> Strobes | None:
    """The camera's own pulses; without enough of them, the board's pulses that triggered it."""
    sync = run.settings.sync
    strobes, triggers = (log.events.get(name, np.empty(0)) for name in ("strobe", "trigger"))
    delay = None if sync.strobe_delay_us is None else sync.strobe_delay_us / 1e6
    if len(strobes) < MIN_FRAMES <= len(triggers):
        return Strobes(triggers, "start", delay, are_triggers=True)
    return Strobes(strobes, sync.strobe_edge, delay) if len(strobes) else None


def _led(angles: MeasuredAngles, log: CrankLog) -> Led | None:
    brightness = angles.marker_tracks.tracks.led if angles.marker_tracks else None
    if brightness is None or not {"led_on", "led_off"} <= log.events.keys():
        return None
    return Led(log.events["led_on"], log.events["led_off"], brightness)
