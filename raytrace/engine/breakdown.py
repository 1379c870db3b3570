"""The ledger of each heliostat, and of each group of them."""

from collections.abc import Sequence

import numpy as np

from raytrace.arrays import Array, Integers
from raytrace.caching import compiled
from raytrace.engine.layout import FIELD_ENTRIES, QUANTA_PER_RAY, Entry
from raytrace.engine.plan import Plan
from raytrace.results.result import EFFICIENCIES, Breakdown, Estimates


class BreakdownMoments:
    """A part's entries are estimated as shares of its own rays, so how many it was dealt adds no noise."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._count = len(plan.heliostats or ())
        self._sizes = np.array([len(members) for members in plan.groups.values()], int)
        self._members = np.concatenate([np.zeros(0, int), *plan.groups.values()])
        self._rays = np.zeros(self._count + len(plan.groups), np.int64)
        self._ratios = np.zeros((len(self._rays), FIELD_ENTRIES + len(EFFICIENCIES) - 1, 4))
        self.add(np.zeros(plan.tally_size, np.int64), 0)  # Compile or load now, outside the run's timing.

    def add(self, tally: Integers, _: int) -> None:
        ledgers = self._plan.heliostat_ledgers(tally)
        if self._plan.groups:
            ledgers = np.concatenate([ledgers, self._sum_groups(ledgers)])
        _fold(ledgers, QUANTA_PER_RAY, self._rays, self._ratios)

    def heliostats(self) -> Breakdown | None:
        if (field := self._plan.heliostats) is None:
            return None
        return self._breakdown(slice(self._count), field.names.tolist(), np.ones(self._count, int), field.pivots_m)

    def groups(self) -> Breakdown | None:
        if (field := self._plan.heliostats) is None or not self._plan.groups:
            return None
        centroids_m = self._sum_groups(field.pivots_m) / self._sizes[:, None]
        return self._breakdown(slice(self._count, None), list(self._plan.groups), self._sizes, centroids_m)

    def _sum_groups(self, rows: Array | Integers) -> Array:
        return np.asarray(np.add.reduceat(rows[self._members], np.cumsum(self._sizes) - self._sizes))

    def _breakdown(self, rows: slice, names: Sequence[str], sizes: Integers, positions_m: Array) -> Breakdown:
        batches, weight, mean, squares = self._ratios[rows].T
        value = np.where(batches > 0, mean, np.nan)
        stderr = np.sqrt(squares / np.where(batches > 1, (batches - 1) * weight, np.nan))
        available_w = sizes * self._plan.power_w / self._count
        # These are known without a ray: a part's available power, and every entry when there is no light.
        share, share_stderr = (np.where(available_w > 0, each[:FIELD_ENTRIES], 0) for each in (value, stderr))
        share[Entry.AVAILABLE], share_stderr[Entry.AVAILABLE] = 1, 0
        columns = [*range(FIELD_ENTRIES, len(value)), Entry.APERTURE]
        return Breakdown(
            names=tuple(names),
            counts=sizes,
            positions_m=positions_m,
            rays=self._rays[rows],
            power_w={
                Entry(entry).name.lower(): Estimates(share[entry] * available_w, share_stderr[entry] * available_w)
                for entry in range(FIELD_ENTRIES)
            },
            efficiency={name: Estimates(value[at], stderr[at]) for name, at in zip(EFFICIENCIES, columns, strict=True)},
        )


@compiled
def _fold(ledgers: Integers, quanta_per_ray: int, rays: Integers, ratios: Array) -> None:
    """Each part's ratios: every entry over the first, and then what each stage passes on over what reaches it.

    A ratio holds its batches, weight, mean and squares. The update is that of Moments, weighted by the denominator.
    """
    entries = ledgers.shape[1]
    for part in range(len(ledgers)):
        available = ledgers[part, 0]
        if available == 0:
            continue
        rays[part] += available // quanta_per_ray
        passed_on = ledgers[part, entries - 1]
        for column in range(ratios.shape[1] - 1, -1, -1):
            if column >= entries:
                top, bottom = passed_on, passed_on + ledgers[part, column - entries + 1]
                passed_on = bottom
            else:
                top, bottom = ledgers[part, column], available
            if bottom > 0:
                earlier, surprise = ratios[part, column, 1], top / bottom - ratios[part, column, 2]
                step = surprise * bottom / (earlier + bottom)
                ratios[part, column, 0] += 1
                ratios[part, column, 1] += bottom
                ratios[part, column, 2] += step
                ratios[part, column, 3] += surprise * step * earlier
