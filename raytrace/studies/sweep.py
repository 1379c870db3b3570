"""One scene, traced over every combination of some keys' values."""

import json
import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any, Unpack

from raytrace.engine.cluster import Team
from raytrace.engine.driver import Tracing
from raytrace.engine.hardware import Hardware
from raytrace.engine.options import Options, Progress, understood
from raytrace.engine.plan import make_plan
from raytrace.engine.pool import Tick, no_tick
from raytrace.errors import InputError
from raytrace.heliostats.vetting import vet
from raytrace.results.continuity import AFRESH, require_resumable
from raytrace.results.hdf5 import load_sweep
from raytrace.results.result import Result
from raytrace.results.sweep import SweepResult, label_of, points_of
from raytrace.scene.loading import Scene

log = logging.getLogger(__name__)

MOST_POINTS = 10_000
_MOST_NUMBERS = 1_000_000_000
_SHORT_RUN_RAYS = 2**28
"""On a cluster, a point of no more is given whole to one worker, which makes its plan too."""


def sweep(
    scene: Scene, vary: Mapping[str, Iterable[Any]], *, progress: Progress | None = None, **options: Unpack[Options]
) -> SweepResult:
    """Trace every combination of values, such as {"window.thickness_mm": [10, 25, 40]}, with the scene's one seed.

    Every point is checked before any is traced. `progress(points_done, points)` is called as they finish.
    The other keywords are those of `trace`; `max_time_s` is for the whole sweep.
    """
    hardware, keeper = understood(options)
    varied = {key: _listed(key, values) for key, values in vary.items()}
    if not varied or math.prod(map(len, varied.values())) > MOST_POINTS:
        raise InputError(f"A sweep needs a key to vary, and at most {MOST_POINTS:,} points. Change what is varied.")
    points = points_of(varied)
    if (size := len(points) * _numbers_in_result(scene_at(scene, points[0]))) > _MOST_NUMBERS:
        raise InputError(
            f"The sweep's results would hold about {8e-9 * size:,.0f} GB, and at most {8e-9 * _MOST_NUMBERS:g} "
            "are allowed. "
            "Use fewer points, or fewer bins in [maps]."
        )
    scenes = [scene_at(scene, point) for point in points]
    with keeper:
        if (earlier := keeper.earlier(load_sweep)) and list(earlier.varied.items()) != list(varied.items()):
            raise InputError(f"Cannot resume {keeper.output}, as it varies other keys or values. {AFRESH}")
        results = earlier.results if earlier else ()
        for result, each in zip(results, scenes, strict=False):
            require_resumable(result, each, keeper.output)
        return keeper.see_through(_Sweeping(varied, scenes, results, hardware, progress))


class _Sweeping:
    def __init__(
        self,
        varied: Mapping[str, Sequence[Any]],
        scenes: Sequence[Scene],
        earlier: Sequence[Result],
        hardware: Hardware,
        progress: Progress | None,
    ) -> None:
        self._varied, self._scenes, self._hardware, self._progress = varied, scenes, hardware, progress
        self._results = dict(enumerate(earlier))
        self._current: dict[int, Tracing] = {}
        self._said: set[str] = set()

    def advance(self, tick: Tick) -> str:
        left = [point for point in range(len(self._scenes)) if not self._is_done(point)]
        self._report(len(left))
        is_short = all(self._scenes[point].run.budget <= _SHORT_RUN_RAYS for point in left)
        traced = (self._each_on_a_worker if self._hardware.client and is_short else self._in_turn)(left, tick)
        for done, (point, result) in enumerate(zip(left, traced, strict=True), 1):
            self._results[point], self._current = result, {}
            self._said.update(result.notes)
            self._report(len(left) - done)
        return "rays" if all(each.stopped_by == "rays" for each in self._results.values()) else "target_error"

    def has_result(self) -> bool:
        return bool(self._results) or any(tracing.has_result() for tracing in self._current.values())

    def result(self, stopped_by: str) -> SweepResult:
        begun = {point: each.result(stopped_by) for point, each in self._current.items() if each.has_result()}
        return SweepResult(self._varied, tuple((self._results | begun).values()), stopped_by)

    def _is_done(self, point: int) -> bool:
        result, run = self._results.get(point), self._scenes[point].run
        return (
            result is not None and result.complete and (result.scene.run, result.scene.run.budget) == (run, run.budget)
        )

    def _in_turn(self, points: Sequence[int], tick: Tick) -> Iterable[Result]:
        for point in points:
            tracing = Tracing(self._scenes[point], self._hardware, self._results.get(point), said=self._said)
            self._current = {point: tracing}
            yield tracing.result(tracing.advance(tick))

    def _each_on_a_worker(self, points: Sequence[int], tick: Tick) -> Iterable[Result]:
        team = Team(self._hardware.client, partial(_trace_alone, self._hardware.backend))
        for _, result in team.map([(self._scenes[point], self._results.get(point)) for point in points], tick):
            for note in result.notes:
                if note not in self._said:
                    log.warning(note)
            yield result

    def _report(self, left: int) -> None:
        if self._progress:
            self._progress(len(self._scenes) - left, len(self._scenes))


def _trace_alone(backend: str, point: tuple[Scene, Result | None]) -> Result:
    tracing = Tracing(point[0], Hardware(backend, is_worker=True), point[1])
    return tracing.result(tracing.advance(no_tick))


def _listed(key: str, values: Iterable[Any]) -> list[Any]:
    """As JSON would give them back, so that a stored sweep is the same."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{key} is given one value to vary over. Give a list of them.")
    listed: list[Any] = json.loads(json.dumps(list(values), default=_plain))
    if not listed or len(set(map(label_of, listed))) < len(listed):
        raise InputError(f"{key} is given no values, or one of them twice. Give each once.")
    return listed


def _plain(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value.tolist() if hasattr(value, "tolist") else str(value)


def scene_at(scene: Scene, point: Mapping[str, Any]) -> Scene:
    try:
        vet(changed := scene.replace(point))
    except InputError as error:
        raise InputError(
            f"At {', '.join(f'{key} = {label_of(value)}' for key, value in point.items())}: {error}"
        ) from None
    return changed


def _numbers_in_result(scene: Scene) -> int:
    """Roughly: each place of a tally gives a value, an error, a size and three sums."""
    return 6 * make_plan(scene).tally_size
