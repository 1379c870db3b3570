"""A Scene compiled into flat arrays: all that can be worked out once, for both backends."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array
from raytrace.engine.bands import tabulate_bands
from raytrace.engine.dome import dome_of
from raytrace.engine.grids import Grid, aperture_grid, window_grid
from raytrace.engine.layout import APERTURE, INCIDENCE_BINS, SETUP, SHARES, SLOT, WINDOW, Entry, fill, new
from raytrace.engine.sources import beam_source, field_source
from raytrace.scene.loading import Scene, tables_of


class Tables(NamedTuple):
    """The arrays that a kernel takes, in the order that it takes them. Unused ones are empty."""

    panels: NDArray[np.void]
    occluders: NDArray[np.int32]
    slots: NDArray[np.void]
    shares: NDArray[np.void]


class Binned(NamedTuple):
    """Where a map or a histogram lies in a tally, and what its bins are."""

    place: slice
    edges: dict[str, Array]
    area_m2: Array | None = None


@dataclass(frozen=True)
class Plan:
    setup: Any
    tables: Tables
    tally_size: int
    power_w: float
    """What all the rays share between them."""
    entries: tuple[Entry, ...]
    binned: dict[str, Binned]

    @property
    def seed(self) -> int:
        return int(self.setup["seed"])

    @property
    def facet_count(self) -> int:
        return int(self.setup["field"]["facet_count"])


class _TallySpace:
    """Hands out places in a tally, after the ledger's."""

    def __init__(self) -> None:
        self.size = len(Entry)
        self.binned: dict[str, Binned] = {}

    def add(self, *names: str, bins: int, edges: dict[str, Array], area_m2: Array | None = None) -> int:
        """Several names are interleaved, so that one deposit touches one cache line. Returns the start."""
        start, self.size = self.size, self.size + bins * len(names)
        for offset, name in enumerate(names):
            self.binned[name] = Binned(slice(start + offset, self.size, len(names)), edges, area_m2)
        return start

    def add_map(self, *names: str, grid: Grid) -> Any:
        """Returns the grid's record, told where it starts."""
        fill(
            grid.record,
            start=self.add(*names, bins=grid.area_m2.size, edges=grid.edges, area_m2=grid.area_m2),
        )
        return grid.record


def make_plan(scene: Scene) -> Plan:
    space = _TallySpace()
    setup = new(SETUP, seed=scene.run.seed, aperture=_aperture(scene))
    fill(setup, aperture_grid=space.add_map("aperture", grid=aperture_grid(scene)))
    if scene.beam is not None:
        source = beam_source(scene.beam, scene.aperture)
        fill(setup, beam=source.record)
    else:
        source = field_source(scene)
        fill(setup, has_field=True, field=source.record)
    slots, shares = np.zeros(0, SLOT), np.zeros(0, SHARES)
    if scene.window is not None:
        window, slots, shares = _window(scene, space)
        fill(setup, has_window=True, window=window)
    entries = tuple(entry for entry in Entry if scene.window is not None or entry <= Entry.APERTURE)
    tables = Tables(source.panels, source.occluders, slots, shares)
    return Plan(setup, tables, space.size, source.power_w, entries, space.binned)


def _aperture(scene: Scene) -> Any:
    radius_m, size_m = scene.aperture.radius_m, scene.aperture.size_m
    if size_m is not None:
        return new(APERTURE, half_width=size_m[0] / 2, half_height=size_m[1] / 2)
    return new(APERTURE, is_round=True, half_width=radius_m, half_height=radius_m)


def _window(scene: Scene, space: _TallySpace) -> tuple[Any, NDArray[np.void], NDArray[np.void]]:
    assert scene.window is not None and scene.aperture.radius_m is not None
    dome, tables = dome_of(scene.window, scene.aperture.radius_m), tables_of(scene)
    bands = tabulate_bands(tables["sun.spectrum"], tables["window.material"], scene.window.thickness_mm)
    record = new(
        WINDOW,
        dome=dome,
        angle_steps=bands.angle_steps,
        grid=space.add_map("window_absorbed", "window_transmitted", grid=window_grid(dome, scene.maps.window.bins)),
        incidence_start=space.add(
            "incidence", bins=INCIDENCE_BINS, edges={"angle": np.linspace(0, 90, INCIDENCE_BINS + 1)}
        ),
        spectrum_start=space.add(
            "absorbed_spectrum",
            "transmitted_spectrum",
            bins=len(bands.edges_um) - 1,
            edges={"wavelength": bands.edges_um},
        ),
    )
    return record, bands.slots, bands.shares
