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
