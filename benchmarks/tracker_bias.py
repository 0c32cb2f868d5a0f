"""The part of the tracker's error that is the same in every frame, against its scatter.

    python benchmarks/tracker_bias.py [KIND...]

Each kind of marker is filmed at two sizes, two noise levels and three compressions, from a random
place. Four base markers are used, since they leave no misfit that could show the error. Errors
are RMS values for one coordinate. The last column is the error of the rocker's mean angle over the
systematic standard deviation that chainrig states for it.
"""

import argparse
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from analysis.arrays import rms
from calibration.angles.measure import measure_links
from rig.progress import silent
from rig.run.folder import load_run
from rig.sim.folder import simulate
from rig.sim.optics import true_pixels
from rig.sim.scenario import Scenario, SimulatedCamera, Storage, Viewpoint, standard_markers
from rig.stages.marker_setup import marker_setup_of
from rig.stages.tracks import track_markers

KINDS = ("dot", "quadrant", "aruco", "colour", "patch")
RADII_M = (0.012, 0.02)  # about 12 and 20 px
NOISES = (1, 4)  # grey levels
COMPRESSIONS = {"lossless": (0,), "H.264": (18, 28)}  # CRF


def draw_clip(kind: str, radius: float, noise: float, crf: int) -> Scenario:
    """One turn of the crank."""
    random = np.random.default_rng([KINDS.index(kind), round(1e3 * radius), noise, crf])
    return Scenario(
        markers=tuple(replace(m, radius=radius) for m in standard_markers(kind) if m.name != "f5"),
        frames=120,
        camera=SimulatedCamera(fps=590, noise=noise),
        storage=Storage(crf=crf),
        view=Viewpoint(tilt=tuple(random.normal(0, [0.1, 0.1, 0.03]))),
        seed=int(random.integers(1000)),
    )


def measure_clip(clip: Scenario) -> tuple[float, float, float]:
    """All markers' constant error and the rocker markers' scatter in px, and the last column."""
    with tempfile.TemporaryDirectory() as folder:
        simulate(Path(folder), clip)
        marker_tracks = track_markers(load_run(folder), None, silent)
    tracks = marker_tracks.tracks
    errors = np.array([tracks.pixels[name] - xy for name, xy in true_pixels(clip).items()])
    moving = [marker.on == "rocker" for marker in clip.markers]
    rocker = measure_links(marker_setup_of(marker_tracks), tracks.time).rocker
    curves = rocker.tracking_errors + rocker.position_errors
    stated = rms(np.sqrt(sum(curve(rocker.angle) ** 2 for curve in curves)))
    offset = np.nanmean(rocker.angle - clip.machine.rocker(clip.times(clip.kept)).angle)
    return rms(np.nanmean(errors, axis=1)), rms(np.nanstd(errors[moving], axis=1)), offset / stated


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kinds", nargs="*", default=KINDS)
    print(f"{'':20}{'constant, px':>18}{'scatter, px':>18}{'ratio':>8}{'error/sd':>10}")
    for kind, (name, crfs) in product(parser.parse_args().kinds, COMPRESSIONS.items()):
        clips = [draw_clip(kind, *values) for values in product(RADII_M, NOISES, crfs)]
        constant, scatter, score = np.array([measure_clip(clip) for clip in clips]).T
        ranges = "".join(f"{each.min():9.3f} to {each.max():.3f}" for each in (constant, scatter))
        print(f"{kind:10}{name:10}{ranges}{rms(constant / scatter):8.2f}{rms(score):10.2f}")


if __name__ == "__main__":
    main()
