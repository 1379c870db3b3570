"""A thread's working memory: one array for each component, so that loops over rays are vector code.

Each is a single record, so LLVM sees fixed distances between the arrays and needs no checks for overlap.
"""

from typing import Any

import numpy as np

from raytrace.engine.cpu.support.lanes import LANES
from raytrace.engine.plan.structs import PACKET_RAYS, PHILOX_BLOCKS, VEC3

_CACHE_LINE = 64


def _columns(length: int, /, **kinds: str) -> list[tuple[str, Any]]:
    """A kind is a NumPy type, or the names of a vector's float32 components."""
    return [
        (name, (kind, length) if kind[-1].isdigit() else [(axis, "f4", length) for axis in kind])
        for name, kind in kinds.items()
    ]


# What a ray carries to the window. `share` is what reflections have left of its power, `luck` decides
# roulette, and `slot` names its wavelength.
_RAY = {"point": "xyz", "direction": "xyz", "power": "f4", "share": "f4", "luck": "f4", "slot": "u4", "hits": "i4"}
# In a solid window also its polarisation, its Place, and the random word that places what it leaves in the glass.
_RAY |= {"axis": "xyz", "stokes": "xyz", "place": "i4", "depth_bits": "u4"}

# A ray that is lost, or that lies outside the batch, stays in its place with no power.
PACKET = np.dtype(
    [
        *_columns(PACKET_RAYS, **_RAY),
        *_columns(PACKET_RAYS, sun_deviation="xy", slope_error="xy", other_error="xy", to_sun="xyz", distance="f4"),
        *_columns(PACKET_RAYS, bin="u4", deposit="i4"),
        ("shifts", "u4", 4 * PHILOX_BLOCKS),
    ]
)

# Rays on their way to the window's surface: a stack, from whose top a packet's worth is taken at a time.
WAITING = np.dtype(_columns(2 * PACKET_RAYS + LANES, **_RAY))

# What those rays do at the surface. `step` and `beyond` place the angle of incidence in the table of shares.
HITS = np.dtype(
    [
        *_columns(PACKET_RAYS, step="u4", beyond="f4", returns="i4", bin="u4", band="u4", weight="f4"),
        *_columns(PACKET_RAYS, degrees="u4", incident="i4", escaped="i4", truncated="i4"),
        ("nodes", "f4", 4 * PACKET_RAYS),  # For each ray, the Shares on either side of its angle.
        ("deposits", "i4", 2 * PACKET_RAYS),  # For each ray: absorbed, transmitted.
        # In a solid window: the ray's Glass, its leg, the surface that it meets, and what it leaves.
        *_columns(PACKET_RAYS, permittivity="f4", loss="f4", inverse="f4", absorption_per_m="f4"),
        *_columns(PACKET_RAYS, length="f4", end="i4", front="abc", normal="xyz", cosine="f4", leaving="xyz"),
        *_columns(PACKET_RAYS, cell="u4", exit_bin="u4", absorbed="i4", sealed="i4", transmitted="f4"),
    ]
)


# One ray in a walk. `reach` is a Reach, and `dice` are the random numbers of its present step.
WALKER = np.dtype(
    [
        *((name, VEC3) for name in ("point", "direction", "axis", "stokes")),
        *((name, "f4") for name in ("weight", "share")),
        *((name, "i4") for name in ("band", "place", "reach", "is_infrared")),
        ("dice", [(name, "f4") for name in ("distance", "fate", "lean", "turn")]),
    ],
    align=True,
)


def scratch(struct: np.dtype[np.void]) -> np.void:
    """A zeroed record that starts on a cache line."""
    memory = np.zeros(struct.itemsize + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    record: np.void = memory[start : start + struct.itemsize].view(struct)[0]
    return record
