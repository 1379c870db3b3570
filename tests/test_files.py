"""The result file."""

import errno
import os
import re
from pathlib import Path

import h5py
import numpy as np
import pytest

import raytrace
from tests.helpers import field_scene, on_cpu, write_layout
from tests.test_statistics import all_numbers

STORED = Path(__file__).parent / "data"


@pytest.fixture
def result(tmp_path):
    layout = write_layout(tmp_path / "field.csv", [(0, 60, 3), (10, 70, 3)])
    keys = {"field.layout": layout, "sun.time": "2013-03-21T10:00:00-07:00", "maps.aperture.size_m": [2, 3]}
    return on_cpu(field_scene(keys | {"run.rays": 1e5}))


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, item: found.update({name: dict(item.attrs)}) if isinstance(item, h5py.Dataset) else None
        )
    return found


def test_file_alone_gives_the_result_and_repeats_the_run(result, tmp_path):
    raytrace.save_result(result, tmp_path / "run.h5")
    (tmp_path / "field.csv").unlink()
    loaded = raytrace.load_result(tmp_path / "run.h5")
    assert loaded.scene == result.scene
    assert list(loaded.power_w) == list(result.power_w)
    assert np.array_equal(all_numbers(loaded), all_numbers(result))
    assert np.array_equal(loaded.maps["aperture"].edges["y"], result.maps["aperture"].edges["y"])
    assert np.array_equal(all_numbers(on_cpu(loaded.scene.replace({"run.seed": 1}))), all_numbers(result))


def test_every_dataset_has_units_and_is_documented(result, tmp_path):
    raytrace.save_result(result, tmp_path / "run.h5")
    documented = set(re.findall(r"[\w.]+", (Path(__file__).parents[1] / "docs" / "file-format.md").read_text()))
    for name, attributes in datasets(tmp_path / "run.h5").items():
        assert attributes["units"], name
        assert documented >= set(name.split("/")[0:1] + name.split("/")[2:]), name


def test_stored_format_1_opens_whole_and_its_scene_gives_the_same_answer():
    """Never rewrite this file: it stands for those that users have."""
    stored = raytrace.load_result(STORED / "format-1.h5")
    assert (stored.rays, stored.scene.window.cap_angle_deg) == (1_000_000, 60)
    assert set(stored.maps) == {"aperture", "window_absorbed", "window_transmitted"}
    assert set(stored.histograms) == {"incidence", "absorbed_spectrum", "transmitted_spectrum"}
    absorbed = stored.maps["window_absorbed"]
    assert np.sum(absorbed.flux * absorbed.area) == pytest.approx(stored.power_w["window_absorbed"].value)
    again = on_cpu(stored.scene)
    for name, (value, stderr) in stored.power_w.items():
        assert again.power_w[name].value == pytest.approx(
            value, abs=6 * stderr + 1e-6 * stored.power_w["available"].value
        )


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_failed_write_leaves_the_earlier_file_and_no_litter(result, tmp_path, monkeypatch, failure):
    def fail(_):
        raise failure

    (tmp_path / "run.h5").write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((raytrace.InputError, KeyboardInterrupt)):
        raytrace.save_result(result, tmp_path / "run.h5")
    assert (tmp_path / "run.h5").read_bytes() == b"earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["field.csv", "run.h5"]


def test_truncated_foreign_and_newer_files_are_told_apart(result, tmp_path):
    path = tmp_path / "run.h5"
    raytrace.save_result(result, path)
    with h5py.File(path, "a") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(raytrace.InputError, match="Upgrade raytrace"):
        raytrace.load_result(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(raytrace.InputError, match="damaged"):
        raytrace.load_result(path)
    h5py.File(path, "w").close()
    with pytest.raises(raytrace.InputError, match="not a raytrace result"):
        raytrace.load_result(path)
