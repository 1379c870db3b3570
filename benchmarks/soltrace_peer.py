"""SolTrace's command-line program, `strace`, on a scene that we export."""

import os
import pty
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from raytrace.io.soltrace.exporting import stinput
from raytrace.results.result import Estimate
from raytrace.scene.loading import Scene, sunlight_of


class Outcome(NamedTuple):
    rays_per_second: float
    """Rays that met a mirror, as ours all do. Reading the scene and writing the rays are not timed."""
    aperture_w: Estimate


def run_soltrace(program: Path, scene: Scene, rays: int) -> Outcome:
    """With and without SolTrace's speed-up for power towers: the quicker of the two."""
    return max(_run(program, scene, rays, as_power_tower) for as_power_tower in (True, False))


def _run(program: Path, scene: Scene, rays: int, as_power_tower: bool) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "scene.stinput"
        file.write_text(stinput(scene))
        seed, with_sunshape, with_errors = 1, 1, 1
        settings = rays, 2**31 - 1, seed, with_sunshape, with_errors, int(as_power_tower)
        seconds = _tracing_seconds([str(program.absolute()), str(file), *map(str, settings)])
        with Path(f"{file}.rays").open() as hits:
            hits.readline()
            left, right, bottom, top, sun_rays, _ = map(float, hits.readline().split())
            stage, element = np.loadtxt(hits, usecols=(6, 7), unpack=True)
    each_w = sunlight_of(scene).dni_w_m2 * (right - left) * (top - bottom) / sun_rays
    arrived = np.count_nonzero((stage == 2) & (element == -1))
    return Outcome(rays / seconds, Estimate(arrived * each_w, np.sqrt(arrived * (1 - arrived / sun_rays)) * each_w))


def _tracing_seconds(command: list[str]) -> float:
    """From its first report of progress to its last. On a terminal it prints each line as it happens."""
    reading, writing = pty.openpty()
    with subprocess.Popen(command, stdout=writing), os.fdopen(reading) as lines:
        os.close(writing)
        next(line for line in lines if line.startswith("Stage"))
        started = time.perf_counter()
        next(line for line in lines if line.startswith("trace finished"))
        return time.perf_counter() - started
