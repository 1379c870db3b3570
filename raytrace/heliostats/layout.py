"""Where each heliostat stands, what it aims at, and how it differs from the others."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Table
from raytrace.errors import InputError
from raytrace.heliostats.patterns import pivots_in_row, radial_stagger
from raytrace.readers.layouts import AIM_COLUMNS
from raytrace.scene.loading import Scene, tables_of
from raytrace.scene.sections.field import Canting, HeliostatField
from raytrace.scene.sections.receiver import Aperture
from raytrace.scene.settings import entrance_of
from raytrace.scene.sky import direction

MOST_FACETS = 10_000_000
_MOST_IN_ONE_PLACE = 100


@dataclass(frozen=True)
class Heliostats:
    """One row for each heliostat. All share `design`: size, facets and errors."""

    design: HeliostatField
    names: NDArray[Any]
    pivots_m: Array
    aims_m: Array
    reflectances: Array
    focal_lengths_m: Array
    """Infinite for a flat mirror."""
    canting_ranges_m: Array
    """Where the facets' axes meet. Infinite where they are parallel, or are canted for `canting_sun`."""
    canting_sun: Array | None
    rolls_deg: Array | None
    """About the normal, from the level edge toward the rising one."""

    def __len__(self) -> int:
        return len(self.pivots_m)

    @property
    def mirror_area_m2(self) -> float:
        return len(self) * float(np.prod(self.design.heliostat_size_m))

    @property
    def curvatures_per_m(self) -> Array:
        return 0.5 / self.focal_lengths_m

    @property
    def slant_ranges_m(self) -> Array:
        return np.asarray(np.linalg.norm(self.aims_m - self.pivots_m, axis=1))


def heliostats_of(scene: Scene) -> Heliostats:
    """A key of the scene wins over a column of the layout, and a column over the default."""
    field, columns = scene.field, tables_of(scene).get("field.layout", {})
    assert field is not None
    pivots_m = _pivots(field, columns)
    if (facets := len(pivots_m) * field.facets[0] * field.facets[1]) > MOST_FACETS:
        raise InputError(f"The field has {facets:,} facets. Use at most {MOST_FACETS:,}: lower field.facets.")
    aims_m = _aims(field, columns, pivots_m, entrance_of(scene))
    slant_m = np.linalg.norm(aims_m - pivots_m, axis=1)
    ranges = {"slant": slant_m, "on-axis": slant_m, "flat": np.inf, "none": np.inf}

    def for_each(value: Any) -> Array:
        return np.broadcast_to(ranges[value] if isinstance(value, str) else value, len(pivots_m))

    focal_lengths_m = for_each(_key_or_column(field, "focal_length_m", columns))
    canting = (field.canting.range_m or "none") if isinstance(field.canting, Canting) else field.canting
    sun = tables_of(scene).get("field.canting")
    heliostats = Heliostats(
        design=field,
        names=columns.get("name", np.arange(1, len(pivots_m) + 1).astype(str)),
        pivots_m=pivots_m,
        aims_m=aims_m,
        rolls_deg=columns.get("roll_deg"),
        reflectances=for_each(_key_or_column(field, "reflectance", columns)),
        focal_lengths_m=focal_lengths_m,
        canting_ranges_m=focal_lengths_m if canting is None else for_each(canting),
        canting_sun=None if sun is None else direction(sun["azimuth_deg"][0], sun["elevation_deg"][0]),
    )
    _refuse_impossible(heliostats)
    return heliostats


def outline_m(design: HeliostatField) -> Array:
    """A heliostat's width and height, with the gaps between its facets."""
    gaps_m = [
        np.broadcast_to(gaps, count - 1).sum() for gaps, count in zip(design.facet_gaps_m, design.facets, strict=True)
    ]
    return np.add(design.heliostat_size_m, gaps_m)


def swept_diameter_m(design: HeliostatField) -> float:
    """Of the ball about the pivot that a heliostat needs to turn in."""
    return float(np.linalg.norm([*outline_m(design), 2 * design.pivot_offset_m]))


def _pivots(field: HeliostatField, columns: Table) -> Array:
    if field.rows is not None:
        return np.concatenate([pivots_in_row(row) for row in field.rows])
    if field.radial_stagger is not None:
        return radial_stagger(field.radial_stagger, swept_diameter_m(field), outline_m(field)[1])
    return np.column_stack([columns[f"{axis}_m"] for axis in "xyz"])


def _aims(field: HeliostatField, columns: Table, pivots_m: Array, aperture: Aperture) -> Array:
    """By default the aperture's centre; on a cylinder, the nearest point of its waist."""
    if field.aim_m is None and AIM_COLUMNS[0] in columns:
        return np.column_stack([columns[name] for name in AIM_COLUMNS])
    aims_m = np.tile(np.array(field.aim_m or aperture.center_m), (len(pivots_m), 1))
    if field.aim_m is None and aperture.shape == "cylinder":
        bearings = np.arctan2(*(pivots_m - aims_m)[:, :2].T)
        aims_m[:, :2] += np.column_stack([np.sin(bearings), np.cos(bearings)]) * (aperture.radius_m or 0)
    return aims_m


def _key_or_column(field: HeliostatField, key: str, columns: Table) -> Any:
    value = getattr(field, key)
    if value == "layout" and key not in columns:
        raise InputError(f'field.{key} = "layout", but no layout file has that column. Add it, or give a number.')
    return columns[key] if value == "layout" or (key in columns and key not in field.model_fields_set) else value


def _refuse_impossible(heliostats: Heliostats) -> None:
    names, slant_m = heliostats.names, heliostats.slant_ranges_m
    diagonal_m = float(np.hypot(*heliostats.design.heliostat_size_m))
    for index in np.flatnonzero(np.abs(np.c_[heliostats.pivots_m, heliostats.aims_m]).max(axis=1) > 1e5)[:1]:
        raise InputError(
            f"Heliostat {names[index]}, or its aim, is over 100 km away. Give metres from the tower's foot."
        )
    for index in np.flatnonzero(slant_m < diagonal_m + 2 * heliostats.design.pivot_offset_m)[:1]:
        raise InputError(
            f"Heliostat {names[index]} is {slant_m[index]:.3g} m from its aim point, less than its own size. "
            "Check the layout, field.aim_m and aperture.center_m."
        )
    if len(heliostats) > _MOST_IN_ONE_PLACE:  # Each would have to be tested against every other.
        cells = np.floor(heliostats.pivots_m / diagonal_m) @ [1, 2**0.5 * 1e3, 3**0.5 * 1e6]
        if (piled := np.unique(cells, return_counts=True)[1].max()) > _MOST_IN_ONE_PLACE:
            raise InputError(f"{piled:,} heliostats stand in the room of one. Check the layout's columns and its unit.")
    for key, ranges_m in (
        ("focal_length_m", heliostats.focal_lengths_m),
        ("canting.range_m", heliostats.canting_ranges_m),
    ):
        for index in np.flatnonzero(ranges_m < diagonal_m)[:1]:
            raise InputError(
                f"Heliostat {names[index]} is focused at {ranges_m[index]:g} m. "
                f"Give field.{key} at least the mirror's diagonal, {diagonal_m:.3g} m."
            )
