"""Pivots laid out by a rule."""

import math

import numpy as np

from raytrace.arrays import Array
from raytrace.errors import InputError
from raytrace.scene.sections.field import RadialStagger, Row

_WIDEST_SPACING = 1.5
"""Once neighbours in a ring have spread this much, a new zone starts with closer ones."""


def pivots_in_row(row: Row) -> Array:
    places = np.arange(row.count) - (row.count - 1) / 2
    rise = (row.east_z_m - row.west_z_m) / max(row.count - 1, 1)
    heights = (row.west_z_m + row.east_z_m) / 2 + places * rise
    return np.column_stack([places * row.pitch_m, np.full(row.count, row.y_m), heights])


def sector_width_deg(sector_deg: tuple[float, float]) -> float:
    return (sector_deg[1] - sector_deg[0]) % 360 or 360


def radial_stagger(pattern: RadialStagger, swept_m: float, mirror_height_m: float) -> Array:
    """Rings about the tower. Each looks between the heliostats of the last ring, and over those of the one before.

    `swept_m` is the diameter of the ball that a heliostat needs to turn in.
    """
    apart_m, rise_m = swept_m + pattern.clearance_m, pattern.aim_height_m - pattern.z_m
    if pattern.inner_radius_m < apart_m or rise_m < mirror_height_m:
        raise InputError(
            f"field.radial_stagger is too tight for its heliostats. Give an inner_radius_m of at least {apart_m:.3g}, "
            f"and an aim_height_m at least {mirror_height_m:.3g} above z_m."
        )
    rings: list[Array] = []
    radius_m, placed = pattern.inner_radius_m, 0
    while placed < pattern.count:
        if radius_m > 1e5:
            raise InputError("field.radial_stagger reaches past 100 km. Lower its count, or raise its aim_height_m.")
        around, zone_end_m = int(math.pi / math.asin(apart_m / (2 * radius_m))), _WIDEST_SPACING * radius_m
        is_staggered = False
        while placed < pattern.count and radius_m < zone_end_m:
            rings.append(_ring(pattern, radius_m, around, is_staggered, pattern.count - placed))
            placed, is_staggered = placed + len(rings[-1]), not is_staggered
            unblocked_m = mirror_height_m * math.hypot(radius_m, rise_m) / rise_m
            # The least step that clears the two heliostats of this ring that the next one stands between.
            half_chord_m = radius_m * math.sin(math.pi / around)
            nested_m = math.sqrt(max(apart_m**2 - half_chord_m**2, 0))
            step_m = max(nested_m, apart_m / 2, unblocked_m / 2)
            # The first ring of a zone is not staggered against the last of the zone before.
            radius_m += step_m if radius_m + step_m < zone_end_m else max(apart_m, unblocked_m)
    return np.concatenate(rings)


def _ring(pattern: RadialStagger, radius_m: float, around: int, is_staggered: bool, most: int) -> Array:
    """The last ring, if it cannot be filled, keeps those nearest the middle of the sector."""
    width_deg = sector_width_deg(pattern.azimuth_deg)
    middle_deg = 0 if width_deg == 360 else pattern.azimuth_deg[0] + width_deg / 2
    aside_deg = ((np.arange(around) + is_staggered / 2) * 360 / around + 180) % 360 - 180
    kept = np.argsort(np.abs(aside_deg), kind="stable")[:most]
    azimuths = np.radians(middle_deg + np.sort(aside_deg[kept][np.abs(aside_deg[kept]) <= width_deg / 2]))
    return np.column_stack(
        [radius_m * np.sin(azimuths), radius_m * np.cos(azimuths), np.full_like(azimuths, pattern.z_m)]
    )
