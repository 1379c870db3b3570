"""What has been released keeps working. That release wrote the files in tests/data, which are never rewritten."""

import shutil
from pathlib import Path

import pytest

import raytrace
from tests.helpers import assert_agrees, assert_ledgers_close, assert_maps_agree, on_cpu
from tests.released_surface import surface

DATA = Path(__file__).parent / "data"


def test_every_released_name_argument_flag_and_key_is_still_there():
    released = (DATA / "released-0.1.txt").read_text("utf-8").splitlines()
    assert len(released) > 1000 and sorted(set(released) - surface()) == []


def unfinished(name, tmp_path):
    return shutil.copy(DATA / f"format-1-unfinished-{name}.h5", tmp_path / "run.h5")


@pytest.mark.parametrize("name", ["field", "receiver", "exposed", "solid-infrared"])
def test_unfinished_checkpoint_resumes_to_the_right_answer(name, tmp_path):
    stored = raytrace.load_result(path := unfinished(name, tmp_path))
    assert not stored.complete and 500_000 < stored.rays < 700_000
    resumed, fresh = on_cpu(stored.scene, output=path, resume=True), on_cpu(stored.scene.replace({"run.seed": 2}))
    assert resumed.complete and resumed.rays == 1_000_000
    assert_ledgers_close(resumed)
    for ours, theirs in ((resumed.power_w, fresh.power_w), (resumed.thermal_w, fresh.thermal_w)):
        assert ours.keys() == theirs.keys()
        for entry, (value, stderr) in theirs.items():
            assert_agrees(ours[entry], value, margin=1e-6 * abs(value), expected_stderr=stderr)
    for entry, (value, stderr) in fresh.receiver.items():
        assert_agrees(resumed.receiver[entry], value, margin=1e-6 * abs(value), expected_stderr=stderr)
    for map_name, ours in resumed.maps.items():
        if (stderr := (ours.stderr**2 + fresh.maps[map_name].stderr ** 2) ** 0.5).all():
            assert_maps_agree(ours.flux, fresh.maps[map_name].flux, stderr)


def test_unfinished_sweep_resumes(tmp_path):
    stored = raytrace.load_sweep(path := unfinished("sweep", tmp_path))
    (first,) = stored.results
    resumed = raytrace.sweep(first.scene, stored.varied, backend="cpu", output=path, resume=True)
    assert resumed.complete and resumed.results[0].power_w == first.power_w
    assert resumed.results[1].power_w == on_cpu(first.scene.replace({"window.thickness_mm": 20})).power_w


def test_unfinished_annual_run_resumes(tmp_path):
    stored = raytrace.load_annual(path := unfinished("annual", tmp_path))
    day = {"start": "03-21", "end": "03-21", "backend": "cpu"}
    resumed, fresh = (
        raytrace.annual(stored.scene, output=path, resume=True, **day),
        raytrace.annual(stored.scene, **day),
    )
    assert not stored.complete and resumed.complete
    assert resumed.energy_wh["aperture"] == pytest.approx(fresh.energy_wh["aperture"], rel=1e-3)
