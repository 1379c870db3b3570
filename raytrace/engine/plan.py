"""A Scene compiled into flat arrays: all that can be worked out once, for both backends."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Integers
from raytrace.engine.bands import tabulate_bands
from raytrace.engine.dome import dome_of
from raytrace.engine.grids import Grid, aperture_grid, window_grid
from raytrace.engine.layout import (
    APERTURE,
    FIELD_ENTRIES,
    INCIDENCE_BINS,
    SETUP,
    SHARES,
    SLOT,
    WINDOW,
    Entry,
    Outline,
    fill,
    new,
)
from raytrace.engine.sources import beam_source, field_source
from raytrace.heliostats.groups import groups_of
from raytrace.heliostats.layout import Heliostats, heliostats_of
from raytrace.scene.loading import Scene, tables_of


class Tables(NamedTuple):
    """The arrays that a kernel takes, in the order that it takes them. Unused ones are empty."""

    panels: NDArray[np.void]
    occluders: NDArray[np.int32]
    sunshape: NDArray[np.float32]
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
    heliostats: Heliostats | None
    groups: dict[str, Integers]
    ledgers_start: int
    """From here to a tally's end, each heliostat has FIELD_ENTRIES places."""

    @property
    def seed(self) -> int:
        return int(self.setup["seed"])

    @property
    def facet_count(self) -> int:
        return int(self.setup["field"]["facet_count"])

    def heliostat_ledgers(self, tally: Integers) -> Integers:
        return tally[self.ledgers_start :].reshape(-1, FIELD_ENTRIES)

    def with_field_totals(self, tally: Integers) -> Integers:
        """A kernel's tally, made whole: the heliostats' ledgers are summed into the field's."""
        tally[:FIELD_ENTRIES] += np.einsum("he->e", self.heliostat_ledgers(tally))
        return tally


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
    slots, shares = np.zeros(0, SLOT), np.zeros(0, SHARES)
    if scene.window is not None:
        window, slots, shares = _window(scene, space)
        fill(setup, has_window=True, window=window)
    if scene.beam is not None:
        heliostats, source = None, beam_source(scene.beam, scene.aperture)
        fill(setup, beam=source.record)
    else:
        heliostats = heliostats_of(scene)
        source = field_source(scene, heliostats, space.size)
        fill(setup, has_field=True, field=source.record)
    return Plan(
        setup=setup,
        tables=Tables(source.panels, source.occluders, source.sunshape, slots, shares),
        tally_size=space.size + FIELD_ENTRIES * len(heliostats or ()),
        power_w=source.power_w,
        entries=tuple(entry for entry in Entry if scene.window is not None or entry <= Entry.APERTURE),
        binned=space.binned,
        heliostats=heliostats,
        groups=groups_of(scene, heliostats) if heliostats else {},
        ledgers_start=space.size,
    )


def _aperture(scene: Scene) -> Any:
    radius_m, size_m, height_m = scene.aperture.radius_m, scene.aperture.size_m, scene.aperture.height_m
    if size_m is not None:
        return new(APERTURE, outline=Outline.RECTANGLE, half_width=size_m[0] / 2, half_height=size_m[1] / 2)
    if height_m is not None:
        return new(APERTURE, outline=Outline.CYLINDER, half_width=radius_m, half_height=height_m / 2)
    return new(APERTURE, outline=Outline.DISC, half_width=radius_m, half_height=radius_m)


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
