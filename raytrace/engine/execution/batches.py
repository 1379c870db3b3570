"""Cutting a budget into independent batches, and dealing a batch's packets to the facets."""

import struct
from collections.abc import Iterator
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Integers
from raytrace.engine.plan.constants import PACKET_RAYS
from raytrace.engine.plan.structs import Batch
from raytrace.scene.settings import FEWEST_RAYS

LARGEST_BATCH = 2**26
"""With every ray depositing the most it can in one place, a sum stays 64 times short of overflow."""
FEWEST_IN_WHOLE_PACKETS = FEWEST_RAYS * PACKET_RAYS
"""A smaller budget is cut into parts of packets, whose rays are spread less evenly."""
SLOW_GROWTH = 1024
"""A batch grows to one part in so many of the rays before it. A CPU cannot stop within one, so growth is slow."""
FAST_GROWTH = FEWEST_RAYS
"""For a GPU, which would wait on its host between small batches. An error still rests on at least so many."""
_QUICK_BATCH = 2**21


class Span(NamedTuple):
    first_ray: int
    rays: int


class Recorded(NamedTuple):
    tally: Integers
    rays: NDArray[np.void]
    written: int
    """How many of them are filled; or, if that is more than there are, how many there should be room for."""


class Position(NamedTuple):
    """How far a run has come."""

    next_ray: int = 0
    rays: int = 0
    batches: int = 0

    def after(self, span: Span) -> "Position":
        end = span.first_ray + span.rays
        return Position(end + -end % PACKET_RAYS, self.rays + span.rays, self.batches + 1)


START = Position()


def cut(
    rays: int, facets: int, fewest: int = FEWEST_RAYS, at: Position = START, growth: int = SLOW_GROWTH
) -> Iterator[Span]:
    """The rest of a budget, as at least `fewest` batches in all, no two of which share a packet.

    Each depends only on the arguments, and never on timing, so a resumed run gets the very same ones.
    """
    while at.rays < rays:
        span = Span(at.next_ray, min(_size(rays, facets, fewest, at, growth), rays - at.rays))
        yield span
        at = at.after(span)


def _size(rays: int, facets: int, fewest: int, at: Position, growth: int) -> int:
    """Batches start quick, so that a run stopped early has many. A long run's grow, to spare the driver."""
    if rays < fewest * PACKET_RAYS:
        return (rays - at.rays) // max(min(rays, 2 * fewest) - at.batches, 1)
    # A batch of whole rounds gives every facet the same number of packets, so dealing adds no noise.
    # Short of a round, the more packets a batch has, the more evenly it spreads them.
    one_round = max(facets, 1) * PACKET_RAYS
    has_rounds = one_round <= min(rays // fewest, LARGEST_BATCH)
    usual = rays // (2 * fewest if has_rounds else fewest)
    size = min(max(_QUICK_BATCH, at.rays // growth), usual, LARGEST_BATCH)
    step = one_round if has_rounds else PACKET_RAYS
    return max(size // step, 1) * step


def deal(seed: int, first_ray: int, rays: int) -> Batch:
    """Its packets go round the field once, in even steps from a random start."""
    packets = (first_ray + rays - 1) // PACKET_RAYS - first_ray // PACKET_RAYS + 1
    start = int.from_bytes(blake2b(struct.pack("<QQ", seed, first_ray), digest_size=8).digest())
    return Batch(first_ray, first_ray + rays, start, (2**64 - 1) // packets)
