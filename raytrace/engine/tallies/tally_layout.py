"""Where things lie in a tally."""

from typing import Any, NamedTuple

from raytrace.arrays import Array
from raytrace.engine.plan.grids import Grid
from raytrace.engine.plan.structs import Entry, fill


class Binned(NamedTuple):
    """Where a map or a histogram lies in a tally, and what its bins are."""

    place: slice
    edges: dict[str, Array]
    size: Array | None = None
    """Each bin's area, or with a third axis its volume. None for a histogram."""


class TallySpace:
    """Hands out places after a ledger's. They count from `origin`, where that ledger lies in the whole tally."""

    def __init__(self, origin: int = 0) -> None:
        self.origin, self.size = origin, len(Entry)
        self.binned: dict[str, Binned] = {}

    def add(self, *names: str, bins: int, edges: dict[str, Array], size: Array | None = None) -> int:
        """Several names are interleaved, so that one deposit touches one cache line. Returns the start."""
        start, self.size = self.size, self.size + bins * len(names)
        for offset, name in enumerate(names, self.origin + start):
            self.binned[name] = Binned(slice(offset, self.origin + self.size, len(names)), edges, size)
        return start

    def add_map(self, *names: str, grid: Grid) -> Any:
        """Returns the grid's record, told where it starts."""
        fill(grid.record, start=self.add(*names, bins=grid.area_m2.size, edges=grid.edges, size=grid.area_m2))
        return grid.record
