"""Means and standard errors from independent batches.

Batches differ in size, and a small one is noisier ray for ray. So a mean's variance is taken from the squares
sum w^2 (x - mean)^2, which assume nothing about that. They are kept by Welford's update with the weights w^2, about a
centre of their own. The bits depend on the order of the batches, so they are added in batch order.
"""

import numpy as np

from raytrace.arrays import Array, Integers
from raytrace.caching import compiled
from raytrace.engine.batches import START, Span
from raytrace.engine.layout import QUANTA_PER_RAY

RATIO_SUMS = 5
"""What `fold_ratios` keeps of each: the weights, their squares, the mean, the centre and the squares about it."""


class Moments:
    """Each place's share of the source's power."""

    def __init__(self, size: int) -> None:
        self.at = START
        self.weights = np.zeros(2)
        self.sums = np.zeros((3, size))
        _fold(np.zeros(0, np.int64), 1.0, 1.0, np.zeros(2), self.sums)  # Compile or load now, outside any timing.

    def add(self, tally: Integers, span: Span) -> None:
        self.at = self.at.after(span)
        _fold(tally, float(span.rays), float(span.rays * QUANTA_PER_RAY), self.weights, self.sums)

    @property
    def mean(self) -> Array:
        return np.asarray(self.sums[0])

    @property
    def stderr(self) -> Array:
        return self.stderr_at(slice(None))

    def stderr_at(self, places: slice) -> Array:
        sums = self.sums[:, places]
        return stderr_of(*self.weights, *sums) if self.at.batches else np.zeros(sums.shape[1])


def stderr_of(weight: Array, weight_squares: Array, mean: Array, centre: Array, squares: Array) -> Array:
    """NaN from a single batch."""
    freedom = weight * weight - weight_squares
    return np.sqrt((squares + weight_squares * (centre - mean) ** 2) / np.where(freedom > 0, freedom, np.nan))


@compiled
def _update(
    value: float, weight: float, so_far: float, squares_so_far: float, mean: float, centre: float, squares: float
) -> tuple[float, float, float]:
    share, surprise = weight * weight / (squares_so_far + weight * weight), value - centre
    mean += (value - mean) * (weight / (so_far + weight))
    return mean, centre + surprise * share, squares + surprise * surprise * (share * squares_so_far)


@compiled
def _fold(tally: Integers, rays: float, quanta: float, weights: Array, sums: Array) -> None:
    so_far, squares_so_far = weights[0], weights[1]
    for at in range(len(tally)):
        sums[0, at], sums[1, at], sums[2, at] = _update(
            tally[at] / quanta, rays, so_far, squares_so_far, sums[0, at], sums[1, at], sums[2, at]
        )
    weights[0], weights[1] = so_far + rays, squares_so_far + rays * rays


@compiled
def fold_ratios(ledgers: Integers, quanta_per_ray: int, rays: Integers, ratios: Array) -> None:
    """Each part's ratios: every entry over the first, and then what each stage passes on over what reaches it.

    A ratio is weighted by its denominator.
    """
    entries = ledgers.shape[1]
    for part in range(len(ledgers)):
        available = ledgers[part, 0]
        if available == 0:
            continue
        rays[part] += available // quanta_per_ray
        passed_on = ledgers[part, entries - 1]
        for column in range(ratios.shape[1] - 1, -1, -1):
            if column >= entries:
                top, bottom = passed_on, passed_on + ledgers[part, column - entries + 1]
                passed_on = bottom
            else:
                top, bottom = ledgers[part, column], available
            if bottom > 0:
                own, weight = ratios[part, column], float(bottom)
                own[2], own[3], own[4] = _update(top / bottom, weight, own[0], own[1], own[2], own[3], own[4])
                own[0], own[1] = own[0] + weight, own[1] + weight * weight
