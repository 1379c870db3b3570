"""The ledger closes, the errors are honest, and a run can be repeated bit for bit."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.driver import run
from raytrace.engine.execution.batches import LARGEST_BATCH, cut
from raytrace.engine.plan.constants import PACKET_RAYS, QUANTA_PER_RAY, Entry
from raytrace.engine.plan.plan import make_plan
from raytrace.engine.selfcheck import CASES, case_scene
from raytrace.engine.tallies.sums import Sums
from tests.helpers import (
    SIGMAS,
    all_numbers,
    assert_agrees,
    assert_ledgers_close,
    beam_scene,
    field_scene,
    on_cpu,
    window,
)


@pytest.mark.parametrize("case", CASES)
def test_ledger_closes_and_maps_add_up_to_it(case):
    result = on_cpu(case_scene(case).replace({"run.rays": 1e6}))
    value = {name: estimate.value for name, estimate in result.power_w.items()}
    assert_ledgers_close(result)
    for name in set(result.maps) & set(value) - {"aperture", "secondary_inlet"}:
        assert np.sum(result.maps[name].flux * result.maps[name].area) == pytest.approx(value[name], rel=1e-6)
    if result.scene.window is None:
        return
    assert result.histograms["incidence"].power.sum() == pytest.approx(value["aperture"], rel=1e-6)
    for fate in ("absorbed", "transmitted"):
        assert result.histograms[f"{fate}_spectrum"].power.sum() == pytest.approx(value[f"window_{fate}"])


def test_roulette_loses_no_power():
    """One wavelength has no weights, so roulette alone could open the ledger."""
    ledger = on_cpu(beam_scene(window(90) | {"beam.cone_deg": 90, "sun.wavelength_um": 0.5, "run.rays": 2e7})).power_w
    assert sum(ledger[name].value for name in list(ledger)[Entry.APERTURE + 1 :]) == pytest.approx(1, abs=2e-5)


def over_seeds(scene, seeds):
    plan = make_plan(scene)
    runs = []
    for seed in range(seeds):
        plan = replace(plan, setup=plan.setup._replace(seed=seed))
        runs.append(run(plan, CpuBackend(plan), scene.run.rays, Sums(plan)).moments)
    return plan, np.array([each.mean for each in runs]), np.array([each.stderr for each in runs])


@pytest.mark.parametrize(
    "keys",
    [{"run.rays": 300_007}, {"run.rays": 2_000_000, "field.facets": [1, 1]}],
    ids=["fewer packets than facets", "whole rounds and a remainder"],
)
def test_scatter_over_seeds_matches_the_stated_errors(keys):
    seeds = 200
    bins = {
        "maps.window.bins": [12, 12],
        "maps.aperture.bins": [12, 12],
        "sun.azimuth_deg": 240,
        "sun.elevation_deg": 20,
    }
    plan, values, errors = over_seeds(field_scene(keys | bins), seeds)
    scatter, stated = values.std(axis=0, ddof=1), np.sqrt(np.mean(errors**2, axis=0))
    exact = (Entry.AVAILABLE, Entry.ATTENUATION, Entry.SEAL, Entry.TRUNCATED)
    totals = [entry for entry in plan.entries.values() if entry not in exact]
    assert scatter[totals] / stated[totals] == pytest.approx(1, abs=SIGMAS / np.sqrt(2 * seeds))
    for name, binned in plan.binned.items():
        busy = values[:, binned.place].min(axis=0) > 0
        ratios = scatter[binned.place][busy] / stated[binned.place][busy]
        assert np.sqrt(np.mean(ratios**2)) == pytest.approx(1, abs=0.05), name
        assert ratios == pytest.approx(1, abs=SIGMAS / np.sqrt(2 * seeds)), name


def test_tiny_budgets_are_unbiased():
    scene = field_scene({"window": None, "run.rays": 20_001})
    _, values, _ = over_seeds(scene, 300)
    shares, ledger = values[:, Entry.APERTURE], on_cpu(scene.replace({"run.rays": 1e7})).power_w
    expected = np.array(ledger["aperture"]) / ledger["available"].value
    assert_agrees((shares.mean(), shares.std() / np.sqrt(len(shares))), expected[0], expected_stderr=expected[1])


def test_threads_and_earlier_runs_change_no_bit():
    scene = field_scene({"run.rays": 1_000_003})
    first = on_cpu(scene, threads=1)
    other_seed = on_cpu(scene.replace({"run.seed": 2}))
    for threads in (2, 5):
        assert np.array_equal(all_numbers(on_cpu(scene, threads=threads)), all_numbers(first))
    assert other_seed.power_w["aperture"] != first.power_w["aperture"]


def test_changing_the_window_changes_no_ray_before_it():
    results = [on_cpu(field_scene({"run.rays": 1e6} | keys)) for keys in ({}, window(60), {"window": None})]
    for other in results[1:]:
        assert np.array_equal(other.maps["aperture"].flux, results[0].maps["aperture"].flux)
        assert other.power_w["aperture"] == results[0].power_w["aperture"]


@pytest.mark.parametrize("rays", [32, 100, 16_383, 16_384, 1_000_003])
def test_exactly_the_rays_asked_for_are_traced(rays):
    result = on_cpu(beam_scene({"run.rays": rays}))
    assert result.rays == rays
    assert result.power_w["available"] == (1, 0)


@pytest.mark.parametrize("rays", [32, 63, 8191, 8192, 16_383, 16_384, 50_000, 45_000_000, 10**8, 10**12 + 1])
@pytest.mark.parametrize("facets", [0, 1, 5450, 5_000_000])
def test_batches_are_many_and_share_no_packet(rays, facets):
    first, count = np.array(list(cut(rays, facets))).T
    assert count.sum() == rays and len(count) >= 32
    assert count.min() > 0 and count.max() <= LARGEST_BATCH
    assert not (first % PACKET_RAYS).any() and (first[1:] >= first[:-1] + count[:-1]).all()


@pytest.mark.parametrize("far", [2**32, 2**40, 2**50])
def test_rays_past_32_bits_are_new_rays_with_the_same_physics(far):
    backend, rays = CpuBackend(make_plan(beam_scene({"beam.cone_deg": 30}))), 1_000_000
    near, beyond = backend.trace(0, rays), backend.trace(far, rays)
    assert beyond[Entry.AVAILABLE] == rays * QUANTA_PER_RAY
    assert np.mean(near != beyond) > 0.9
    assert beyond[Entry.WINDOW_REFLECTED] == pytest.approx(near[Entry.WINDOW_REFLECTED], rel=0.01)


def test_beams_tally_does_not_depend_on_where_a_range_is_cut():
    backend = CpuBackend(make_plan(beam_scene({"beam.cone_deg": 80})))
    first, cut_at, end = 2**32 - 30_000, 2**32 + 5, 2**32 + 20_000
    assert np.array_equal(
        backend.trace(first, cut_at - first) + backend.trace(cut_at, end - cut_at), backend.trace(first, end - first)
    )


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_is_flat_in_the_budget():
    script = """
import re, raytrace
for rays in (1e6, 3e8):
    raytrace.trace(raytrace.load_scene("demo", {"run.rays": rays}), backend="cpu", threads=2)
    print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
    small_kb, large_kb = map(int, subprocess.check_output([sys.executable, "-c", script]).split())
    assert large_kb < 500_000
    assert large_kb - small_kb < 10_000
