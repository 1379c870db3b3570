"""Rays written down as they pass, and rays read back."""

from raytrace.engine.cpu.support.compiler import Record, Records, i64, inlined, stage, u32
from raytrace.engine.cpu.support.vector import Vec3, load, put, store, vec3
from raytrace.engine.plan.structs import PACKET_RAYS


@inlined
def write(journal: Records, point: Vec3, direction: Vec3, power: float, band: int) -> None:
    rays, count = journal
    if power > 0.0:
        if count[0] < len(rays):
            row = rays[count[0]]
            put(row.point, point)
            put(row.direction, direction)
            row.power, row.band = power, band
        count[0] += 1


@stage
def write_crossings(journal: Records, packet: Record, slots: Records) -> None:
    for ray in range(PACKET_RAYS):
        slot, point = slots[packet.slot[ray]], (packet.point.x[ray], packet.point.y[ray], 0.0)
        write(journal, point, load(packet.direction, ray), packet.power[ray] * slot.weight, slot.band)


@stage
def write_transmitted(journal: Records, packet: Record, hits: Record) -> None:
    for ray in range(PACKET_RAYS):
        write(journal, load(packet.point, ray), load(hits.leaving, ray), hits.transmitted[ray], hits.band[ray])


@stage
def read_saved(packet: Record, saved: Records, first_ray: int) -> float:
    """Start the lit rays as they were saved. A replay's slots are its bands. Returns their power."""
    total = 0.0
    for ray in range(PACKET_RAYS):
        row = saved[min(i64(u32(first_ray + ray)), len(saved) - 1)]
        store(packet.point, ray, vec3(row.point))
        store(packet.direction, ray, vec3(row.direction))
        packet.slot[ray] = row.band
        packet.power[ray] *= row.power
        total += packet.power[ray]
    return total
