"""What the user should know before trusting a run of a scene."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from raytrace.heliostats.layout import Heliostats, heliostats_of, swept_diameter_m
from raytrace.heliostats.neighbours import crowded
from raytrace.heliostats.tower import distances_m
from raytrace.readers.layouts import AIM_COLUMNS
from raytrace.scene.loading import Scene, sunlight_of, tables_of
from raytrace.scene.notes import notes_on_settings
from raytrace.scene.receiver import aperture_frame
from raytrace.scene.settings import entrance_of

_COLUMNS_BY_KEY = {"focal_length_m": "focal_length_m", "reflectance": "reflectance", "aim_m": AIM_COLUMNS[0]}


def notes_on(scene: Scene) -> list[str]:
    notes = notes_on_settings(scene)
    if scene.field is None:
        return notes
    if scene.sun.is_placed and (elevation_deg := sunlight_of(scene).elevation_deg) < 0:
        notes.append(f"The sun is {-elevation_deg:.1f} degrees below the horizon, so every power is zero.")
    for key, column in _COLUMNS_BY_KEY.items():
        is_overridden = key in scene.field.model_fields_set and getattr(scene.field, key) != "layout"
        if is_overridden and column in tables_of(scene).get("field.layout", {}):
            remedy = "Remove the key" if key == "aim_m" else 'Set it to "layout"'
            notes.append(f"field.{key} overrides the layout's own values. {remedy} to use those.")
    return [*notes, *_misplaced(scene, heliostats_of(scene))]


def _misplaced(scene: Scene, heliostats: Heliostats) -> Iterator[str]:
    pivots_m, swept_m, tower = heliostats.pivots_m, swept_diameter_m(heliostats.design), heliostats.design.tower
    if (found := crowded(pivots_m, swept_m)).any():
        yield f"{_some(heliostats, found)} may collide with a neighbour: pivots need to be {swept_m:.3g} m apart."
    if tower is not None and (found := distances_m(tower, pivots_m) < swept_m / 2).any():
        yield f"{_some(heliostats, found)} may collide with the tower."
    x, _, z = aperture_frame(scene.aperture) @ (pivots_m - np.array(entrance_of(scene).center_m)).T
    if scene.aperture.shape == "cylinder":
        found, where = np.hypot(x, z) <= (scene.aperture.radius_m or 0), "under the cylinder"
    else:
        found, where = z >= 0, "behind the aperture"
    if found.any():
        yield f"{_some(heliostats, found)} cannot light the receiver from {where}; that light is spillage."


def _some(heliostats: Heliostats, found: NDArray[np.bool_]) -> str:
    names = heliostats.names[found]
    listed = ", ".join(map(str, names[:4])) + (", ..." if len(names) > 4 else "")
    return f"Heliostat {listed}" if len(names) == 1 else f"{len(names):,} heliostats ({listed})"
