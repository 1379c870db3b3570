"""One scene, traced over every combination of some keys' values."""

import json
import math
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from raytrace.engine.backends import check_choice
from raytrace.engine.driver import Progress, trace_after
from raytrace.errors import InputError
from raytrace.heliostats.vetting import vet
from raytrace.results.result import Result
from raytrace.results.sweep import SweepResult, label_of, points_of
from raytrace.scene.loading import Scene

MOST_POINTS = 10_000


def sweep(
    scene: Scene,
    vary: Mapping[str, Iterable[Any]],
    *,
    backend: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> SweepResult:
    """Trace every combination of values, such as {"window.thickness_mm": [10, 25, 40]}, with the scene's one seed.

    Every point is checked before any is traced. `progress(points_done, points)` is called as they finish.
    """
    check_choice(backend, threads)
    varied = {key: _listed(key, values) for key, values in vary.items()}
    if not varied or (count := math.prod(map(len, varied.values()))) > MOST_POINTS:
        raise InputError(f"A sweep needs a key to vary, and at most {MOST_POINTS:,} points. Change what is varied.")
    scenes = [_scene_at(scene, point) for point in points_of(varied)]
    results: list[Result] = []
    said: set[str] = set()
    for each in scenes:
        if progress:
            progress(len(results), count)
        results.append(trace_after(each, said, backend, threads, None))
        said.update(results[-1].notes)
    if progress:
        progress(count, count)
    return SweepResult(varied, tuple(results))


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


def _scene_at(scene: Scene, point: Mapping[str, Any]) -> Scene:
    try:
        vet(changed := scene.replace(point))
    except InputError as error:
        raise InputError(
            f"At {', '.join(f'{key} = {label_of(value)}' for key, value in point.items())}: {error}"
        ) from None
    return changed
