"""What emits infrared, as rings, and the odds by which a ray chooses a ring and a band."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Table
from raytrace.engine.plan.bands import Samples
from raytrace.engine.plan.structs import CHOICE, EMITTER, Part, Surface, fill
from raytrace.geometry.cavity_geometry import Hollow
from raytrace.geometry.dome import dome_of
from raytrace.optics.planck import band_powers
from raytrace.optics.spectra import within_bands
from raytrace.scene.loading import Scene, tables_of

# Finest where quartz turns opaque, from 2 to 5 um.
_EDGES_UM = np.r_[100:2000:50, 2000:5000:25, 5000:12_000:100, 12_000:50_001:1000] / 1000
_WALL_RINGS, _MEDIUM_SLABS, _WINDOW_RINGS = 200, 100, 16
"""A ring is at one temperature. They are apart from the maps' bins, so a coarse map changes no total."""

_FIRST_GUESS_K = 900.0


class _Rings(NamedTuple):
    part: int
    ends: Array
    """One more than there are rings."""
    size: Array | float
    black_w: Array
    """By [ring, band]: what each would emit with an emittance of 1."""
    most: Array | float
    """Each band's greatest emittance at any angle."""


def infrared_samples(breaks_um: Array) -> Samples:
    edges_um = np.unique(np.r_[_EDGES_UM, breaks_um].clip(_EDGES_UM[0], _EDGES_UM[-1]))
    wavelengths_um = within_bands(edges_um)[1]
    return Samples(edges_um, wavelengths_um, np.full(wavelengths_um.shape, 1 / wavelengths_um.shape[1]))


def emitters_of(
    scene: Scene,
    hollow: Hollow | None,
    samples: Samples,
    shares: NDArray[np.void],
    matter: NDArray[np.void],
    window_glow: Array | None,
) -> tuple[NDArray[np.void], NDArray[np.void], float]:
    """The EMITTER and CHOICE tables, and the power that their rays share.

    `window_glow` is by [side, ring, band], in W/m2: what the window would emit with an emittance of 1.
    """
    most, radius_m, edges_um = (
        shares["absorbed"].max(axis=2).astype(float),
        scene.aperture.radius_m or 0,
        samples.edges_um,
    )
    outside_w_m2 = band_powers(edges_um, [scene.surroundings.temperature_k if scene.surroundings else 0])
    groups = [_Rings(Part.MOUTH, np.array([0, radius_m**2]), 0, np.pi * radius_m**2 * outside_w_m2, 1)]
    if scene.window is not None:
        groups += _of_window(scene, edges_um, most, window_glow)
    if hollow is not None:
        tables, thin = tables_of(scene), hollow.with_thin_window(radius_m)
        wall = tables["cavity.wall_temperature_k"]
        wall, medium = (
            {"z_m": table["z_m"] - hollow.mouth_z, "temperature_k": table["temperature_k"]}
            for table in (wall, tables.get("cavity.medium_temperature_k", wall))
        )
        groups += [*_of_wall(thin, wall, edges_um, most[Surface.WALL]), _of_medium(thin, medium, edges_um, matter)]

    emitters = np.zeros(sum(len(each.black_w) for each in groups), EMITTER)
    columns = (np.broadcast_arrays(each.part, each.ends[:-1], each.ends[1:], each.size) for each in groups)
    fill(emitters, **dict(zip(EMITTER.names or (), np.hstack(list(columns)), strict=True)))
    bounds = np.vstack([np.broadcast_to(each.most, each.black_w.shape) for each in groups])
    return emitters, *_choices(np.vstack([each.black_w for each in groups]) * bounds, bounds)


def _choices(power_w: Array, bounds: Array) -> tuple[NDArray[np.void], float]:
    if (total_w := float(power_w.sum())) < 1e-30:
        return np.zeros(0, CHOICE), 0.0
    words = np.rint((so_far := np.cumsum(power_w)) / so_far[-1] * 2**32)
    drawn = np.flatnonzero(np.diff(words, prepend=0))
    emitter, band = np.unravel_index(drawn, power_w.shape)
    choices = np.zeros(len(drawn), CHOICE)
    fill(choices, upto=words[drawn] - 1, emitter=emitter, band=band, weight=1 / bounds.ravel()[drawn])
    return choices, total_w


def _black_w_m2(profile: Table, z_m: Array, edges_um: Array) -> Array:
    """The mean over each stretch of z, by Gauss's two points."""
    points_m = z_m[:-1, None] + np.diff(z_m)[:, None] * (0.5 + np.array([-1, 1]) / 12**0.5)
    levels_k, which = np.unique(np.interp(points_m, profile["z_m"], profile["temperature_k"]), return_inverse=True)
    return np.asarray(band_powers(edges_um, levels_k)[which.reshape(points_m.shape)].mean(axis=1))


def _of_wall(hollow: Hollow, profile: Table, edges_um: Array, most: Array) -> Iterator[_Rings]:
    radius_m, z_m, areas_m2 = hollow.wall_rings(counts := hollow.ring_counts(_WALL_RINGS))
    black_w, first = areas_m2[:, None] * _black_w_m2(profile, z_m, edges_um), 0
    ends = {Part.BACK: radius_m**2 + (hollow.end_z - z_m) ** 2, Part.SIDE: z_m, Part.FRONT: radius_m**2}
    for part, count in zip(ends, counts, strict=True):
        yield _Rings(part, ends[part][first : first + count + 1], 0, black_w[first : first + count], most)
        first += count


def _of_medium(hollow: Hollow, profile: Table, edges_um: Array, matter: NDArray[np.void]) -> _Rings:
    """Slabs as wide as the cavity gets within each. A ray that starts outside the medium has no power."""
    z_m = np.linspace(hollow.mouth_z, hollow.end_z, _MEDIUM_SLABS + 1)
    reach_m = hollow.outer_radius(np.clip(hollow.end_z - hollow.radius, z_m[:-1], z_m[1:]))
    absorption_per_m = matter["extinction_per_m"].astype(float) * (1 - matter["albedo"])
    volumes_m3 = np.pi * reach_m**2 * np.diff(z_m)
    return _Rings(
        Part.MEDIUM, z_m, reach_m, 4 * np.outer(volumes_m3, absorption_per_m) * _black_w_m2(profile, z_m, edges_um), 1
    )


def _of_window(scene: Scene, edges_um: Array, most: Array, glow: Array | None) -> Iterator[_Rings]:
    """A dome's area is 2 pi times the length of its gradient, for each unit of its fall."""
    assert scene.window is not None
    if glow is None:
        kelvin = _FIRST_GUESS_K if scene.window.cooling else scene.window.temperature_k or 0
        glow = np.tile(band_powers(edges_um, kelvin), (2, _WINDOW_RINGS, 1))
    dome, shares = dome_of(scene.window, scene.aperture.radius_m or 0), np.linspace(0, 1, glow.shape[1] + 1)
    fall, (radius_m, z_m) = dome.fall_at(shares), dome.meridian(shares)
    gradient = np.hypot(dome.radial * radius_m, dome.axial * z_m + dome.linear)
    longest = np.maximum(gradient[1:], gradient[:-1])
    for side, black_w_m2 in enumerate(glow):
        black_w = (2 * np.pi * longest * np.diff(fall))[:, None] * black_w_m2
        yield _Rings(Part.WINDOW_FRONT + side, fall, longest, black_w, most[Surface.WINDOW_FRONT + side])
