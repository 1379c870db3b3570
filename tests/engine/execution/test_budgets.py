"""Stopping at a target, the largest budget, and merging."""

import json
from fractions import Fraction

import numpy as np
import pytest

import raytrace
from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.execution.batches import LARGEST_BATCH, Position, Span, cut
from raytrace.engine.plan.constants import PACKET_RAYS, QUANTA_PER_RAY, Entry
from raytrace.engine.plan.plan import make_plan
from raytrace.engine.selfcheck import CASES, case_scene
from raytrace.engine.tallies.moments import Moments
from raytrace.engine.tallies.sums import Sums
from raytrace.scene.settings import MOST_RAYS
from tests.helpers import all_numbers, assert_agrees, assert_same_bits, beam_scene, field_scene, on_cpu


def test_a_total_stops_at_its_target_and_says_so(cli):
    status, out, _ = cli("run", "demo", "--rays", "4e6", "--target-error", "0.25%", "--target-entry", "window_absorbed")
    stored = raytrace.load_result("demo.h5")
    value, stderr = stored.power_w["window_absorbed"]
    assert status == 0 and "target error" in out and (stored.stopped_by, stored.complete) == ("target_error", True)
    assert stderr / value <= 0.0025 and stored.batches >= 32


def test_a_map_stops_when_its_bins_above_the_floor_are_there(tmp_path):
    def worst(result, floor):
        flux_map = result.maps["aperture"]
        return np.max((flux_map.stderr / flux_map.flux)[flux_map.flux > floor * flux_map.flux.max()])

    keys = {"window": None, "beam.gaussian_sigma_m": 0.25, "run.rays": 2e7, "maps.aperture.bins": [12, 12]}
    scene = beam_scene(keys | {"run.target_map": "aperture", "run.target_error": "0.47%"})
    result, path = on_cpu(scene), tmp_path / "run.h5"
    assert result.stopped_by == "target_error" and 32 < result.batches < 64
    assert 0.0044 < worst(result, 0.1) <= 0.0047 < worst(result, 0)
    assert on_cpu(scene.replace({"run.target_error": "1%"}), output=path).batches == 32
    assert_same_bits(on_cpu(scene, output=path, resume=True, threads=1), result)


def test_a_target_beyond_the_budget_says_how_many_rays_it_needs():
    result = on_cpu(beam_scene({"run.rays": 1e5, "run.target_error": 1e-6}))
    assert (result.stopped_by, result.rays) == ("rays", 100_000) and "needs about" in result.notes[0]
    assert beam_scene({"run.rays": None, "run.target_error": 0.01}).run.budget == MOST_RAYS


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run beam --target-error 0.5", 'write "0.5%"'),
        ("run beam --target-error 0", "too small"),
        ("run beam --target-error 1% --target-entry absorbed", "Did you mean window_absorbed?"),
        ("run beam --target-error 1% --target-map heat", "no such map"),
        ("run beam --target-map aperture", "without target_error"),
        ("run beam --target-error 1% --target-floor 5%", "without target_map"),
        ("run beam --max-time soon", "30m"),
        ("run beam --max-time 0", "more than 0"),
        ("run beam --checkpoint-seconds nan", "more than 0"),
        ("run beam --devices 0,1", "without --devices"),
        ("run beam --devices 0 --backend cpu", "no effect"),
        ("run beam --workers 0", "Use 1 to"),
        ("run beam --workers 2 --scheduler tcp://127.0.0.1:1", "Keep one"),
        ("annual demo --set run.target_error=0.01", "fixed number of rays"),
        ("merge one.h5 two.h5", "does not exist"),
    ],
)
def test_bad_flags_get_one_line(cli, arguments, words):
    status, out, err = cli(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and words in err


def test_errors_are_those_of_the_textbook_sums():
    chance = np.random.default_rng(1)
    rays = chance.integers(1, 10**6, 50)
    tallies, moments = (rays[:, None] * chance.random((50, 3)) * QUANTA_PER_RAY).astype(np.int64), Moments(3)
    for tally, count in zip(tallies, rays.tolist(), strict=True):
        moments.add(tally, Span(0, count))
    shares, weights = tallies / rays[:, None] / QUANTA_PER_RAY, rays / rays.sum()
    mean = weights @ shares
    assert moments.mean == pytest.approx(mean, rel=1e-12)
    assert moments.stderr**2 == pytest.approx(weights**2 @ (shares - mean) ** 2 / (1 - weights @ weights), rel=1e-10)


@pytest.mark.parametrize("case", CASES)
def test_no_batch_can_overflow(case):
    """A place gets no more from a packet than a sixty-fourth of what would overflow the largest batch."""
    backend, allowed = CpuBackend(make_plan(case_scene(case))), (2**63 - 1) // (LARGEST_BATCH // PACKET_RAYS)
    tallies = np.array([backend.trace(MOST_RAYS - packet * PACKET_RAYS, PACKET_RAYS) for packet in range(1, 60)])
    assert 0 < np.abs(tallies).max() < allowed / 64


def test_the_last_batches_of_the_largest_budget_overflow_nothing():
    """Only a batch's sums are integers. The run's are means, here as they stand after nearly 1e15 rays."""
    plan, done = make_plan(field_scene({"field.facets": [1, 1]})), MOST_RAYS - 40 * LARGEST_BATCH
    sums, batches = Sums(plan), done // LARGEST_BATCH
    sums.moments.at = Position(done, done, batches)
    sums.moments.weights[:], sums.moments.sums[:2] = (done, float(batches * LARGEST_BATCH**2)), 7.0
    for span in cut(MOST_RAYS, plan.facet_count, at=sums.moments.at):
        assert span.rays <= LARGEST_BATCH and span.first_ray + span.rays < 2**63
        sums.add(np.full(plan.tally_size, span.rays * 8 * QUANTA_PER_RAY), span)
    exact = 7 + Fraction(MOST_RAYS - done, MOST_RAYS)
    assert sums.moments.at.rays == MOST_RAYS and np.isfinite(sums.moments.stderr).all()
    assert sums.moments.mean[Entry.APERTURE] == pytest.approx(float(exact), rel=1e-13)
    assert (sums.parts.rays > 0).all() and np.isfinite(sums.parts.ratios).all()


def test_merged_runs_count_by_their_rays_and_their_errors_add_in_quadrature(cli):
    for seed, rays in ((1, "1e6"), (2, "3e6")):
        cli("run", "demo", "--rays", rays, "--seed", seed, "--set", "window.model=solid", "-o", f"{seed}.h5")
    status, out, _ = cli("merge", "1.h5", "2.h5", "--json")
    one, two, merged = (raytrace.load_result(f"{name}.h5") for name in (1, 2, "merged"))
    assert (status, json.loads(out)["rays"], merged.seeds, merged.complete) == (0, 4_000_000, (1, 2), True)
    for pick in (
        lambda result: result.power_w["window_absorbed"],
        lambda result: (result.maps["aperture"].flux, result.maps["aperture"].stderr),
        lambda result: (result.volumes["window"].power, result.volumes["window"].stderr),
    ):
        (a, a_error), (b, b_error), (value, stderr) = map(pick, (one, two, merged))
        assert value == pytest.approx(a / 4 + 3 * b / 4) and stderr == pytest.approx(np.hypot(a_error, 3 * b_error) / 4)
    assert merged.heliostats.rays.sum() == merged.slices.rays.sum() == 4_000_000
    assert np.isfinite(all_numbers(merged)).all() and cli("report", "merged.h5")[0] == 0
    fine = on_cpu(merged.scene.replace({"window": None, "run.seed": 3, "run.rays": 5e7})).heliostats
    value, stderr = merged.heliostats.efficiency["total"]
    assert np.sqrt(np.mean(((value - fine.efficiency["total"].value) / stderr) ** 2)) == pytest.approx(1, abs=0.25)
    assert_agrees((value.mean(), np.linalg.norm(stderr) / len(value)), fine.efficiency["total"].value.mean())


def test_merge_refuses_shared_rays_and_other_scenes(cli):
    for name, more in {"a": "--seed 1", "b": "--seed 2", "c": "--seed 3 --set window.thickness_mm=9"}.items():
        cli("run", "beam", "--rays", "1e3", "-o", f"{name}.h5", *more.split())
    cli("merge", "a.h5", "b.h5", "-o", "ab.h5")
    for arguments, words in {
        "merge a.h5 a.h5": "share rays",
        "merge ab.h5 b.h5": "both have the seed 2",
        "merge a.h5 c.h5": "window.thickness_mm is 9.0",
        "merge a.h5": "two results or more",
        "merge a.h5 b.h5 -o a.h5": "already an input",
        "run ab.h5 --resume": "holds no sums",
    }.items():
        status, _, err = cli(*arguments.split())
        assert status == 2 and words in err
