"""A Scene compiled into flat arrays: all that can be worked out once, for both backends."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Integers, Table
from raytrace.caching import remembered
from raytrace.engine.execution.batches import SLOW_GROWTH, START, Position, Span, cut, deal
from raytrace.engine.plan.bands import NO_BANDS, Bands, cosines_at, tabulate_bands
from raytrace.engine.plan.grids import aperture_grid, window_grid
from raytrace.engine.plan.replay import Replay
from raytrace.engine.plan.sources import Source, TrackingField, beam_source
from raytrace.engine.plan.structs import (
    APERTURE,
    FIELD_ENTRIES,
    INCIDENCE_BINS,
    RECEIVER,
    SAVED,
    SETUP,
    SHARES,
    SLOT,
    WINDOW,
    Outline,
    Recording,
    fill,
    new,
)
from raytrace.engine.plan.transport import Walk, breaks_in, prepare_walk
from raytrace.engine.tallies.ledgers import solar_entries, thermal_entries
from raytrace.engine.tallies.tally_layout import Binned, TallySpace
from raytrace.geometry.shell import shell_of
from raytrace.heliostats.groups import groups_of
from raytrace.heliostats.layout import Heliostats, heliostats_of
from raytrace.optics.coatings import solar_absorptance
from raytrace.optics.materials import constant_material
from raytrace.optics.pane import Pane
from raytrace.scene.loading import Scene, pane_of, saved_rays_of, sunlight_of, tables_of
from raytrace.scene.maps import ApertureMap
from raytrace.scene.receiver import Aperture
from raytrace.scene.settings import FEWEST_RAYS, entrance_of, glows

_NO_RAYS = np.zeros(0, SAVED)
_CLEAR_AIR = Pane(constant_material(1, 0), 1)
_RECEIVER_STEPS = 256


class Tables(NamedTuple):
    """The arrays that a kernel takes, in the order that it takes them. Unused ones are empty."""

    panels: NDArray[np.void]
    occluders: NDArray[np.int32]
    sunshape: NDArray[np.float32]
    slots: NDArray[np.void]
    shares: NDArray[np.void]
    glass: NDArray[np.void]
    edges: NDArray[np.void]
    matter: NDArray[np.void]
    films: NDArray[np.void]
    emitters: NDArray[np.void]
    choices: NDArray[np.void]


@dataclass(frozen=True)
class Plan:
    setup: Any
    tables: Tables
    tally_size: int
    power_w: float
    """What all the rays share between them."""
    infrared_w: float
    """The same for the infrared's rays, of which there are as many."""
    entries: Mapping[str, int]
    thermal_entries: Mapping[str, int]
    """Each ledger's places in a tally."""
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

    @property
    def all_entries(self) -> dict[str, int]:
        return {**self.entries, **{f"thermal_{name}": at for name, at in self.thermal_entries.items()}}

    @property
    def is_dark(self) -> bool:
        return self.power_w == self.infrared_w == 0

    def watts(self) -> Array:
        """What all the rays together are worth, at each place before the heliostats' ledgers."""
        is_infrared = np.arange(self.ledgers_start) >= min(self.thermal_entries.values(), default=self.ledgers_start)
        return np.where(is_infrared, self.infrared_w, self.power_w)

    def spans(
        self, rays: int, fewest: int = FEWEST_RAYS, at: Position = START, growth: int = SLOW_GROWTH
    ) -> Iterator[Span]:
        if self.replay:
            return islice(self.replay.spans(), at.batches, None)
        return cut(rays, self.facet_count, fewest, at, growth)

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


def make_plan(scene: Scene, recording: Recording = Recording.NOWHERE, window_glow: Array | None = None) -> Plan:
    """`window_glow` is for a window whose temperature has been worked out: see `emitters_of`."""
    is_walked, entrance = _is_walked(scene, recording), entrance_of(scene)
    space, bands = TallySpace(), _bands(scene, needs_wavelengths=is_walked or bool(recording))
    setup = new(SETUP, seed=scene.run.seed, aperture=_aperture(entrance), recording=recording, is_walked=is_walked)
    first_map = "secondary_inlet" if scene.secondary else "aperture"
    fill(setup, aperture_grid=space.add_map(first_map, grid=aperture_grid(scene.maps.aperture, entrance)))
    walk, shares = Walk(), bands.shares.ravel()
    if scene.window is not None:
        fill(setup, has_window=True, is_solid=scene.window.model == "solid", window=_window(scene, bands, space))
    if scene.receiver is not None:
        shares = _receiver_shares(*(tables_of(scene)[name] for name in ("receiver.coating", "sun.spectrum")))
        fill(setup, has_receiver=True, receiver=_receiver(scene, space))
    if is_walked:
        walk = prepare_walk(scene, bands, setup, space, window_glow)
        shares = walk.shares

    heliostats, groups, replay, slots = None, {}, None, bands.slots
    if scene.beam is None:
        heliostats = heliostats_of(scene)
        groups = groups_of(scene, heliostats)
        source = TrackingField(scene, heliostats, space.size).source(sunlight_of(scene))
        fill(setup, has_field=True, field=source.record)
    elif scene.beam.file is None:
        source = beam_source(scene.beam, entrance)
        fill(setup, beam=source.record)
    else:
        replay = Replay(saved_rays_of(scene), bands.samples.edges_um)
        source, slots = Source(replay.file.source_power_w, None), np.zeros(len(bands.glass), SLOT)
        fill(setup, is_replay=True)
        fill(slots, band=np.arange(len(slots)), weight=1)

    return Plan(
        setup=setup,
        tables=Tables(source.panels, source.occluders, source.sunshape, slots, shares, bands.glass, *walk.tables),
        tally_size=space.size + FIELD_ENTRIES * len(heliostats or ()),
        power_w=source.power_w,
        infrared_w=walk.infrared_w,
        entries=solar_entries(scene),
        thermal_entries={name: int(setup["infrared"]["start"]) + at for name, at in thermal_entries(scene).items()},
        binned=space.binned,
        wavelengths_um=bands.samples.mean(bands.samples.wavelengths_um),
        replay=replay,
        heliostats=heliostats,
        groups=groups,
        ledgers_start=space.size,
    )


def _is_walked(scene: Scene, recording: Recording) -> bool:
    """Whether rays need more than the packet stages, which only go forward and know bare glass."""
    has_films = scene.window is not None and scene.window.model == "solid" and scene.window.coating is not None
    return bool(scene.secondary or (recording != Recording.APERTURE and (scene.cavity or has_films or glows(scene))))


def _bands(scene: Scene, needs_wavelengths: bool) -> Bands:
    if scene.window is None and not needs_wavelengths:
        return NO_BANDS
    return tabulate_bands(
        tables_of(scene)["sun.spectrum"], pane_of(scene) if scene.window else _CLEAR_AIR, breaks_in(scene)
    )


def _receiver(scene: Scene, space: TallySpace) -> Any:
    assert scene.receiver is not None
    grid = aperture_grid(ApertureMap(bins=scene.maps.wall.bins), scene.aperture)
    record = space.add_map("wall_absorbed", "wall_gain", grid=grid)
    if scene.receiver.temperature_k is None:
        del space.binned["wall_gain"]
    return new(RECEIVER, grid=record, angle_steps=_RECEIVER_STEPS, reference=scene.receiver.reference_absorptance)


@remembered
def _receiver_shares(coating: Table, spectrum: Table) -> NDArray[np.void]:
    """A ray meets it once, so the mean over the spectrum serves as well as a wavelength, with less noise."""
    shares = np.zeros(_RECEIVER_STEPS + 2, SHARES)
    fill(shares, absorbed=solar_absorptance(coating, spectrum, cosines_at(_RECEIVER_STEPS)))
    return shares


def _aperture(aperture: Aperture) -> Any:
    half_width, half_height = aperture.half_size_m
    outline = Outline.CYLINDER if aperture.height_m else Outline.RECTANGLE if aperture.size_m else Outline.DISC
    return new(APERTURE, outline=outline, half_width=half_width, half_height=half_height)


def _window(scene: Scene, bands: Bands, space: TallySpace) -> Any:
    assert scene.window is not None and scene.aperture.radius_m is not None
    shell = shell_of(scene.window, scene.aperture.radius_m)
    grid, spectra = window_grid(shell.front, scene.maps.window.bins), ("absorbed_spectrum", "transmitted_spectrum")
    record = new(
        WINDOW,
        dome=shell.front,
        angle_steps=bands.samples.angle_steps,
        grid=space.add_map("window_absorbed", "window_transmitted", grid=grid),
        incidence_start=space.add(
            "incidence", bins=INCIDENCE_BINS, edges={"angle": np.linspace(0, 90, INCIDENCE_BINS + 1)}
        ),
        spectrum_start=space.add(*spectra, bins=len(bands.glass), edges={"wavelength": bands.samples.edges_um}),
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
