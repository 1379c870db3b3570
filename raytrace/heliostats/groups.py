"""Named groups of heliostats."""

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Integers
from raytrace.errors import InputError
from raytrace.heliostats.layout import Heliostats
from raytrace.heliostats.patterns import sector_width_deg
from raytrace.scene.loading import Scene, tables_of
from raytrace.scene.sections.field import Group


def groups_of(scene: Scene, heliostats: Heliostats) -> dict[str, Integers]:
    """Each group's heliostats: first by the layout's `group` column, then by the scene's rules. They may overlap."""
    by_column: dict[str, list[int]] = {}
    for index, name in enumerate(tables_of(scene).get("field.layout", {}).get("group", ())):
        by_column.setdefault(name, []).append(index)
    groups = {name: np.array(members) for name, members in by_column.items() if name}
    for group in heliostats.design.groups:
        if group.name in groups:
            raise InputError(f"There are two groups named {group.name!r}. Rename one.")
        groups[group.name] = np.flatnonzero(_belongs(group, heliostats))
        if not len(groups[group.name]):
            raise InputError(f"The group {group.name!r} holds no heliostat. Widen its conditions, or remove it.")
    return groups


def _belongs(group: Group, heliostats: Heliostats) -> NDArray[np.bool_]:
    """A range holds its lower end and not its upper, so that ranges that touch share nothing."""
    x, y, _ = heliostats.pivots_m.T
    belongs = np.ones(len(heliostats), bool)
    for ends, values in (group.x_m, x), (group.y_m, y), (group.distance_m, np.hypot(x, y)):
        if ends is not None:
            belongs &= (ends[0] <= values) & (values < ends[1])
    if group.azimuth_deg is not None:
        # Rounded, so that a heliostat on the line between two sectors falls in just one.
        past_deg = np.round(np.degrees(np.arctan2(x, y)) - group.azimuth_deg[0], 9) % 360
        belongs &= past_deg < sector_width_deg(group.azimuth_deg)
    if group.heliostats is not None:
        names, wanted = heliostats.names.tolist(), set(group.heliostats)
        for unknown in sorted(wanted - set(names))[:1]:
            raise InputError(
                f"The group {group.name!r} lists {unknown!r}, which is no heliostat's name. "
                f"Use names such as {names[0]!r}."
            )
        belongs &= np.array([name in wanted for name in names])
    return belongs
