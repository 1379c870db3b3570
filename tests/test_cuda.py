"""What can be proved of the CUDA kernels without a GPU; and, marked `gpu`, the same on a real one."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.stats

import raytrace
from benchmarks.nvrtc import compile_report, nvrtc_is_installed
from raytrace.engine import backends, layout
from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.cuda import backend as launcher
from raytrace.engine.cuda.backend import CudaBackend
from raytrace.engine.cuda.source import kernel_source
from raytrace.engine.plan import make_plan
from raytrace.engine.selfcheck import CASES, case_scene, check_gpu
from tests.helpers import assert_same_bits, field_scene, lacking

ARCHITECTURES = [60, 61, 70, 75, 80, 86, 89, 90, 100, 120]
A_THOUSANDTH = layout.QUANTA_PER_RAY // 1000
FIRST_CASE = next(iter(CASES))


@pytest.mark.parametrize(
    ("case", "architecture"), sorted({(FIRST_CASE, sm) for sm in ARCHITECTURES} | {(case, 89) for case in CASES})
)
def test_nvrtc_compiles_it_with_no_spills_and_no_doubles(case, architecture):
    if not nvrtc_is_installed():
        lacking("NVRTC is not installed")
    report = compile_report(kernel_source(make_plan(case_scene(case))), architecture)
    assert report.spilled_bytes == report.stack_bytes == 0
    assert ".f64" not in report.ptx
    assert 0 < report.registers <= (168 if case.startswith("walk") else 128 if "solid" in case else 80)


@pytest.mark.parametrize("case", ["field, ellipsoid", "walk: cone, open cylinder"])
def test_a_scene_pays_nothing_for_a_part_that_it_lacks(case):
    """Without a walk the CPU has another kernel. On a GPU, what is compiled out leaves no instruction behind."""
    if not nvrtc_is_installed():
        lacking("NVRTC is not installed")
    source = kernel_source(make_plan(case_scene(case)))
    gutted = source.replace("emit(walker, random);" if "walk" in case else "walk(walker, ray_index", "// ")
    assert gutted != source and compile_report(gutted, 89).code_bytes == compile_report(source, 89).code_bytes


def test_structs_have_numpys_offsets(host_gpu):
    checks = "".join(
        f"static_assert(offsetof({name}, {field}) == {struct.fields[field][1]});\n"
        for name, struct in layout.STRUCTS.items()
        for field in struct.names
    )
    assert host_gpu.compile_for_host(kernel_source(make_plan(case_scene(FIRST_CASE))) + checks)


def steps_apart(binned, difference):
    """How many bins lie between what one backend has more of and what the other has."""
    shape = difference[binned.place].shape if binned.size is None else binned.size.shape
    values = difference[binned.place].reshape(shape)
    if min(values.max(), -values.min()) < A_THOUSANDTH:
        return 0
    steps = np.abs(np.subtract(*np.transpose(np.unravel_index([values.argmax(), values.argmin()], shape))))
    if {"radius", "azimuth", "across"} & set(binned.edges):
        steps[-1] = min(steps[-1], shape[-1] - steps[-1])
    return steps.max()


@pytest.mark.parametrize("case", CASES)
def test_backends_agree_ray_for_ray(gpu, case, monkeypatch):
    """Each ray is traced alone. It has parted if its ledger differs, or a deposit lies over one bin away.

    float32 holds a 200 m flight to 0.02 mm. So a few rays in 100,000 part at a rim, and where bins are
    10 to 20 mm wide, up to 3 in 1,000 fall on the other side of a bin's edge.
    """
    monkeypatch.setattr(launcher, "_MOST_REPLICAS", 1)  # Summing them would take most of the time.
    rays = int(os.environ.get("RAYTRACE_COMPARED_RAYS", 4000))
    plan = make_plan(case_scene(case))
    cpu, cuda = CpuBackend(plan), CudaBackend(plan)
    parted = in_next_bin = 0
    for ray in np.random.default_rng(7).integers(0, 2**40, rays).tolist():
        difference = cpu.trace(ray, 1) - cuda.trace(ray, 1)
        if np.abs(difference).max() > A_THOUSANDTH:
            same_fate = np.abs(difference[list(plan.all_entries.values())]).max() < A_THOUSANDTH
            is_near = same_fate and all(steps_apart(binned, difference) <= 1 for binned in plan.binned.values())
            parted, in_next_bin = parted + (not is_near), in_next_bin + is_near
    print(f"{case}: of {rays} rays, {parted} parted and {in_next_bin} fell in the next bin")
    assert parted <= scipy.stats.poisson.ppf(0.999, 5e-5 * rays)
    assert in_next_bin <= 3e-3 * rays


@pytest.mark.parametrize("case", CASES)
def test_backends_agree_on_a_whole_run(gpu, case):
    scene = case_scene(case).replace({"run.rays": 500_003})
    cpu, cuda = (raytrace.trace(scene, backend=name) for name in ("cpu", "cuda"))
    assert (cuda.backend, cuda.rays) == ("cuda", 500_003)
    for name, estimate in cpu.power_w.items():
        assert cuda.power_w[name] == pytest.approx(estimate, abs=2e-5 * cpu.power_w["available"].value)
    for name, estimate in cpu.thermal_w.items():
        assert cuda.thermal_w[name] == pytest.approx(estimate, abs=2e-5 * cpu.thermal_w["emitted"].value)
    if cpu.heliostats:
        one_ray = cpu.power_w["available"].value / cpu.rays
        assert np.array_equal(cuda.heliostats.rays, cpu.heliostats.rays)
        for name, (value, _) in cpu.heliostats.power_w.items():
            assert cuda.heliostats.power_w[name].value == pytest.approx(value, abs=3 * one_ray)
    for name, flux_map in cpu.maps.items():
        assert np.sum(np.abs(cuda.maps[name].flux - flux_map.flux) * flux_map.area) < 1e-3 * np.sum(
            np.abs(flux_map.flux) * flux_map.area
        )


def test_doctors_comparison_passes(gpu):
    findings = list(check_gpu())
    assert len(findings) == len(CASES) + 1 and all(finding.passed for finding in findings)


@pytest.mark.skipif(sys.platform != "linux", reason="preloads ASan")
def test_sanitizers_find_nothing(host_gpu, tmp_path):
    plans = [make_plan(case_scene(case)) for case in CASES]
    (tmp_path / "plans").write_bytes(pickle.dumps(plans))
    runtime = subprocess.check_output(["g++", "-print-file-name=libasan.so"], text=True).strip()
    subprocess.run(
        [sys.executable, "-m", "tests.host.sanitized", tmp_path / "plans", tmp_path / "tallies"],
        env=os.environ | {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0"},
        cwd=Path(__file__).parents[1],
        check=True,
    )
    for plan, tally in zip(plans, pickle.loads((tmp_path / "tallies").read_bytes()), strict=True):
        expected = CpuBackend(plan).trace(2**32 - 50_001, 100_003)
        assert np.abs(tally - expected).sum() < backends.TOLERATED_DISAGREEMENT * np.abs(expected).sum()


def test_slow_device_gets_shorter_launches_and_the_same_sums(host_gpu, monkeypatch):
    plan = make_plan(case_scene(FIRST_CASE))
    whole = CudaBackend(plan).trace(100, 20_000)
    monkeypatch.setattr(launcher, "LAUNCH_SECONDS", 0)
    slow = CudaBackend(plan)
    slow.trace(0, 1000)
    host_gpu.launches.clear()
    assert np.array_equal(slow.trace(100, 20_000), whole)
    assert host_gpu.launches == ["trace_rays"] * 79 + ["collect_replicas"]


def test_auto_takes_a_gpu_that_agrees(host_gpu):
    assert raytrace.trace(field_scene({"run.rays": 1e4})).backend == "cuda"


@pytest.mark.parametrize("fault", ["wrong physics", "no compiler"])
def test_auto_leaves_a_faulty_gpu_and_cuda_never_does(host_gpu, monkeypatch, caplog, fault):
    def faulty_source(plan):
        if fault == "no compiler":
            raise RuntimeError("NVRTC is missing")
        return kernel_source(plan).replace("ray.power *= share;", "")

    monkeypatch.setattr(launcher, "kernel_source", faulty_source)
    scene = field_scene({"run.rays": 1e4})
    assert raytrace.trace(scene).backend == "cpu"
    assert "raytrace doctor" in caplog.text
    assert not all(finding.passed for finding in check_gpu())
    monkeypatch.setattr(backends, "CpuBackend", None)
    if fault == "no compiler":
        with pytest.raises(RuntimeError, match="NVRTC"):
            raytrace.trace(scene, backend="cuda")
    else:
        assert raytrace.trace(scene, backend="cuda").backend == "cuda"


@pytest.mark.parametrize(("devices", "used"), [("all", {0, 1}), ([1], {1})])
def test_several_devices_give_the_bits_of_one(host_gpu, devices, used):
    scene = field_scene({"run.rays": 1.2e6})
    shared = raytrace.trace(scene, devices=devices)
    assert host_gpu.devices_used == used
    assert_same_bits(shared, raytrace.trace(scene, backend="cuda"))


def test_annual_run_shares_its_sun_positions_among_devices(host_gpu):
    scene, day = field_scene({"run.rays": 2e5}), {"start": "03-21", "end": "03-21", "backend": "cuda"}
    shared = raytrace.annual(scene, devices=[0, 1], **day)
    assert host_gpu.devices_used == {0, 1}
    assert shared.energy_wh == raytrace.annual(scene, **day).energy_wh


@pytest.mark.parametrize("devices", [[2], [0, 0], [], "first", 1, [-1]])
def test_devices_that_are_not_there_are_refused(host_gpu, devices):
    with pytest.raises(raytrace.InputError, match="List some of 0 to 1"):
        raytrace.trace(field_scene({}), devices=devices)
