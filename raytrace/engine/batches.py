"""Cutting a budget into independent batches, and dealing a batch's packets to the facets."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from raytrace.engine.layout import BATCH, PACKET_RAYS, new
from raytrace.scene.settings import FEWEST_RAYS

LARGEST_BATCH = 2**26
"""With every ray depositing the most it can in one place, a sum stays 64 times short of overflow."""
FEWEST_IN_WHOLE_PACKETS = FEWEST_RAYS * PACKET_RAYS
"""A smaller budget is cut into parts of packets, whose rays are spread less evenly."""
_USUAL_BATCHES = 64
_MANY_BATCHES = 1024
_QUICK_BATCH = 2**21


class Span(NamedTuple):
    first_ray: int
    rays: int


def cut(rays: int, facets: int) -> Iterator[Span]:
    """At least 32 batches, no two of which share a packet. They depend on the arguments alone."""
    if rays < FEWEST_IN_WHOLE_PACKETS:
        count = min(rays, _USUAL_BATCHES)
        yield from (Span(batch * PACKET_RAYS, (rays + batch) // count) for batch in range(count))
        return
    # Under a round, a batch of more packets spreads them more evenly over the field.
    usual = rays // (FEWEST_RAYS if rays < FEWEST_IN_WHOLE_PACKETS * max(facets, 2) else _USUAL_BATCHES)
    size = min(max(min(usual, _QUICK_BATCH), rays // _MANY_BATCHES), LARGEST_BATCH)
    # A batch of whole rounds gives every facet the same number of packets, so dealing adds no noise.
    one_round = max(facets, 1) * PACKET_RAYS
    step = one_round if one_round <= min(rays // FEWEST_RAYS, LARGEST_BATCH) else PACKET_RAYS
    size = max(size // step, 1) * step
    yield from (Span(first, min(size, rays - first)) for first in range(0, rays, size))


def deal(seed: int, first_ray: int, rays: int) -> Any:
    """A Batch record whose packets go round the field once, in even steps from a random start."""
    packets = (first_ray + rays - 1) // PACKET_RAYS - first_ray // PACKET_RAYS + 1
    start = np.random.Philox(key=seed, counter=first_ray).random_raw()
    return new(
        BATCH,
        first_ray=first_ray,
        end_ray=first_ray + rays,
        deal_start=start,
        deal_step=(2**64 - 1) // packets,
    )
