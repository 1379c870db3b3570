"""A cooled window emits at a temperature that only tracing can tell. Short runs settle it first."""

from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.plan.constants import Recording
from raytrace.engine.plan.plan import Plan, make_plan
from raytrace.engine.tallies.sums import Sums
from raytrace.scene.loading import Scene
from raytrace.thermal.window import WindowHeat

_ROUNDS = 2
_KEYS = {"run": {"seed": 0, "rays": 2**19}, "maps.window.bins": [16, 8]}
"""The same whatever the budget and the seed, so that runs can be resumed and merged."""


def settled_plan(scene: Scene) -> Plan:
    if scene.window is None or scene.window.cooling is None:
        return make_plan(scene)
    pilot, emission = scene.replace({"run": None}).replace(_KEYS), None
    for _ in range(_ROUNDS):
        plan = make_plan(pilot, Recording.NOWHERE, emission)
        backend, sums = CpuBackend(plan), Sums(plan)
        for span in plan.spans(pilot.run.rays, fewest=2):
            sums.add(backend.trace(*span), span)
        emission = WindowHeat(pilot, sums.readings()).emission_by_band()
    return make_plan(scene, Recording.NOWHERE, emission)
