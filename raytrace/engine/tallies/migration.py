"""Bringing the sums that raytrace 0.1.0 stored into today's layout."""

import numpy as np

from raytrace.arrays import Integers, Table
from raytrace.engine.plan.constants import QUANTA_PER_RAY, Entry
from raytrace.engine.plan.plan import Plan
from raytrace.errors import InputError
from raytrace.results.continuity import LAYOUT, MISFIT, layout_mark
from raytrace.results.result import Result

_OLD_ENTRIES = 23
_OLD_INFRARED_ENTRIES = {
    "emitted": Entry.AVAILABLE,
    "escaped": Entry.RECEIVER_REFLECTED,
    "window_escaped": Entry.WINDOW_REFLECTED,
    "surroundings_returned": Entry.SECONDARY_REJECTED,
}
"""These borrowed sunlight's places in the ledger. The others had the places that they have now."""


def migrated_sums(earlier: Result, plan: Plan) -> Table:
    """The sums of a run that `require_resumable` has passed, as `Sums.restore` takes them for this plan."""
    if LAYOUT in earlier.sums:
        return earlier.sums
    old, (places, old_size) = earlier.sums, _old_places(plan, has_receiver=earlier.scene.receiver is not None)
    if old["moments"].shape[1] != old_size or old["slice_ledgers"].shape[1] != len(plan.all_entries):
        raise InputError(MISFIT)
    moments, slice_ledgers = np.where(places >= 0, old["moments"][:, places], 0), old["slice_ledgers"].copy()
    if plan.infrared_w:
        ratio = _old_infrared_w(earlier, plan) / plan.infrared_w
        moments[:, plan.setup.infrared.tallies.ledger :] *= [[ratio], [ratio], [ratio**2]]  # Mean, centre, squares.
        slice_ledgers[:, len(plan.entries) :] *= ratio
    return {**old, "moments": moments, "slice_ledgers": slice_ledgers, **layout_mark()}


def _old_infrared_w(earlier: Result, plan: Plan) -> float:
    """The power that the stored shares are of. It is read from the slices, which are just as they were traced."""
    quanta = earlier.sums["slice_ledgers"][:, list(plan.all_entries).index("thermal_emitted")].sum()
    watt_rays = earlier.slices.power_w["thermal_emitted"] @ earlier.slices.rays
    return float(watt_rays * QUANTA_PER_RAY / quanta) if quanta else plan.infrared_w


def _old_places(plan: Plan, has_receiver: bool) -> tuple[Integers, int]:
    """Where each of today's places lay, or -1 if nowhere; and how many places there were."""
    places = np.full(plan.ledgers_start, -1)

    def lay(start: int, groups: list[tuple[str, ...]]) -> int:
        """A group's maps were interleaved bin by bin, and all had places if the first had. Returns the end."""
        for group in (each for each in groups if each[0] in plan.binned):
            end = start + len(group) * len(places[plan.binned[group[0]].place])
            for first, name in enumerate(group, start):
                if name in plan.binned:
                    places[plan.binned[name].place] = np.arange(first, end, len(group))
            start = end
        return start

    places[:_OLD_ENTRIES] = np.arange(_OLD_ENTRIES)
    size = lay(_OLD_ENTRIES, _old_solar_maps("secondary_inlet" in plan.binned, has_receiver))
    if plan.thermal_entries:
        for name, place in plan.thermal_entries.items():
            places[place] = size + _OLD_INFRARED_ENTRIES.get(name, Entry[name.upper()])
        size = lay(size + _OLD_ENTRIES, _old_infrared_maps())
    return places, size


def _old_solar_maps(has_secondary: bool, has_receiver: bool) -> list[tuple[str, ...]]:
    return [
        ("secondary_inlet" if has_secondary else "aperture",),
        ("window_absorbed", "window_transmitted"),
        ("incidence",),
        ("absorbed_spectrum", "transmitted_spectrum"),
        ("window",),
        ("seal",),
        *([("wall_absorbed", "wall_gain")] if has_receiver else []),
        *([("aperture",), ("secondary_absorbed",)] if has_secondary else []),
        *([] if has_receiver else [("wall_absorbed",), ("medium",)]),
    ]


def _old_infrared_maps() -> list[tuple[str, ...]]:
    return [
        ("secondary_infrared",),
        ("wall_infrared_net",),
        ("medium_infrared_net",),
        ("window_infrared", "window_infrared_front", "window_infrared_back", "window_infrared_own"),
        ("infrared_front_spectrum", "infrared_back_spectrum"),
    ]
