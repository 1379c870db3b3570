"""Random numbers: a pure function of seed, ray index and purpose. docs/methods.md explains the scheme."""

import math

import numpy as np

from raytrace.engine.cpu.support.compiler import Record, Records, inlined, stage, u32, u64
from raytrace.engine.cpu.support.elementary import circle, log, real, whole
from raytrace.engine.plan.structs import LATTICE, PACKET_RAYS, PHILOX_BLOCKS, SUNSHAPE_STEPS, Shape

_STRIDES = np.array(LATTICE, np.uint32) << 24
_ANGLES = 2 * np.pi * np.outer(LATTICE, np.arange(PACKET_RAYS)) / PACKET_RAYS
_COSINES, _SINES = np.cos(_ANGLES).astype(np.float32), np.sin(_ANGLES).astype(np.float32)


@inlined
def philox(counter: int, block: int, key: int) -> tuple[int, int, int, int]:
    """Philox4x32-10 (Salmon et al. 2011) of two 64-bit halves of a counter, under a 64-bit key."""
    high = u64(32)
    a, b = u32(counter), u32(u64(counter) >> high)
    c, d = u32(block), u32(u64(block) >> high)
    key_a, key_b = u32(key), u32(u64(key) >> high)
    for _ in range(10):
        first, second = u64(0xD2511F53) * a, u64(0xCD9E8D57) * c
        a, b = u32((second >> high) ^ b ^ key_a), u32(second)
        c, d = u32((first >> high) ^ d ^ key_b), u32(first)
        key_a, key_b = u32(key_a + 0x9E3779B9), u32(key_b + 0xBB67AE85)
    return a, b, c, d


@stage
def shift_lattice(packet: Record, seed: int, packet_index: int) -> None:
    shifts = packet.shifts
    for block in range(PHILOX_BLOCKS):
        at = 4 * block
        shifts[at], shifts[at + 1], shifts[at + 2], shifts[at + 3] = philox(packet_index, block, seed)


@inlined
def dimension(packet: Record, purpose: int) -> tuple[int, int]:
    """The shift and the stride that `bits` and `uniform` need for one purpose."""
    return packet.shifts[purpose], _STRIDES[purpose]


@inlined
def bits(source: tuple[int, int], ray: int) -> int:
    return u32(source[0] + source[1] * u32(ray))


@inlined
def uniform_of(word: int) -> float:
    """From 2^-24 to 1 - 2^-24."""
    return real((word >> 8) | 1) * 5.9604644775390625e-08


@inlined
def uniform(source: tuple[int, int], ray: int) -> float:
    return uniform_of(bits(source, ray))


@inlined
def stretch(share: float) -> float:
    """-log(1 - share) / share, which float32 cannot work out as written for a small share."""
    series = 1.0 + share * (0.5 + share * (1.0 / 3.0 + 0.25 * share))
    return series if share < 0.03 else -log(1.0 - share) / share


@stage
def draw_deviations(deviations: Record, packet: Record, spread: Record, purpose: int, sunshape: Records) -> None:
    """Small angles on two axes, in radians."""
    radial, around = dimension(packet, purpose), dimension(packet, purpose + 1)
    width = spread.width
    if spread.shape == Shape.GAUSSIAN:
        for ray in range(PACKET_RAYS):
            deviations.x[ray] = -2.0 * log(uniform(radial, ray))
    elif spread.shape == Shape.TABLE:
        for ray in range(PACKET_RAYS):
            steps = uniform(radial, ray) * real(SUNSHAPE_STEPS)
            ring = u32(whole(steps))
            inner, outer = sunshape[ring], sunshape[u32(ring + 1)]
            deviations.x[ray] = inner + (steps - real(ring)) * (outer - inner)
    else:
        for ray in range(PACKET_RAYS):
            deviations.x[ray] = uniform(radial, ray)
    # A packet's angles are the lattice's own, all turned by one shift: so one sine and cosine serve them all.
    cosine, sine = circle(uniform(around, 0))
    turn_x, turn_y, cosines, sines = width * cosine, width * sine, _COSINES[purpose + 1], _SINES[purpose + 1]
    for ray in range(PACKET_RAYS):
        radius = math.sqrt(deviations.x[ray])
        deviations.x[ray] = radius * (turn_x * cosines[ray] - turn_y * sines[ray])
        deviations.y[ray] = radius * (turn_y * cosines[ray] + turn_x * sines[ray])
