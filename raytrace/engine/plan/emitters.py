"""What emits infrared, as rings, and the odds by which a ray chooses a ring and a band."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from raytrace.arrays import Array, Table
from raytrace.engine.plan.bands import Samples
from raytrace.engine.plan.constants import Entry, Finish, Place
from raytrace.engine.plan.records import Records, fill, table
from raytrace.engine.plan.structs import Choice, Emitter
from raytrace.errors import InputError
from raytrace.geometry.cavity_geometry import CavityGeometry
from raytrace.optics.planck import band_powers
from raytrace.optics.spectra import within_bands
from raytrace.scene.loading import Scene, tables_of
from raytrace.scene.shapes import shell_of

# Finest where quartz turns opaque, from 2 to 5 um.
_EDGES_UM = np.r_[100:2000:50, 2000:5000:25, 5000:12_000:100, 12_000:50_001:1000] / 1000
_WALL_RINGS, _MEDIUM_SLICES, _WINDOW_RINGS = 200, 100, 16
"""A ring is at one temperature. They are apart from the maps' bins, so a coarse map changes no total."""
_MOST_MEDIUM_RINGS = 20_000
_FIRST_GUESS_K = 900.0
_CORNER_CLEARANCES = 8
"""A wall emits from no nearer its corners, where a start just off one wall could lie behind the next."""
_LEAST_SOLID_BOUND = 0.25
"""Even clear glass leads some light to the black seal, so a solid window emits a little in every band."""


class Emission(NamedTuple):
    emitters: Records = table(Emitter)
    choices: Records = table(Choice)
    thresholds: NDArray[np.uint32] = np.zeros(0, np.uint32)
    power_w: float = 0.0
    """What the rays share between them."""


class HotCavity(NamedTuple):
    geometry: CavityGeometry
    finishes: Sequence[int]
    """Of each segment."""
    first_surface: int
    clearance_m: float
    absorption_per_m: Array
    """Of the medium, in each band."""


class _Rings(NamedTuple):
    emitters: Records
    black_w: Array
    """By [ring, band]: what each would emit with an emittance of 1, were it everywhere as wide as at its widest."""
    most: Array | float
    """Each band's greatest emittance at any angle."""


def infrared_samples(breaks_um: Array) -> Samples:
    edges_um = np.unique(np.r_[_EDGES_UM, breaks_um].clip(_EDGES_UM[0], _EDGES_UM[-1]))
    wavelengths_um = within_bands(edges_um)[1]
    return Samples(edges_um, wavelengths_um, np.full(wavelengths_um.shape, 1 / wavelengths_um.shape[1]))


def emission_of(
    scene: Scene, cavity: HotCavity | None, edges_um: Array, shares: Records, window_emission: Array | None
) -> Emission:
    """`window_emission` is by [side, ring, band], in W/m2: what the window would emit with an emittance of 1."""
    most = shares["absorbed"].max(axis=2).astype(float)
    groups = [_of_surroundings(scene, edges_um)]
    if scene.window is not None:
        groups += _of_window(scene, edges_um, most, window_emission)
    if cavity is not None:
        groups += _of_wall(scene, cavity, edges_um, most)
        groups += [_of_medium(scene, cavity, edges_um)] if cavity.absorption_per_m.any() else []

    bounds = np.vstack([np.broadcast_to(each.most, each.black_w.shape) for each in groups])
    so_far_w = np.cumsum(np.vstack([each.black_w for each in groups]) * bounds)
    if so_far_w[-1] < 1e-30:
        return Emission()
    words = np.rint(so_far_w / so_far_w[-1] * 2**32)
    drawn = np.flatnonzero(np.diff(words, prepend=0))
    # The kernels search by halving, so the last choice is repeated up to a power of two.
    drawn = np.pad(drawn, (0, 2 ** (len(drawn) - 1).bit_length() - len(drawn)), "edge")
    emitter, band = np.unravel_index(drawn, bounds.shape)
    choices = table(Choice, len(drawn), emitter=emitter, band=band, weight=1 / bounds.ravel()[drawn])
    emitters = np.concatenate([each.emitters for each in groups])
    return Emission(emitters, choices, (words[drawn] - 1).astype(np.uint32), float(so_far_w[-1]))


def _through(values: Array) -> tuple[Array, Array, Array]:
    """The parabolas that have, by [ring, point], those values at u = 0, 1/2 and 1."""
    first, middle, last = values.T
    return first, 4 * middle - 3 * first - last, 2 * (first + last) - 4 * middle


def _on_surface(radius_m: Array, z_m: Array, **columns: Any) -> tuple[Records, Array]:
    """From the start, the middle and the end of each ring. With them, the area of each, were it all at its widest."""
    inner, z_step, u = _through(radius_m**2), z_m[:, 2] - z_m[:, 0], np.linspace(0, 1, 5)[:, None]
    densest = np.sqrt(np.max(polyval(u, inner, False) * z_step**2 + (inner[1] / 2 + u * inner[2]) ** 2, axis=0))
    rings = table(Emitter, len(z_m), z_first=z_m[:, 0], z_step=z_step, inner=inner, per_most=1 / densest, **columns)
    return rings, 2 * np.pi * densest[:, None]


def _thirds(edges: Array) -> Array:
    """By [stretch, point]: the start, the middle and the end of each."""
    return np.linspace(edges[:-1], edges[1:], 3).T


def _black_w_m2(profile: Table, z_m: Array, edges_um: Array) -> Array:
    """The mean over each ring's stretch of z, by Gauss's two points."""
    points_m = z_m[:, 1:2] + (z_m[:, 2:] - z_m[:, :1]) * np.array([-1, 1]) / 12**0.5
    levels_k, which = np.unique(np.interp(points_m, profile["z_m"], profile["temperature_k"]), return_inverse=True)
    return np.asarray(band_powers(edges_um, levels_k)[which.reshape(points_m.shape)].mean(axis=1))


def _of_surroundings(scene: Scene, edges_um: Array) -> _Rings:
    rings, area_m2 = _on_surface(
        (scene.aperture.radius_m or 0) * np.sqrt([[0, 0.5, 1]]),
        np.zeros((1, 3)),
        side=-1,
        finish=Finish.BLACK,
        place=Place.BEFORE_WINDOW if scene.window else Place.CAVITY,
        source_entry=Entry.SURROUNDINGS_EMITTED,
        exit_entry=Entry.SURROUNDINGS_RETURNED,
    )
    return _Rings(
        rings, area_m2 * band_powers(edges_um, scene.surroundings.temperature_k if scene.surroundings else 0), 1
    )


def _of_wall(scene: Scene, cavity: HotCavity, edges_um: Array, most: Array) -> Iterator[_Rings]:
    tables, geometry = tables_of(scene), cavity.geometry
    pieces = zip(geometry.wall, geometry.ring_counts(_WALL_RINGS), cavity.finishes, strict=True)
    for number, (segment, count, finish) in enumerate(pieces):
        trimmed = min(_CORNER_CLEARANCES * cavity.clearance_m / segment.chord, 0.1)
        radius_m, z_m = segment.at(_thirds(np.linspace(trimmed, 1 - trimmed, count + 1)))
        if segment.start_z == segment.end_z:
            # Even steps of area give all the rays of a flat ring one power.
            radius_m[:, 1] = np.sqrt(np.mean(radius_m[:, ::2] ** 2, axis=1))
        rings, areas_m2 = _on_surface(
            radius_m,
            z_m,
            side=1,
            finish=finish,
            place=Place.CAVITY,
            source_entry=Entry.WALL_EMITTED,
            exit_entry=Entry.ESCAPED,
            surface=cavity.first_surface + number,
        )
        kelvin = tables.get(
            f"cavity.parts[{finish - Finish.WALL}].wall_temperature_k", tables["cavity.wall_temperature_k"]
        )
        untrimmed_z_m = segment.at(_thirds(np.linspace(0, 1, count + 1)))[1]
        yield _Rings(rings, areas_m2 / (1 - 2 * trimmed) * _black_w_m2(kelvin, untrimmed_z_m, edges_um), most[finish])


def _of_medium(scene: Scene, cavity: HotCavity, edges_um: Array) -> _Rings:
    slices = list(islice(cavity.geometry.slices(_MEDIUM_SLICES), _MOST_MEDIUM_RINGS + 1))
    if len(slices) > _MOST_MEDIUM_RINGS:
        raise InputError("cavity.profile_m turns back too often for its medium's infrared. Give it fewer points.")
    z_m, inner_m, outer_m = np.array(slices).transpose(1, 0, 2)
    widths_m2, z_step = outer_m**2 - inner_m**2, z_m[:, 2] - z_m[:, 0]
    widest_m2 = np.maximum(widths_m2.max(axis=1), 1e-20)
    rings = table(Emitter, len(z_m), z_first=z_m[:, 0], z_step=z_step, inner=_through(inner_m**2))
    fill(rings, width=_through(widths_m2), per_most=1 / widest_m2, finish=Finish.BLACK, place=Place.CAVITY)
    fill(rings, source_entry=Entry.PARTICLE_EMITTED, exit_entry=Entry.ESCAPED)
    tables = tables_of(scene)
    black_w_m2 = _black_w_m2(
        tables.get("cavity.medium_temperature_k", tables["cavity.wall_temperature_k"]), z_m, edges_um
    )
    return _Rings(rings, 4 * np.outer(np.pi * widest_m2 * z_step, cavity.absorption_per_m) * black_w_m2, 1)


def _of_window(scene: Scene, edges_um: Array, most: Array, black_w_m2: Array | None) -> Iterator[_Rings]:
    """Along a ring z goes evenly, or on a flat window the area does: both follow the dome's fall."""
    assert scene.window is not None
    if black_w_m2 is None:
        kelvin = _FIRST_GUESS_K if scene.window.cooling else scene.window.temperature_k or 0
        black_w_m2 = np.tile(band_powers(edges_um, kelvin), (2, _WINDOW_RINGS, 1))
    shell, is_solid = shell_of(scene.window, scene.aperture.radius_m or 0), scene.window.model == "solid"
    chords = shell.front.chord_at(_thirds(shell.front.fall_at(np.linspace(0, 1, black_w_m2.shape[1] + 1))))
    radii_m, heights_m = shell.section(chords.ravel(), np.array([0, shell.thickness_m * is_solid]))
    behind = Place.CAVITY if scene.cavity else Place.OUTSIDE
    for face, (side, place) in enumerate([(1, Place.UNDER_DOME), (-1, behind)]):
        rings, areas_m2 = _on_surface(
            radii_m[face].reshape(chords.shape),
            heights_m[face].reshape(chords.shape),
            side=side,
            finish=(finish := Finish.WINDOW_FRONT + face),
            place=place,
            source_entry=Entry.WINDOW_EMITTED,
            exit_entry=Entry.WINDOW_ESCAPED,
        )
        yield _Rings(rings, areas_m2 * black_w_m2[face], most[finish].clip(_LEAST_SOLID_BOUND * is_solid))
