"""Means and standard errors from independent batches."""

import numpy as np

from raytrace.arrays import Array, Integers
from raytrace.engine.layout import QUANTA_PER_RAY, Entry
from raytrace.scene.settings import FEWEST_RAYS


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


class SliceSums:
    """The ledger of each of FEWEST_RAYS stretches of a budget, in the order that they were traced."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self.rays = np.zeros(FEWEST_RAYS, np.int64)
        self._sums = np.zeros((FEWEST_RAYS, len(Entry)))

    def add(self, tally: Integers, rays: int) -> None:
        stretch = int(self.rays.sum()) * FEWEST_RAYS // self._budget
        self.rays[stretch] += rays
        self._sums[stretch] += tally[: len(Entry)]

    def shares(self, entry: Entry) -> Array:
        return self._sums[:, entry] / QUANTA_PER_RAY / np.maximum(self.rays, 1)
