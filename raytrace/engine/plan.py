"""A Scene compiled into flat arrays: all that can be worked out once, for both backends."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Integers
from raytrace.engine.bands import NO_BANDS, Bands, tabulate_bands
from raytrace.engine.batches import START, Position, Span, cut, deal
from raytrace.engine.grids import Grid, aperture_grid, window_grid
from raytrace.engine.layout import (
    APERTURE,
    FIELD_ENTRIES,
    INCIDENCE_BINS,
    SAVED,
    SETUP,
    SLOT,
    WINDOW,
    Entry,
    Outline,
    Recording,
    fill,
    new,
)
from raytrace.engine.replay import Replay
from raytrace.engine.sources import Source, beam_source, field_source
from raytrace.heliostats.groups import groups_of
from raytrace.heliostats.layout import Heliostats, heliostats_of
from raytrace.optics.materials import constant_material
from raytrace.scene.loading import Scene, saved_rays_of, tables_of
from raytrace.scene.settings import FEWEST_RAYS
from raytrace.scene.shell import shell_of

_NO_RAYS = np.zeros(0, SAVED)
_CLEAR_AIR = constant_material(1, 0)


class Tables(NamedTuple):
    """The arrays that a kernel takes, in the order that it takes them. Unused ones are empty."""

    panels: NDArray[np.void]
    occluders: NDArray[np.int32]
    sunshape: NDArray[np.float32]
    slots: NDArray[np.void]
    shares: NDArray[np.void]
    glass: NDArray[np.void]


class Binned(NamedTuple):
    """Where a map or a histogram lies in a tally, and what its bins are."""

    place: slice
    edges: dict[str, Array]
    size: Array | None = None
    """Each bin's area, or with a third axis its volume. None for a histogram."""


@dataclass(frozen=True)
class Plan:
    setup: Any
    tables: Tables
    tally_size: int
    power_w: float
    """What all the rays share between them."""
    entries: tuple[Entry, ...]
    binned: dict[str, Binned]
    wavelengths_um: Array
    """Of each band."""
    replay: Replay | None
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

    def spans(self, rays: int, fewest: int = FEWEST_RAYS, at: Position = START) -> Iterator[Span]:
        return islice(self.replay.spans(), at.batches, None) if self.replay else cut(rays, self.facet_count, fewest, at)

    def batch(self, first_ray: int, rays: int, room: int) -> tuple[Any, NDArray[np.void]]:
        """What a kernel takes besides the tables: a Batch record, and any saved rays."""
        record, saved = deal(self.seed, first_ray, rays), _NO_RAYS
        fill(record, room=room)
        if self.replay:
            saved, start = self.replay.rays(first_ray >> 32), first_ray >> 32 << 32
            fill(record, end_ray=min(first_ray + rays, max(start + len(saved), first_ray)))
        return record, saved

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

    def add(self, *names: str, bins: int, edges: dict[str, Array], size: Array | None = None) -> int:
        """Several names are interleaved, so that one deposit touches one cache line. Returns the start."""
        start, self.size = self.size, self.size + bins * len(names)
        for offset, name in enumerate(names):
            self.binned[name] = Binned(slice(start + offset, self.size, len(names)), edges, size)
        return start

    def add_map(self, *names: str, grid: Grid) -> Any:
        """Returns the grid's record, told where it starts."""
        fill(
            grid.record,
            start=self.add(*names, bins=grid.area_m2.size, edges=grid.edges, size=grid.area_m2),
        )
        return grid.record


def make_plan(scene: Scene, recording: Recording = Recording.NOWHERE) -> Plan:
    space, bands = _TallySpace(), _bands(scene, recording)
    setup = new(SETUP, seed=scene.run.seed, aperture=_aperture(scene), recording=recording)
    fill(setup, aperture_grid=space.add_map("aperture", grid=aperture_grid(scene)))
    if scene.window is not None:
        fill(setup, has_window=True, is_solid=scene.window.model == "solid", window=_window(scene, bands, space))
    heliostats, groups, replay, slots = None, {}, None, bands.slots
    if scene.beam is None:
        heliostats = heliostats_of(scene)
        groups = groups_of(scene, heliostats)
        source = field_source(scene, heliostats, space.size)
        fill(setup, has_field=True, field=source.record)
    elif scene.beam.file is None:
        source = beam_source(scene.beam, scene.aperture)
        fill(setup, beam=source.record)
    else:
        replay = Replay(saved_rays_of(scene), bands.edges_um)
        source, slots = Source(replay.file.source_power_w, None), np.zeros(len(bands.glass), SLOT)
        fill(setup, is_replay=True)
        fill(slots, band=np.arange(len(slots)), weight=1)
    return Plan(
        setup=setup,
        tables=Tables(source.panels, source.occluders, source.sunshape, slots, bands.shares, bands.glass),
        tally_size=space.size + FIELD_ENTRIES * len(heliostats or ()),
        power_w=source.power_w,
        entries=tuple(entry for entry in Entry if scene.window is not None or entry <= Entry.APERTURE),
        binned=space.binned,
        wavelengths_um=bands.wavelengths_um,
        replay=replay,
        heliostats=heliostats,
        groups=groups,
        ledgers_start=space.size,
    )


def _bands(scene: Scene, recording: Recording) -> Bands:
    """Rays need a wavelength only for a window, or to be saved."""
    tables = tables_of(scene)
    if scene.window is not None:
        return tabulate_bands(tables["sun.spectrum"], tables["window.material"], scene.window.thickness_mm)
    return tabulate_bands(tables["sun.spectrum"], _CLEAR_AIR, 1) if recording else NO_BANDS


def _aperture(scene: Scene) -> Any:
    aperture, (half_width, half_height) = scene.aperture, scene.aperture.half_size_m
    outline = Outline.CYLINDER if aperture.height_m else Outline.RECTANGLE if aperture.size_m else Outline.DISC
    return new(APERTURE, outline=outline, half_width=half_width, half_height=half_height)


def _window(scene: Scene, bands: Bands, space: _TallySpace) -> Any:
    assert scene.window is not None and scene.aperture.radius_m is not None
    shell = shell_of(scene.window, scene.aperture.radius_m)
    grid, spectra = window_grid(shell.front, scene.maps.window.bins), ("absorbed_spectrum", "transmitted_spectrum")
    record = new(
        WINDOW,
        dome=shell.front,
        angle_steps=bands.angle_steps,
        grid=space.add_map("window_absorbed", "window_transmitted", grid=grid),
        incidence_start=space.add(
            "incidence", bins=INCIDENCE_BINS, edges={"angle": np.linspace(0, 90, INCIDENCE_BINS + 1)}
        ),
        spectrum_start=space.add(*spectra, bins=len(bands.glass), edges={"wavelength": bands.edges_um}),
    )
    if scene.window.model == "solid":
        layers, (rings, sectors) = scene.maps.window.layers, scene.maps.window.bins
        volumes_m3 = np.repeat(shell.volumes(layers, rings)[..., None] / sectors, sectors, axis=2)
        edges = grid.edges | {"layer": np.linspace(0, shell.thickness_m, layers + 1)}
        fill(
            record["shell"],
            gap=shell.gap,
            swell=shell.swell,
            rim_cos=shell.rim_normal[0],
            rim_sin=shell.rim_normal[1],
            layers=layers,
            layers_per_m=layers / shell.thickness_m,
            layers_start=space.add("window", bins=volumes_m3.size, edges=edges, size=volumes_m3),
            seal_start=space.add("seal", bins=sectors, edges={"angle": grid.edges["angle"]}),
        )
    return record
