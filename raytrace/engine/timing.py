"""How fast a user's own hardware traces, for `raytrace doctor --report`."""

import time
from collections.abc import Iterator, Sequence

from raytrace import bundled
from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.cuda.backend import CudaBackend
from raytrace.engine.cuda.faults import DeviceError
from raytrace.engine.driver import run
from raytrace.engine.execution.backends import Backend
from raytrace.engine.plan.plan import Plan, make_plan
from raytrace.engine.selfcheck import Finding
from raytrace.engine.tallies.sums import Sums
from raytrace.scene.loading import load_scene

TIMED_SECONDS = 1.0
"""A budget is raised until tracing it takes at least so long."""
SCENES: dict[str, tuple[str, dict[str, object]]] = {
    "surround": ("surround", {}),
    "demo": ("demo", {}),
    "demo, 500 x 500 maps": ("demo", {"maps.aperture.bins": [500, 500], "maps.window.bins": [500, 500]}),
    "demo, solid window": ("demo", {"window.model": "solid"}),
    "particles": ("particles", {}),
}
_FIRST_BUDGET = 2**14


def plan_of(name: str) -> Plan:
    example, overrides = SCENES[name]
    return make_plan(load_scene(bundled.catalogue(bundled.EXAMPLES)[example], overrides))


def time_devices(devices: Sequence[int]) -> Iterator[Finding]:
    """Each scene on all the CPU's cores, and on each device, through the driver as any run is."""
    working = list(devices)
    for name in SCENES:
        plan = plan_of(name)
        cpu_rate, rays = _rate(plan, CpuBackend(plan))
        yield Finding(True, f"cpu: {name}: {cpu_rate / 1e6:,.2f} million rays/s over {rays:.1e} rays")
        for device in tuple(working):
            try:
                rate, rays = _rate(plan, cuda := CudaBackend(plan, [device]))
            except DeviceError as error:
                working.remove(device)
                yield Finding(False, str(error), device)
                continue
            speed = f"{rate / 1e6:,.2f} million rays/s over {rays:.1e} rays, {rate / cpu_rate:,.2f} times the CPU"
            yield Finding(True, f"GPU {device}: {name}: {speed}, with {cuda.registers} registers", device)


def _rate(plan: Plan, backend: Backend) -> tuple[float, int]:
    """Rays a second, and the budget that showed it."""
    rays = _FIRST_BUDGET
    while True:
        sums, started = Sums(plan), time.perf_counter()
        run(plan, backend, rays, sums)
        if (seconds := time.perf_counter() - started) >= TIMED_SECONDS:
            return rays / seconds, rays
        rays = int(rays * min(max(1.5 * TIMED_SECONDS / seconds, 2), 16))
