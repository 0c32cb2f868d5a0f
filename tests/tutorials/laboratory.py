"""The second tutorial's laboratory: fakes that the commands take for a real board and camera."""

from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rig.encoder import driver, flash
from rig.record import request
from rig.sim.board import FakeBoard
from rig.sim.board_clock import VirtualClock
from rig.sim.board_faults import Faults
from rig.sim.machine import Machine, Motor
from rig.sim.render import Renderer
from rig.sim.scenario import Scenario, SimulatedCamera
from tests.rig.encoder.bootloader import ATMEGA328P, bootloader
from tests.rig.video.files import write_cine

EXPOSURE = 200e-6
FIRST_FILM = Scenario(
    Machine(motor=Motor(speed=44.0)),
    frames=700,
    sync="both",
    camera=SimulatedCamera(fps=1000, exposure=EXPOSURE, start=3.000317),
)
# The crank stands at another angle in its first frame.
FILMS = {
    "trial/film1.cine": FIRST_FILM,
    "run2/film2.cine": replace(FIRST_FILM, camera=replace(FIRST_FILM.camera, start=4.050317)),
}
BY_HAND = Machine(motor=Motor(speed=6.0, ripple=0.0, spin_up=0.5, start=0.0))


def strobes(start, stop):
    """The camera runs all the time, and keeps only a part of its frames."""
    first, last = np.floor((np.array([start, stop]) - FIRST_FILM.strobes(np.array(0))) * 1000)
    return FIRST_FILM.strobes(np.arange(first + 1, last + 1))


@contextmanager
def laboratory():
    """The crank is turned by hand for `doctor`, and by the motor for `record`."""
    connect, record, films, boards = driver.connect, request.record, iter(FILMS.items()), []

    def plugged_in(machine):
        def connected(port, *clock):
            if clock:  # the command has brought its own fake
                return connect(port, *clock)
            open_collector = Faults(strobe_width=EXPOSURE, strobe_inverted=True)
            boards.append(FakeBoard(machine, open_collector, VirtualClock()))
            boards[-1].strobes = strobes
            return connect(boards[-1], boards[-1].clock)

        return connected

    def record_and_film(*arguments, **options):
        recording = record(*arguments, **options)
        name, film = next(films)
        frames = Renderer(film).frames(film.kept, boards[-1].led_edges(10.0))
        write_cine(Path(name), np.array(list(frames)), exposure=EXPOSURE)
        return recording

    with bootloader(ATMEGA328P) as (port, memory), pytest.MonkeyPatch.context() as patch:
        patch.setattr(flash, "likely_ports", lambda: [port])
        patch.setattr(driver, "connect", plugged_in(BY_HAND))
        patch.setattr(request, "connect", plugged_in(FIRST_FILM.machine))
        patch.setattr(request, "record", record_and_film)
        yield memory
