"""The records and tables of a walk: for sunlight, and for any infrared."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Table
from raytrace.caching import remembered
from raytrace.engine.plan.bands import Bands, Samples
from raytrace.engine.plan.coating_tables import tabulate_films
from raytrace.engine.plan.emitters import emitters_of, infrared_samples
from raytrace.engine.plan.grids import aperture_grid, mirror_grid, wall_grid, window_grid
from raytrace.engine.plan.structs import (
    CAVITY,
    CHOICE,
    EDGE,
    EMITTER,
    FILM,
    GRID,
    LIGHT,
    MATTER,
    SHARES,
    Surface,
    fill,
    new,
)
from raytrace.engine.tallies.tally_layout import TallySpace
from raytrace.geometry.cavity_geometry import Hollow, hollow_of
from raytrace.geometry.dome import dome_of
from raytrace.optics import coatings
from raytrace.optics.pane import Pane
from raytrace.scene.coating import WallTable
from raytrace.scene.loading import Scene, pane_of, tables_of
from raytrace.scene.maps import ApertureMap
from raytrace.scene.secondary import ring_edges
from raytrace.scene.settings import glows

_SOLAR_MAPS = {"wall": "wall_absorbed", "medium": "medium", "mirror": "secondary_absorbed"}
_INFRARED_MAPS = {"wall": "wall_infrared_net", "medium": "medium_infrared_net", "mirror": "secondary_infrared"}
_MOST_BREAKS = 100
_NO_TABLES = tuple(np.zeros(0, each) for each in (EDGE, MATTER, FILM, EMITTER, CHOICE))


class Walk(NamedTuple):
    shares: NDArray[np.void] = np.zeros(0, SHARES)
    tables: tuple[NDArray[np.void], ...] = _NO_TABLES
    infrared_w: float = 0.0


def breaks_in(scene: Scene) -> Array:
    """Wavelengths at which a band must end."""
    surfaces = [table for name, table in tables_of(scene).items() if name in ("cavity.wall", "secondary.mirror")]
    return np.concatenate([np.zeros(0), *map(coatings.breaks_um, surfaces)])[:_MOST_BREAKS]


def prepare_walk(scene: Scene, bands: Bands, setup: Any, space: TallySpace, window_glow: Array | None) -> Walk:
    """It fills in its part of `setup`, and takes its places in the tally."""
    radius_m = scene.aperture.radius_m or 0
    hollow = hollow_of(scene.cavity, scene.window, radius_m) if scene.cavity else None
    edges, _, films, emitters, choices = _NO_TABLES
    if scene.secondary is not None:
        edges = np.zeros(len((profile := ring_edges(scene.secondary, radius_m))[0]), EDGE)
        fill(edges, radius=profile[0], z=profile[1])
        grid = space.add_map("aperture", grid=aperture_grid(ApertureMap(bins=scene.maps.aperture.bins), scene.aperture))
        fill(setup["secondary"], edges=len(edges), length=-profile[1][0], aperture_grid=grid)
    if scene.window is not None and scene.window.model == "solid":
        pane = pane_of(scene)
        films = tabulate_films(pane, bands.samples.mean(bands.samples.wavelengths_um), bands.glass)
        fill(setup, front_is_coated=pane.front is not None, back_is_coated=pane.back is not None)
    fill(setup, has_secondary=scene.secondary is not None, has_cavity=hollow is not None)
    fill(setup, sunlight=_light(scene, scene.run.seed, bands.samples, hollow, hollow, space, _SOLAR_MAPS))
    shares, matter, infrared_w = [_shares(scene, bands.samples)], [_matter(scene, bands.samples)], 0.0

    if glows(scene):
        samples, thin = infrared_samples(breaks_in(scene)), hollow and hollow.with_thin_window(radius_m)
        shares, matter = [*shares, _shares(scene, samples)], [*matter, _matter(scene, samples)]
        emitters, choices, infrared_w = emitters_of(scene, hollow, samples, shares[1], matter[1], window_glow)
        fill(setup, infrared=_infrared(scene, samples, hollow, thin, space), choices=len(choices))
        fill(setup["infrared"], first_shares=shares[0].size, first_matter=len(matter[0]))
    tables = edges, np.concatenate(matter), films, emitters, choices
    return Walk(np.concatenate([each.ravel() for each in shares]), tables, infrared_w)


def _infrared(scene: Scene, samples: Samples, binned: Hollow | None, met: Hollow | None, whole: TallySpace) -> Any:
    space = TallySpace(origin=whole.size)
    # No seed has the top bit, so these rays share no random number with any sunlight.
    light = _light(scene, scene.run.seed + 2**63, samples, binned, met, space, _INFRARED_MAPS)
    if scene.window is not None:
        grid = window_grid(dome_of(scene.window, scene.aperture.radius_m or 0), scene.maps.window.bins)
        maps = [f"window_infrared{ending}" for ending in ("", "_front", "_back", "_own")]
        spectra, edges = ("infrared_front_spectrum", "infrared_back_spectrum"), {"wavelength": samples.edges_um}
        fill(light, window_start=space.add_map(*maps, grid=grid)["start"])
        fill(light, spectrum_start=space.add(*spectra, bins=len(samples.weights), edges=edges))
    whole.size += space.size
    whole.binned |= space.binned
    return light


def _light(
    scene: Scene,
    key: int,
    samples: Samples,
    binned: Hollow | None,
    met: Hollow | None,
    space: TallySpace,
    names: dict[str, str],
) -> Any:
    """The cavity that its rays meet may differ from the one whose bins they fill, by a window's thickness."""
    light = new(LIGHT, key=key, start=space.origin, bands=len(samples.weights), angle_steps=samples.angle_steps)
    if scene.secondary is not None:
        grid = mirror_grid(*ring_edges(scene.secondary, scene.aperture.radius_m or 0), scene.maps.secondary.bins)
        fill(light, mirror=space.add_map(names["mirror"], grid=grid))
    if scene.cavity is None or binned is None or met is None:
        return light
    counts, lengths = np.array(binned.ring_counts(scene.maps.wall.bins[0]), float), binned.wall_lengths
    cavity = new(CAVITY, **{name: value for name, value in met._asdict().items() if name != "window"})
    fill(cavity, rings=counts, rings_per_m=counts / np.where(lengths > 0, lengths, 1))
    fill(cavity, gap=met.window.gap if met.window else np.zeros(3))
    fill(cavity, wall=space.add_map(names["wall"], grid=wall_grid(binned, scene.maps.wall.bins)))
    if scene.cavity.is_filled:
        layers, (rings, sectors) = scene.maps.medium.layers, scene.maps.medium.bins
        volumes_m3 = np.repeat(binned.volumes(layers, rings)[..., None] / sectors, sectors, axis=2)
        edges = {
            "depth": np.linspace(binned.mouth_z, binned.end_z, layers + 1),
            "across": np.linspace(0, 1, rings + 1),
            "angle": np.linspace(0, 360, sectors + 1),
        }
        start = space.add(names["medium"], bins=volumes_m3.size, edges=edges, size=volumes_m3)
        fill(cavity, cells=new(GRID, rows=rings, columns=sectors, start=start), layers=layers)
        fill(cavity, layers_per_m=layers / (binned.end_z - binned.mouth_z))
    fill(light, cavity=cavity)
    return light


def _shares(scene: Scene, samples: Samples) -> NDArray[np.void]:
    tables, wall = tables_of(scene), scene.cavity and scene.cavity.wall
    specular = wall.specular if isinstance(wall, WallTable) else 0.0
    pane = pane_of(scene) if scene.window else None
    return _tabulate_shares(samples, pane, tables.get("cavity.wall"), specular, tables.get("secondary.mirror"))


@remembered
def _tabulate_shares(
    samples: Samples, pane: Pane | None, wall: Table | None, specular: float, mirror: Table | None
) -> NDArray[np.void]:
    """By [Surface, band, step]."""
    table = np.zeros((len(Surface), len(samples.weights), samples.angle_steps + 2), SHARES)
    if pane is not None:
        table[Surface.WINDOW_FRONT] = front = samples.tabulate(pane.shares)
        is_bare = pane.front is None and pane.back is None
        table[Surface.WINDOW_BACK] = front if is_bare else samples.tabulate(pane.turned().shares)
    for surface, coating, mirrored in ((Surface.WALL, wall, specular), (Surface.MIRROR, mirror, 1.0)):
        if coating is not None:
            table[surface] = samples.tabulate(partial(_opaque_shares, coating, mirrored))
    return table


def _opaque_shares(coating: Table, specular: float, wavelength_um: Array, cosines: Array) -> tuple[Array, Array]:
    """The diffuse share absorbs alike at every angle. Otherwise a wall at one temperature would heat itself."""
    at_angle = coatings.absorptance(coating, wavelength_um, cosines) if specular else np.zeros(len(cosines))
    absorbed = specular * at_angle + (1 - specular) * coatings.hemispherical(coating, wavelength_um)
    return np.broadcast_to(specular * (1 - at_angle), absorbed.shape), absorbed


def _matter(scene: Scene, samples: Samples) -> NDArray[np.void]:
    matter = np.zeros(len(samples.weights), MATTER)
    if (medium := tables_of(scene).get("cavity.medium")) is not None:
        absorption, scattering, asymmetry = (
            samples.mean(np.interp(samples.wavelengths_um, medium["wavelength_um"], medium[name]))
            for name in ("absorption_per_m", "scattering_per_m", "asymmetry")
        )
        extinction = absorption + scattering
        fill(matter, extinction_per_m=extinction, albedo=scattering / np.where(extinction > 0, extinction, 1))
        fill(matter, asymmetry=asymmetry.clip(-0.99, 0.99))
    return matter
