"""Sums in fixed point, which come out the same in any order, and the bins that they go to."""

from raytrace.arrays import Integers
from raytrace.engine.cpu.support.compiler import Record, i64, inlined, u32
from raytrace.engine.cpu.support.elementary import greater, lesser, turns_of, whole
from raytrace.engine.plan.structs import PACKET_RAYS, QUANTA_PER_RAY, Entry

_QUANTA = float(QUANTA_PER_RAY)


@inlined
def quanta(power: float) -> int:
    """Of one ray's deposit."""
    return whole(power * _QUANTA + 0.5)


@inlined
def enter(tally: Integers, entry: int, power: float) -> None:
    """Add a whole packet's power to the ledger."""
    tally[i64(entry)] += i64(power * _QUANTA + 0.5)


@inlined
def stop(packet: Record, ray: int, stopped: bool) -> float:
    """Take a ray's power away if it is stopped, and return what was taken."""
    power: float = packet.power[ray]
    kept = 0.0 if stopped else power
    packet.power[ray] = kept
    return power - kept  # LLVM would not vectorise a sum of `power if stopped else 0.0`.


@inlined
def bin_at(row: float, column: float, rows: float, columns: float) -> int:
    """The nearest bin to a place that is measured in bins."""
    within_rows = whole(lesser(greater(row, 0.0), rows - 1.0))
    within_columns = whole(lesser(greater(column, 0.0), columns - 1.0))
    return u32(within_rows * whole(columns) + within_columns)


@inlined
def polar_bin(ring: float, x: float, y: float, rings: float, sectors: float) -> int:
    return bin_at(ring, turns_of(x, y) * sectors, rings, sectors)


@inlined
def deposit(packet: Record, grid: Record, tally: Integers) -> None:
    """Add each ray's deposit to its bin."""
    flux = tally[grid.start :]
    for ray in range(PACKET_RAYS):
        flux[packet.bin[ray]] += packet.deposit[ray]


@inlined
def enter_hits(hits: Record, tally: Integers) -> None:
    """Add a packet's hits on the window to the ledger."""
    absorbed = transmitted = escaped = truncated = 0
    for ray in range(PACKET_RAYS):
        absorbed += hits.deposits[2 * ray]
        transmitted += hits.deposits[2 * ray + 1]
        escaped += hits.escaped[ray]
        truncated += hits.truncated[ray]
    tally[Entry.WINDOW_ABSORBED.value] += absorbed
    tally[Entry.WINDOW_TRANSMITTED.value] += transmitted
    tally[Entry.WINDOW_REFLECTED.value] += escaped
    tally[Entry.TRUNCATED.value] += truncated
