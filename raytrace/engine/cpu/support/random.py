"""Random numbers: a pure function of seed, ray index and purpose. docs/methods.md explains the scheme."""

import math
from typing import NamedTuple

import numpy as np

from raytrace.engine.cpu.support.columns import Vectors
from raytrace.engine.cpu.support.compiler import inlined, stage, u32, u64
from raytrace.engine.cpu.support.elementary import circle, either, log, real, whole
from raytrace.engine.cpu.support.memory import Hits, Packet, Rays
from raytrace.engine.cpu.support.stacks import rounded
from raytrace.engine.plan.constants import (
    KEY_WORD,
    LATTICE,
    PACKET_RAYS,
    PHILOX_BLOCKS,
    SUNSHAPE_STEPS,
    Purpose,
    Shape,
)
from raytrace.engine.plan.records import Rows
from raytrace.engine.plan.structs import AngularError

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


@inlined
def pcg4d(a: int, b: int, c: int, d: int) -> tuple[int, int, int, int]:
    """The hash of Jarzynski and Olano (2020). With no 64-bit products, it is quicker vector code than Philox."""
    return _second_round(*_first_round(a, b, c, d))


@inlined
def _first_round(a: int, b: int, c: int, d: int) -> tuple[int, int, int, int]:
    return _stirred(_stepped(a), _stepped(b), _stepped(c), _stepped(d))


@inlined
def _second_round(a: int, b: int, c: int, d: int) -> tuple[int, int, int, int]:
    return _stirred(u32(a ^ a >> 16), u32(b ^ b >> 16), u32(c ^ c >> 16), u32(d ^ d >> 16))


@inlined
def _stepped(word: int) -> int:
    return u32(u32(word) * 1664525 + 1013904223)


@inlined
def _stirred(a: int, b: int, c: int, d: int) -> tuple[int, int, int, int]:
    a = u32(a + b * d)
    b = u32(b + c * a)
    c = u32(c + a * b)
    return a, b, c, u32(d + b * c)


@stage
def shift_lattice(packet: Packet, seed: int, packet_index: int) -> None:
    words = packet.random_words
    for block in range(PHILOX_BLOCKS):
        at = 4 * block
        words[at], words[at + 1], words[at + 2], words[at + 3] = philox(packet_index, block, seed)


class Dimension(NamedTuple):
    shift: int
    stride: int


@inlined
def dimension(packet: Packet, purpose: int) -> Dimension:
    return Dimension(packet.random_words[purpose], _STRIDES[purpose])


@inlined
def bits(source: Dimension, ray: int) -> int:
    return u32(source.shift + source.stride * u32(ray))


@inlined
def uniform_of(word: int) -> float:
    """From 2^-24 to 1 - 2^-24."""
    return real((word >> 8) | 1) * 5.9604644775390625e-08


@inlined
def uniform(source: Dimension, ray: int) -> float:
    return uniform_of(bits(source, ray))


@inlined
def scrambled(source: Dimension, ray: int) -> float:
    """A number that is in no pattern with the ray's others."""
    return uniform_of(pcg4d(source.shift, ray, 0, 1)[0])


@inlined
def stretch(share: float) -> float:
    """-log(1 - share) / share, which float32 cannot work out as written for a small share."""
    series = 1.0 + share * (0.5 + share * (1.0 / 3.0 + 0.25 * share))
    return either(share < 0.03, series, -log(1.0 - share) / share)


@stage
def draw_deviations(
    deviations: Vectors, packet: Packet, error: AngularError, purpose: int, sunshape: Rows[float]
) -> None:
    """Small angles on two axes, in radians."""
    radial, around = dimension(packet, purpose), dimension(packet, purpose + 1)
    width = error.width
    if error.shape == Shape.GAUSSIAN:
        for ray in range(PACKET_RAYS):
            deviations.x[ray] = -2.0 * log(uniform(radial, ray))
    elif error.shape == Shape.TABLE:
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


@stage
def seed_events(rays: Rays, packet: Packet) -> None:
    """Give new rays what they draw their numbers from in the receiver, and their whole share."""
    roulette, events = dimension(packet, Purpose.ROULETTE.value), dimension(packet, Purpose.EVENTS.value)
    key = packet.random_words[KEY_WORD]
    for ray in range(PACKET_RAYS):
        rays.u_roulette[ray], rays.random_word[ray] = uniform(roulette, ray), bits(events, ray)
        rays.random_key[ray] = u32(key + ray)
        rays.share[ray], rays.events[ray] = 1.0, 0


@stage
def draw_event(rays: Rays, count: int, hits: Hits) -> None:
    """The lattice has no dimensions for these, since a ray may have any number of events."""
    half = hits.half_hashed
    for ray in range(rounded(count)):
        words = _first_round(rays.random_word[ray], rays.random_key[ray], rays.events[ray], 0)
        half.a[ray], half.b[ray], half.c[ray], half.d[ray] = words
    for ray in range(rounded(count)):
        distance, polar, azimuth, roulette = _second_round(half.a[ray], half.b[ray], half.c[ray], half.d[ray])
        hits.u_distance[ray], hits.u_polar[ray] = uniform_of(distance), uniform_of(polar)
        hits.u_azimuth[ray], rays.u_roulette[ray] = uniform_of(azimuth), uniform_of(roulette)
