"""Means and standard errors from independent batches.

Batches differ in size, and a small one is noisier ray for ray. So a mean's variance is taken from the squares
sum w^2 (x - mean)^2, which assume nothing about that. They are kept by Welford's update with the weights w^2, about a
centre of their own. The bits depend on the order of the batches, so they are added in batch order.
"""

import numpy as np

from raytrace.arrays import Array, Integers
from raytrace.caching import compiled, inlined
from raytrace.engine.execution.batches import START, Span
from raytrace.engine.plan.constants import QUANTA_PER_RAY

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


@inlined
def _gains(weight: float, so_far: float, squares_so_far: float) -> tuple[float, float, float]:
    """How far a value of this weight moves the mean, the centre and the squares."""
    share = weight * weight / (squares_so_far + weight * weight)
    return weight / (so_far + weight), share, share * squares_so_far


@inlined
def _update(
    value: float, gains: tuple[float, float, float], mean: float, centre: float, squares: float
) -> tuple[float, float, float]:
    surprise = value - centre
    return mean + (value - mean) * gains[0], centre + surprise * gains[1], squares + surprise * surprise * gains[2]


@compiled
def _fold(tally: Integers, rays: float, quanta: float, weights: Array, sums: Array) -> None:
    gains, mean, centre, squares = _gains(rays, weights[0], weights[1]), sums[0], sums[1], sums[2]
    for at in range(len(tally)):
        mean[at], centre[at], squares[at] = _update(tally[at] / quanta, gains, mean[at], centre[at], squares[at])
    weights[0], weights[1] = weights[0] + rays, weights[1] + rays * rays


@inlined
def _fold_ratio(top: int, bottom: int, gains: tuple[float, float, float], sums: Array, part: int, column: int) -> None:
    weight = float(bottom)
    sums[part, column, 0] += weight
    sums[part, column, 1] += weight * weight
    sums[part, column, 2], sums[part, column, 3], sums[part, column, 4] = _update(
        top / weight, gains, sums[part, column, 2], sums[part, column, 3], sums[part, column, 4]
    )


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
        gains = _gains(float(available), ratios[part, 0, 0], ratios[part, 0, 1])  # The entries share their weights.
        for entry in range(entries):
            _fold_ratio(ledgers[part, entry], available, gains, ratios, part, entry)
        passed_on = ledgers[part, entries - 1]
        for column in range(ratios.shape[1] - 1, entries - 1, -1):
            reached = passed_on + ledgers[part, column - entries + 1]
            if reached > 0:
                gains = _gains(float(reached), ratios[part, column, 0], ratios[part, column, 1])
                _fold_ratio(passed_on, reached, gains, ratios, part, column)
            passed_on = reached
