"""Whether a run has reached the error that its scene asks for."""

import numpy as np

from raytrace.engine.plan.plan import Plan
from raytrace.engine.tallies.moments import Moments
from raytrace.errors import InputError, suggest
from raytrace.results.result import delivered
from raytrace.scene.settings import FEWEST_RAYS, Run


class Target:
    def __init__(self, run: Run, plan: Plan) -> None:
        assert run.target_error is not None
        self._wanted, self._floor = run.target_error, run.target_floor
        if run.target_map is None:
            entries = plan.all_entries
            self._name = run.target_entry or delivered(entries)
            entry = entries[_known("entry", self._name, list(entries))]
            self._places, self._sizes = slice(entry, entry + 1), np.ones(1)
        else:
            sizes = {name: each.size for name, each in plan.binned.items() if each.size is not None}
            self._sizes = sizes[_known("map", run.target_map, list(sizes))].ravel()
            self._name, self._places = f"the map {run.target_map}", plan.binned[run.target_map].place

    def error(self, moments: Moments) -> float:
        """The largest relative error among the bins above the floor. A lucky bin does not set the peak."""
        value, stderr = moments.mean[self._places] / self._sizes, moments.stderr_at(self._places) / self._sizes
        counts = (value >= self._floor * np.max(value - 3 * stderr)) & (value > 0)
        return float(np.max(stderr[counts] / value[counts], initial=0))

    def is_reached(self, moments: Moments) -> bool:
        return moments.at.batches >= FEWEST_RAYS and self.error(moments) <= self._wanted

    def rays_needed(self, moments: Moments) -> int:
        at = moments.at
        return int(at.rays * max((self.error(moments) / self._wanted) ** 2, FEWEST_RAYS / at.batches, 1))

    def notes(self, moments: Moments) -> list[str]:
        if not moments.mean[self._places].any():
            return [f"No ray reached {self._name}, so its error says nothing. Choose another target."]
        if self.is_reached(moments):
            return []
        return [
            f"The error of {self._name} is {100 * self.error(moments):.3g}%, short of the target of "
            f"{100 * self._wanted:.3g}%. That needs about {self.rays_needed(moments):.2g} rays: "
            "raise --rays, with --resume."
        ]


def _known(kind: str, name: str, known: list[str]) -> str:
    if name not in known:
        raise InputError(f"run.target_{kind} = {name!r}, but this scene has no such {kind}. {suggest(name, known)}")
    return name
