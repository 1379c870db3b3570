"""The plain tracer's own account of where the mirrors are, worked out one heliostat at a time.

It knows a pillbox sun, Gaussian slope error and canting at the focal length, and has no tower.
"""

import math
from typing import NamedTuple

import numpy as np

from raytrace.arrays import Array, Integers
from raytrace.heliostats.layout import heliostats_of
from raytrace.scene.loading import Scene, sunlight_of


class Mirrors(NamedTuple):
    centers: Array
    axes: Array
    """Both by [heliostat, facet]."""
    width: float
    height: float
    middles: Array
    radius: float
    """Of a ball about each heliostat's middle that holds all of it."""
    focal_lengths: Array
    shaders: Integers
    blockers: Integers
    """For each heliostat, others worth testing, then -1."""
    sun: Array
    sun_rad: float
    slope_rad: float
    reflectance: float


def pointing(azimuth_deg: float, elevation_deg: float) -> Array:
    azimuth, zenith = math.radians(azimuth_deg), math.radians(90 - elevation_deg)
    return np.array([math.sin(zenith) * math.sin(azimuth), math.sin(zenith) * math.cos(azimuth), math.cos(zenith)])


def mirrors_of(scene: Scene) -> Mirrors:
    heliostats, light = heliostats_of(scene), sunlight_of(scene)
    field, sun = heliostats.design, pointing(light.azimuth_deg, light.elevation_deg)
    width, height = np.divide(field.heliostat_size_m, field.facets)
    xs, ys = (
        _places(width, field.facets[0], field.facet_gaps_m[0]),
        _places(height, field.facets[1], field.facet_gaps_m[1]),
    )
    middles, centers, axes = [], [], []
    for pivot, aim, focal in zip(heliostats.pivots_m, heliostats.aims_m, heliostats.focal_lengths_m, strict=True):
        middle = pivot
        for _ in range(8):
            normal = _unit(sun + _unit(aim - middle))
            middle = pivot + field.pivot_offset_m * normal
        azimuth_deg, elevation_deg = np.degrees([math.atan2(normal[0], normal[1]), math.asin(normal[2])])
        across, up = pointing(azimuth_deg - 90, 0), pointing(azimuth_deg, elevation_deg + 90)
        middles.append(middle)
        for y in ys:
            for x in xs:
                centers.append(middle + x * across + y * up + (x * x + y * y) / (4 * focal) * normal)
                canted = _unit(normal - (x * across + y * up) / (2 * focal))
                edge = _unit(across - canted * (across @ canted))
                axes.append([edge, np.cross(canted, edge), canted])
    radius = 1.05 * math.hypot(xs[-1] + width / 2, ys[-1] + height / 2)
    all_middles, by_heliostat = np.array(middles), (len(middles), -1)
    return Mirrors(
        np.reshape(centers, (*by_heliostat, 3)),
        np.reshape(axes, (*by_heliostat, 3, 3)),
        width,
        height,
        all_middles,
        radius,
        np.array(heliostats.focal_lengths_m),
        _neighbours(all_middles, all_middles + sun, radius),
        _neighbours(all_middles, heliostats.aims_m, radius),
        sun,
        scene.sun.half_angle_mrad / 1000 if scene.sun.shape == "pillbox" else 0.0,
        field.slope_error_mrad / 1000,
        float(field.reflectance),
    )


def _unit(vector: Array) -> Array:
    return vector / math.sqrt(vector @ vector)


def _places(size: float, count: int, gaps: tuple[float, ...]) -> list[float]:
    gaps = gaps * (count - 1) if len(gaps) == 1 else gaps
    first = -((count - 1) * size + sum(gaps)) / 2
    return [first + index * size + sum(gaps[:index]) for index in range(count)]


def _neighbours(middles: Array, targets: Array, radius: float) -> Integers:
    """Heliostats within a generous cone about the line from each toward its target."""
    lists = np.full((len(middles), len(middles)), -1)
    for index, (middle, target) in enumerate(zip(middles, targets, strict=True)):
        between, axis = middles - middle, _unit(target - middle)
        ahead, aside = between @ axis, np.linalg.norm(np.cross(between, axis), axis=1)
        near = np.flatnonzero((ahead > -2 * radius) & (aside < 2 * radius + 0.08 * np.abs(ahead)))
        lists[index, : len(near) - 1] = near[near != index]
    return lists
