"""What a surface reflects and absorbs, from a table by row and angle."""

from raytrace.engine.cpu.support.compiler import Records, inlined
from raytrace.engine.cpu.support.elementary import real, whole


@inlined
def shares_at(table: Records, first: int, angle_steps: int, cosine: float) -> tuple[float, float]:
    """For one ray, from the row that starts at `first`. The thin window's stages look up a packet at a time."""
    steps = (1.0 - cosine) * real(angle_steps)
    low, high, beyond = table[first + whole(steps)], table[first + whole(steps) + 1], steps - real(whole(steps))
    return low.reflected + beyond * (high.reflected - low.reflected), low.absorbed + beyond * (
        high.absorbed - low.absorbed
    )
