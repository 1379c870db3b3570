"""The bins of the maps: as the kernels find them, and as a Result describes them."""

from typing import Any, NamedTuple

import numpy as np

from raytrace.arrays import Array
from raytrace.engine.plan.structs import GRID, new
from raytrace.geometry.cavity_geometry import Hollow
from raytrace.geometry.dome import Dome
from raytrace.scene.maps import ApertureMap
from raytrace.scene.receiver import Aperture


class Grid(NamedTuple):
    record: Any
    area_m2: Array
    edges: dict[str, Array]


def aperture_grid(wanted: ApertureMap, aperture: Aperture) -> Grid:
    """By default polar on a round aperture and Cartesian on a rectangle, and just covering it."""
    if aperture.radius_m is not None and aperture.height_m is not None:
        return _unrolled(aperture.radius_m, aperture.height_m, wanted.bins)
    if aperture.size_m is not None:
        grid, size_m, radius_m = "cartesian", aperture.size_m, float(np.hypot(*aperture.size_m)) / 2
    else:
        assert aperture.radius_m is not None
        grid, size_m, radius_m = "polar", (2 * aperture.radius_m,) * 2, aperture.radius_m
    if wanted.size_m or (wanted.radius_m is None and (wanted.grid or grid) == "cartesian"):
        return _cartesian(wanted.size_m or size_m, wanted.bins)
    rings, sectors = wanted.bins
    edges_m = np.linspace(0, wanted.radius_m or radius_m, rings + 1)
    return _polar({"radius": edges_m}, np.pi * np.diff(edges_m**2), edges_m[-1], sectors)


def window_grid(dome: Dome, bins: tuple[int, int]) -> Grid:
    radius_m, depth_m, ring_areas = dome.rings(bins[0])
    return _polar({"radius": radius_m, "depth": depth_m}, ring_areas, dome.rim_chord, bins[1])


def wall_grid(hollow: Hollow, bins: tuple[int, int]) -> Grid:
    """From the far pole to the mouth. The kernels find a ring by its part of the wall, not by `rows_per_m`."""
    radius_m, depth_m, ring_areas = hollow.wall_rings(hollow.ring_counts(bins[0]))
    return _polar({"radius": radius_m, "depth": depth_m}, ring_areas, np.inf, bins[1])


def mirror_grid(radius_m: Array, z_m: Array, bins: tuple[int, int]) -> Grid:
    """On a secondary with those edges, at even steps of z from the aperture to the inlet."""
    depth_m = np.linspace(0, z_m[0], bins[0] + 1)
    fine_z = np.union1d(z_m, depth_m)
    fine_radius = np.interp(fine_z, z_m, radius_m)
    pieces = np.pi * (fine_radius[1:] + fine_radius[:-1]) * np.hypot(np.diff(fine_radius), np.diff(fine_z))
    ring_areas = -np.diff(np.interp(depth_m, fine_z, np.r_[0, np.cumsum(pieces)]))
    return _polar({"radius": np.interp(depth_m, z_m, radius_m), "depth": depth_m}, ring_areas, -z_m[0], bins[1])


def _polar(ring_edges: dict[str, Array], ring_areas: Array, reach_m: float, sectors: int) -> Grid:
    rings = len(ring_areas)
    return Grid(
        new(GRID, is_polar=True, rows=rings, columns=sectors, rows_per_m=rings / reach_m),
        np.repeat(ring_areas[:, None] / sectors, sectors, axis=1),
        ring_edges | {"angle": np.linspace(0, 360, sectors + 1)},
    )


def _cartesian(size_m: tuple[float, float], bins: tuple[int, int]) -> Grid:
    (width, height), (columns, rows) = size_m, bins
    return Grid(
        new(GRID, rows=rows, columns=columns, rows_per_m=rows / height, columns_per_m=columns / width),
        np.full((rows, columns), width * height / (rows * columns)),
        {
            "x": np.linspace(-width / 2, width / 2, columns + 1),
            "y": np.linspace(-height / 2, height / 2, rows + 1),
        },
    )


def _unrolled(radius_m: float, height_m: float, bins: tuple[int, int]) -> Grid:
    columns, rows = bins
    return Grid(
        new(GRID, rows=rows, columns=columns, rows_per_m=rows / height_m),
        np.full((rows, columns), 2 * np.pi * radius_m * height_m / (rows * columns)),
        {"azimuth": np.linspace(0, 360, columns + 1), "y": np.linspace(-height_m / 2, height_m / 2, rows + 1)},
    )
