"""Whether a stored run may be gone on with, or joined to another."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from raytrace._version import __version__
from raytrace.arrays import Table
from raytrace.errors import InputError
from raytrace.results.annual import AnnualResult
from raytrace.results.result import Result
from raytrace.scene.loading import Scene, saved_rays_of, tables_of

AFRESH = "Undo the change, or start afresh under another name."
SAVED_RAYS = "saved_rays"
"""Among a replay's sums, the fingerprint of its file of rays."""


def require_resumable(earlier: Result | AnnualResult, scene: Scene, name: object) -> None:
    """Only the budget and the target may have changed."""
    if not earlier.sums:
        raise InputError(f"{name} holds no sums to go on from. Trace more with another --seed, and use raytrace merge.")
    if earlier.version != __version__:
        raise InputError(f"{name} was traced by raytrace {earlier.version}. Resume it with that, or start afresh.")
    seeds = [f"run.seed is {scene.run.seed}, and was {earlier.scene.run.seed}"]
    for change in [*differences(earlier.scene, scene), *seeds * (scene.run.seed != earlier.scene.run.seed)]:
        raise InputError(f"Cannot resume {name}, as the scene has changed: {change}. {AFRESH}")
    if scene.beam and scene.beam.file:
        _require_same_rays(earlier, scene, name)
    elif isinstance(earlier, Result) and earlier.rays > scene.run.budget:
        raise InputError(f"{name} already holds {earlier.rays:,} rays. Ask for at least as many, with --rays.")


def _require_same_rays(earlier: Result | AnnualResult, scene: Scene, name: object) -> None:
    rays = saved_rays_of(scene)
    if SAVED_RAYS not in earlier.sums:
        raise InputError(
            f"Cannot resume {name}: it does not record which rays it replayed, so {rays.path.name} may have changed. "
            "Start afresh under another name."
        )
    if not np.array_equal(earlier.sums[SAVED_RAYS], rays.fingerprint()):
        raise InputError(f"Cannot resume {name}, as the saved rays in {rays.path.name} have changed. {AFRESH}")


def differences(old: Scene, new: Scene) -> Iterator[str]:
    """In anything but [run]."""
    before, after = (dict(_flat(each.model_dump(mode="json", exclude={"run"}))) for each in (old, new))
    for key in before | after:
        if before.get(key) != after.get(key):
            yield f"{key} is {after.get(key, 'absent')}, and was {before.get(key, 'absent')}"
    for name, table in tables_of(old).items():
        if not is_same(table, tables_of(new).get(name, {})):
            yield f"the data of {name} differ"


def is_same(one: Table, other: Table) -> bool:
    """Up to the rounding in which processors differ."""
    return one.keys() == other.keys() and all(
        one[key].shape == other[key].shape
        and (np.array_equal if one[key].dtype == object else _is_close)(one[key], other[key])
        for key in one
    )


def _is_close(one: Any, other: Any) -> bool:
    return np.allclose(one, other, rtol=1e-9, atol=0, equal_nan=True)


def joined_names(backends: Iterable[str]) -> str:
    return "+".join(sorted({name for each in backends for name in each.split("+")}))


def _flat(keys: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in keys.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value
