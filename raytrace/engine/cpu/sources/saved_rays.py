"""A ray's start as it was saved."""

from raytrace.engine.cpu.support.columns import held, store
from raytrace.engine.cpu.support.compiler import i64, stage, u32
from raytrace.engine.cpu.support.memory import Rays
from raytrace.engine.plan.constants import PACKET_RAYS
from raytrace.engine.plan.records import Rows
from raytrace.engine.plan.structs import SavedRay


@stage
def start_as_saved(rays: Rays, saved: Rows[SavedRay], first_ray: int) -> float:
    """Returns the power of the rays that belong to the batch."""
    available = 0.0
    for ray in range(PACKET_RAYS):
        row = held(saved[min(i64(u32(first_ray + ray)), len(saved) - 1)])
        store(rays.point, ray, row.point)
        store(rays.direction, ray, row.direction)
        rays.band[ray] = row.band
        rays.power[ray] *= row.power
        available += rays.power[ray]
    return available
