"""Typical set-ups, as starting points for `dataclasses.replace`."""

from dataclasses import replace
from math import radians

from analysis.errors import ChainrigError
from analysis.messages import Message
from analysis.model.mechanism import TextbookMechanism
from analysis.model.slider import Slider
from rig.cameras.camera import Shooting
from rig.run.settings import LinkName
from rig.sim.dynamics import ChamberLoad, Coupler, Dynamics, Flywheel, Stones
from rig.sim.machine import LAB_DRIVE, Machine, Motor, SimulatedEncoder, SimulatedVibration
from rig.sim.scenario import (
    Conditions,
    Scenario,
    SimulatedCamera,
    Storage,
    Viewpoint,
    hand_made,
    standard_markers,
)

SIDES = (100, 8192)  # px; below, a marker is hardly two pixels wide

# A high-speed camera wired to the board, through a lens with barrel distortion.
STROBE = Scenario(
    machine=Machine(motor=Motor(speed=62.8)),
    view=Viewpoint(distortion=-0.1),
    conditions=Conditions(bolts=20),
)

# A phone in the hand under mains lamps, its slow motion stored as 30 fps.
PHONE = Scenario(
    machine=Machine(replace(LAB_DRIVE, crank=0.03), encoder=SimulatedEncoder(counts_per_rev=2400)),
    markers=standard_markers("quadrant"),
    sync="led",
    view=Viewpoint(size=(854, 480), shake=1.0),
    camera=SimulatedCamera(
        fps=240, exposure=1e-3, readout=3e-3, clock_error=-0.001, start=0.500317
    ),
    storage=Storage(playback_fps=30),
    conditions=Conditions(flicker=0.1),
)

# The first tutorial's: the same phone, with paint, tape and bolt heads for markers. One is on the
# crank. Its speed gives no whole number of frames in a turn.
HAND_MADE = replace(
    PHONE,
    machine=Machine(motor=Motor(speed=32.5)),
    markers=hand_made(standard_markers(links=("frame", "rocker", "crank"))),
    frames=480,
    sync="none",
)

# No sync wire, dust in the air, and a machine that differs from its drawing as it spins up.
DUSTY = Scenario(
    machine=Machine(
        replace(LAB_DRIVE, coupler=0.3012),
        Motor(speed=40, spin_up=0.7),
        vibrations=(SimulatedVibration(47, radians(0.1)),),
    ),
    drawing=LAB_DRIVE,
    markers=tuple(
        replace(marker, hidden=((150, 175), (410, 420))) if marker.name == "tip" else marker
        for marker in standard_markers()
    ),
    frames=600,
    sync="none",
    view=Viewpoint(shake=1.0),
    camera=SimulatedCamera(fps=500, exposure=400e-6, clock_error=0.0005, start=0.400317, noise=2.5),
    conditions=Conditions(haze=0.4, specks=50, bolts=20),
)

# A worn machine at work: play, a coupler that gives, and stones that slow the motor.
CRUSHING = Scenario(
    machine=Machine(
        replace(LAB_DRIVE, crank=0.03),
        play=0.4e-3,
        dynamics=Dynamics(
            coupler=Coupler(stiffness=1.5e6, damping=0.09),
            chamber=ChamberLoad(stones=Stones()),
            flywheel=Flywheel(),
        ),
    ),
    markers=standard_markers(drive=replace(LAB_DRIVE, crank=0.03)),
    frames=2000,
    conditions=Conditions(specks=10, bolts=20),
)

# What `demo` and `--port sim` record: a wired camera and a worn machine with small faults. Its
# coupler is soft enough for the camera to follow the bounces.
LIVE = Scenario(
    machine=Machine(
        replace(LAB_DRIVE, coupler=0.301),
        vibrations=(SimulatedVibration(47, radians(0.05)),),
        play=0.4e-3,
        dynamics=Dynamics(coupler=Coupler(stiffness=2e6, damping=0.09)),
    ),
    drawing=LAB_DRIVE,
    tolerance=1e-4,
    frames=700,
    sync="both",
    view=Viewpoint(size=(512, 336)),
    camera=SimulatedCamera(fps=1000, exposure=200e-6, start=0.000317),
    conditions=Conditions(bolts=12),
)
LIVE_STORY = Message("sim:live_story")


def textbook_scenario(mechanism: TextbookMechanism) -> Scenario:
    """At the speed of the papers' example, with markers on the coupler and on any slider."""
    links: tuple[LinkName, ...] = ("frame", "rocker", "coupler")
    links += ("slider",) if mechanism.slider else ()
    return Scenario(
        machine=Machine(mechanism, Motor(speed=29.6)),
        markers=standard_markers(drive=mechanism, links=links),
        frames=500,
        view=Viewpoint(size=(672, 960) if mechanism.slider else (720, 720)),
    )


PAPERS_FOURBAR = TextbookMechanism(0.2, 0.5, 0.5, (0.5, 0.0))
FOURBAR = textbook_scenario(PAPERS_FOURBAR)
SIXBAR = textbook_scenario(replace(PAPERS_FOURBAR, slider=Slider(0.8, radians(57))))
DRAG_LINK = textbook_scenario(TextbookMechanism(0.25, 0.3, 0.28, (0.1, 0.0)))

PRESETS = {"strobe": STROBE, "phone": PHONE, "dusty": DUSTY, "crushing": CRUSHING}
PRESETS |= {"fourbar": FOURBAR, "sixbar": SIXBAR, "draglink": DRAG_LINK, "handmade": HAND_MADE}


def varied(
    scenario: Scenario,
    *,
    crank: float | None = None,
    speed: float | None = None,
    fps: float | None = None,
) -> Scenario:
    """The same set-up with another crank (m), crank speed (rad/s) or frame rate."""
    machine, drawing, camera = scenario.machine, scenario.drawing, scenario.camera
    if crank is not None:
        machine = replace(machine, drive=replace(machine.drive, crank=crank))
        drawing = drawing and replace(drawing, crank=crank)
    if speed is not None:
        machine = replace(machine, motor=replace(machine.motor, speed=speed))
    if fps is not None:
        room = min(camera.fps / fps, 1)  # exposure and readout must still fit into a frame
        camera = replace(
            camera, fps=fps, exposure=camera.exposure * room, readout=camera.readout * room
        )
    return replace(scenario, machine=machine, drawing=drawing, camera=camera)


def seeded(scenario: Scenario, seed: int) -> Scenario:
    """The same set-up with other noise, dust, LED code and stones."""
    machine = scenario.machine
    if dynamics := machine.dynamics:
        chamber = replace(dynamics.chamber, stones=replace(dynamics.chamber.stones, seed=seed))
        machine = replace(machine, dynamics=replace(dynamics, chamber=chamber))
    return replace(scenario, machine=machine, seed=seed)


def shot_with(scenario: Scenario, shooting: Shooting) -> Scenario:
    """The same set-up with the frame rate, exposure and picture size that are asked for."""
    scenario = varied(scenario, fps=shooting.fps)
    camera, view = scenario.camera, scenario.view
    exposure = shooting.exposure or camera.exposure
    width, height = size = shooting.size or view.size
    if exposure * camera.fps > 1:
        raise ChainrigError(Message("sim:long_exposure", exposure=exposure * 1e6, fps=camera.fps))
    if not SIDES[0] <= min(size) <= max(size) <= SIDES[1]:
        limits = {"least": SIDES[0], "most": SIDES[1]}
        raise ChainrigError(Message("sim:no_such_size", width=width, height=height, **limits))
    return replace(
        scenario, camera=replace(camera, exposure=exposure), view=replace(view, size=size)
    )
