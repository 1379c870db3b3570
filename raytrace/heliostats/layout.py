"""Where each heliostat stands, and what it aims at."""

from dataclasses import dataclass

import numpy as np

from raytrace.arrays import Array
from raytrace.errors import InputError
from raytrace.scene.loading import Scene, tables_of
from raytrace.scene.sources import HeliostatField, Row


@dataclass(frozen=True)
class Heliostats:
    """One row for each heliostat. All share `design`: size, facets and errors."""

    design: HeliostatField
    pivots_m: Array
    aims_m: Array
    focal_lengths_m: Array
    """Infinite for a flat mirror."""

    def __len__(self) -> int:
        return len(self.pivots_m)

    @property
    def mirror_area_m2(self) -> float:
        return len(self) * float(np.prod(self.design.heliostat_size_m))


def heliostats_of(scene: Scene) -> Heliostats:
    field = scene.field
    assert field is not None
    if field.rows is not None:
        pivots_m = np.concatenate([_pivots_in(row) for row in field.rows])
    else:
        pivots_m = np.column_stack([tables_of(scene)["field.layout"][f"{axis}_m"] for axis in "xyz"])
    aims_m = np.broadcast_to(np.array(field.aim_m or scene.aperture.center_m), pivots_m.shape)
    slant_m = np.linalg.norm(aims_m - pivots_m, axis=1)
    focal_m = {"slant": slant_m, "flat": np.inf}.get(str(field.focal_length_m), field.focal_length_m)
    heliostats = Heliostats(field, pivots_m, aims_m, np.broadcast_to(np.asarray(focal_m), slant_m.shape))
    _refuse_impossible(heliostats, slant_m)
    return heliostats


def _pivots_in(row: Row) -> Array:
    places = np.arange(row.count) - (row.count - 1) / 2
    rise = (row.east_z_m - row.west_z_m) / max(row.count - 1, 1)
    heights = (row.west_z_m + row.east_z_m) / 2 + places * rise
    return np.column_stack([places * row.pitch_m, np.full(row.count, row.y_m), heights])


def _refuse_impossible(heliostats: Heliostats, slant_m: Array) -> None:
    diagonal_m = float(np.hypot(*heliostats.design.heliostat_size_m))
    for index in np.flatnonzero(np.abs(heliostats.pivots_m).max(axis=1) > 1e5)[:1]:
        raise InputError(f"Heliostat {index + 1} is over 100 km away. Give metres from the tower's foot.")
    for index in np.flatnonzero(slant_m < diagonal_m + 2 * heliostats.design.pivot_offset_m)[:1]:
        raise InputError(
            f"Heliostat {index + 1} is {slant_m[index]:.3g} m from its aim point, less than its own size. "
            "Check the layout, field.aim_m and aperture.center_m."
        )
    for index in np.flatnonzero(heliostats.focal_lengths_m < diagonal_m)[:1]:
        raise InputError(
            f"Heliostat {index + 1} has a focal length of {heliostats.focal_lengths_m[index]:g} m. "
            f"Give field.focal_length_m at least the mirror's diagonal, {diagonal_m:.3g} m."
        )
