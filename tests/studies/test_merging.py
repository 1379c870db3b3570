"""Merging runs of different versions."""

from dataclasses import replace
from pathlib import Path

import pytest

import raytrace

DATA = Path(__file__).parents[1] / "data"


def released(name):
    return raytrace.load_result(DATA / f"format-1-unfinished-{name}.h5")


def twin(result, version, step=1):
    """The same numbers, as if another seed had given them."""
    return replace(result, version=version, seeds=(result.seeds[0] + step,))


def test_released_run_merges_with_a_new_one_in_either_order():
    old = released("receiver")
    new, (value, stderr) = twin(old, raytrace.__version__), old.power_w["wall_absorbed"]
    for merged in map(raytrace.merge, ([old, new], [new, old])):
        assert merged.rays == 2 * old.rays
        assert merged.power_w["wall_absorbed"] == pytest.approx((value, stderr / 2**0.5))


def test_released_infrared_through_a_solid_window_never_joins_new_runs(tmp_path):
    old = released("solid-infrared")
    raytrace.save_result(raytrace.merge([old, twin(old, old.version)]), merged := tmp_path / "merged.h5")
    new = twin(old, raytrace.__version__, step=2)
    for runs in ([old, new], [new, old], [new, merged]):
        with pytest.raises(raytrace.InputError, match="solid window as thin"):
            raytrace.merge(runs)
