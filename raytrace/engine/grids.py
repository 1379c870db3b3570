"""The bins of the maps: as the kernels find them, and as a Result describes them."""

from typing import Any, NamedTuple

import numpy as np

from raytrace.arrays import Array
from raytrace.engine.layout import GRID, new
from raytrace.scene.dome import Dome
from raytrace.scene.loading import Scene


class Grid(NamedTuple):
    record: Any
    area_m2: Array
    edges: dict[str, Array]


def aperture_grid(scene: Scene) -> Grid:
    """By default polar on a round aperture and Cartesian on a rectangle, and just covering it."""
    wanted, aperture = scene.maps.aperture, scene.aperture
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
