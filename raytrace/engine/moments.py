"""Means and standard errors from independent batches."""

import numpy as np

from raytrace.arrays import Array, Integers
from raytrace.engine.layout import QUANTA_PER_RAY


class Moments:
    """Each place's share of the source's power, by West's weighted form of Welford's update.

    The bits depend on the order of the batches, so they are added in batch order.
    """

    def __init__(self, size: int) -> None:
        self.rays = 0
        self.batches = 0
        self.mean = np.zeros(size)
        self._squares = np.zeros(size)

    def add(self, tally: Integers, rays: int) -> None:
        earlier, self.rays, self.batches = self.rays, self.rays + rays, self.batches + 1
        surprise = tally / (rays * QUANTA_PER_RAY) - self.mean
        self.mean += surprise * (rays / self.rays)
        self._squares += np.square(surprise) * (rays * earlier / self.rays)

    @property
    def stderr(self) -> Array:
        return np.sqrt(self._squares / max((self.batches - 1) * self.rays, 1))


class Ratios:
    """The same update for a table of ratios of sums, where each batch counts by its own denominator."""

    def __init__(self, rows: int, columns: int) -> None:
        self._batches, self._weight, self._mean, self._squares = np.zeros((4, rows, columns))

    def add(self, rows: Integers, tops: Array, bottoms: Array) -> None:
        counts = bottoms > 0
        earlier, mean = self._weight[rows], self._mean[rows]
        surprise = tops / np.where(counts, bottoms, 1) - mean
        step = surprise * bottoms / np.where(counts, earlier + bottoms, 1)
        self._batches[rows] += counts
        self._weight[rows], self._mean[rows] = earlier + bottoms, mean + step
        self._squares[rows] += surprise * step * earlier

    def estimates(self) -> tuple[Array, Array]:
        """Values and standard errors. A value needs one batch and an error two; short of that, they are NaN."""
        freedom = np.where(self._batches > 1, (self._batches - 1) * self._weight, np.nan)
        return np.where(self._batches > 0, self._mean, np.nan), np.sqrt(self._squares / freedom)
