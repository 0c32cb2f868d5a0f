"""`chainrig simulate`."""

from dataclasses import replace
from enum import StrEnum
from math import radians
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import ChainrigError
from analysis.messages import Message
from rig.cli.console import progress_bar, say

MOST_PLAY = 5  # mm, a quarter of the pin's diameter
MOST_WOBBLE = 20  # deg; a rocker that leaves the plane by more would meet the base


class Preset(StrEnum):
    strobe = "strobe"
    phone = "phone"
    handmade = "handmade"
    dusty = "dusty"
    crushing = "crushing"
    fourbar = "fourbar"
    sixbar = "sixbar"
    draglink = "draglink"


def command(
    run: Annotated[Path, typer.Argument(help="A new folder for the run.")],
    preset: Annotated[
        Preset,
        typer.Option(
            help="strobe: a wired high-speed camera. phone: slow motion, synced by the LED. "
            "handmade: a phone, with paint and tape for markers. "
            "dusty: no sync, and a machine that differs from its drawing. "
            "crushing: play, a coupler that gives, and stones. "
            "fourbar, sixbar: the papers' examples, which stand upright. "
            "draglink: a four-bar whose rocker turns fully."
        ),
    ] = Preset.strobe,
    crank: Annotated[float | None, typer.Option(min=1, max=100, help="Its length, mm.")] = None,
    speed: Annotated[
        float | None,
        typer.Option(min=-300, max=300, help="Of the crank, rad/s; negative turns it back."),
    ] = None,
    frames: Annotated[int | None, typer.Option(min=1)] = None,
    fps: Annotated[float | None, typer.Option(min=10, max=100_000)] = None,
    size: Annotated[
        tuple[int, int] | None, typer.Option(metavar="WIDTH HEIGHT", help="Of the picture, px.")
    ] = None,
    play: Annotated[float | None, typer.Option(help="Total, along the coupler, mm.")] = None,
    wobble: Annotated[
        tuple[float, float, float] | None,
        typer.Option(
            metavar="LEAN SKEW SHAKE",
            help="Takes the rocker out of the plane, deg: the tilt of its axis about x and about "
            "y, and a sideways swing in each turn of the crank.",
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, help="For noise, dust, stones and the LED's code.")
    ] = 0,
) -> None:
    """Write a simulated run, with its truth in truth.csv and truth.json."""
    from rig.cameras.camera import Shooting
    from rig.sim.folder import simulate
    from rig.sim.machine import SimulatedWobble
    from rig.sim.presets import PRESETS, seeded, shot_with, varied

    scenario = varied(PRESETS[preset], crank=crank and crank / 1000, speed=speed)
    scenario = shot_with(scenario, Shooting(fps=fps, size=size))
    machine = scenario.machine
    if play is not None:
        if not 0 <= play <= MOST_PLAY:
            raise ChainrigError(Message("cli:play_range", most=MOST_PLAY))
        machine = replace(machine, play=play / 1000)
    if wobble:
        if not all(abs(angle) <= MOST_WOBBLE for angle in wobble):
            raise ChainrigError(Message("cli:wobble_range", most=MOST_WOBBLE))
        machine = replace(machine, wobble=SimulatedWobble(*map(radians, wobble)))
    scenario = replace(scenario, machine=machine, frames=frames or scenario.frames)
    with progress_bar() as progress:
        simulate(run, seeded(scenario, seed), progress)
    say(Message("cli:wrote_simulation").then(Message("cli:next_analyze", run=run)))
