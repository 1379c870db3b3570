"""Nothing is lost: checkpoints, signals, kills, full disks and second writers."""

import json
import os
import random
import signal
import sys
import time

import h5py
import numpy as np
import pytest

import raytrace
from raytrace.engine.driver import Tracing
from raytrace.engine.execution.batches import START, cut
from raytrace.engine.execution.hardware import Hardware
from raytrace.engine.execution.pool import no_tick
from tests.helpers import all_numbers, assert_agrees, assert_same_bits, beam_scene, field_scene, on_cpu, write_layout
from tests.processes import resuming, stamp, started, wait_until

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
ENDLESS = ("run", "demo", "--rays", "1e12", "--backend", "cpu", "--checkpoint-seconds", 0.2)


def interrupting(after):
    """A `progress` that presses Ctrl-C at its so-manyth call."""
    calls = iter(range(1, 10**9))
    return lambda *_: next(calls) == after and signal.raise_signal(signal.SIGINT)


@posix
def test_fifty_kills_at_random_moments_change_no_bit(tmp_path):
    scene, path, chance = field_scene({"run.rays": 6e6}), tmp_path / "run.h5", random.Random(1)
    whole, kills, budgets_done = on_cpu(scene), 0, set()
    while kills < 50:
        earlier, process = stamp(path), resuming(scene, path)
        if chance.random() < 0.8:
            wait_until(lambda: stamp(path) != earlier or not process.is_alive())  # noqa: B023
        time.sleep(chance.uniform(0, 0.06))
        process.kill()
        process.join()
        assert process.exitcode in (0, -signal.SIGKILL)
        if path.exists() and (stored := raytrace.load_result(path)).complete:
            assert_same_bits(stored, whole)
            path.unlink()
        elif path.exists():
            assert stored.stopped_by == "checkpoint" and "unfinished" in stored.notes[-1]
            kills, budgets_done = kills + 1, budgets_done | {stored.rays}
    assert len(budgets_done) > 5
    assert_same_bits(on_cpu(scene, output=path, resume=True), whole)
    assert list(tmp_path.iterdir()) == [path]


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_exits_and_a_second_writer_is_refused(cli, tmp_path, number):
    with started(*ENDLESS, cwd=tmp_path) as process:
        wait_until((tmp_path / "demo.h5").exists)
        status, _, err = cli(*ENDLESS, "--resume")
        assert status == 2 and "Another run is writing demo.h5" in err
        with pytest.raises(raytrace.InputError, match="Another run"):
            raytrace.save_result(raytrace.load_result("demo.h5"), "demo.h5")
        process.send_signal(number)
        _, err = process.communicate(timeout=120)
    assert process.returncode == 128 + number and "--resume" in err and "Traceback" not in err
    assert err.index("saving the work so far") < err.index("Stopped.")
    stored = raytrace.load_result("demo.h5")
    assert (stored.stopped_by, stored.complete, len(list(tmp_path.iterdir()))) == ("signal", False, 1)
    status, out, err = cli("run", "demo.h5", "--resume", "--max-time", "0.3s", "--json")
    assert status == 0 and json.loads(out)["rays"] > stored.rays and "on the clock" in err
    assert json.loads(out)["stopped_by"] == raytrace.load_result("demo.h5").stopped_by == "max_time"


@pytest.mark.skipif(sys.platform != "linux", reason="limits the size of files")
def test_full_disk_leaves_the_last_checkpoint_whole_and_says_so(tmp_path):
    """The system refuses the write itself, part of the way through."""
    import resource

    path = tmp_path / "demo.h5"
    with started(*ENDLESS, cwd=tmp_path) as process:
        wait_until(path.exists)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (50_000, 50_000))
        _, err = process.communicate(timeout=120)
    assert process.returncode == 2 and "Cannot write demo.h5" in err and "last checkpoint is whole" in err
    assert raytrace.load_result(path).rays > 0 and list(tmp_path.iterdir()) == [path]


def test_totals_are_printed_though_the_last_save_fails(cli, monkeypatch):
    def full(_):
        raise OSError(28, "full")

    monkeypatch.setattr(os, "fsync", full)
    status, out, err = cli("run", "beam", "--rays", "1e4")
    assert status == 2 and "window_absorbed" in out and "No space left" in err and "checkpoint" not in err


@pytest.mark.parametrize("rays", [100, 50_000, 10**8, 10**10])
def test_the_rest_of_a_budget_is_cut_as_the_whole_was(rays):
    spans, at = list(cut(rays, 5450)), START
    for span in spans[: len(spans) * 2 // 3]:
        at = at.after(span)
    assert list(cut(rays, 5450, at=at)) == spans[at.batches :]


def test_raised_budget_traces_new_rays_and_its_errors_stay_honest(tmp_path):
    """The first run's small batches are far noisier, ray for ray, than the second's."""
    path, estimates = tmp_path / "run.h5", []
    scene = field_scene({"window": None, "field.facets": [1, 1], "maps.aperture.bins": [2, 2]})
    for seed in range(60):
        first = on_cpu(scene.replace({"run.seed": seed, "run.rays": 100_001}))
        tracing = Tracing(first.scene.replace({"run.rays": 2e6}), Hardware("cpu"), first)
        raised = tracing.result(tracing.advance(no_tick))
        estimates.append(raised.power_w["aperture"])
    values, errors = np.transpose(estimates)
    assert raised.rays == raised.heliostats.rays.sum() == 2_000_000 and raised.complete
    assert values.std(ddof=1) / np.sqrt(np.mean(errors**2)) == pytest.approx(1, abs=3 / np.sqrt(2 * 60))
    value, stderr = on_cpu(scene.replace({"run.seed": 99, "run.rays": 4e7})).power_w["aperture"]
    assert_agrees((values.mean(), values.std() / np.sqrt(60)), value, expected_stderr=stderr)
    raytrace.save_result(first, path)
    assert_same_bits(on_cpu(raised.scene, output=path, resume=True), raised)


def test_replay_resumes(tmp_path):
    raytrace.save_rays(beam_scene({"run.rays": 1e5}), tmp_path / "rays.h5", backend="cpu")
    scene, path = beam_scene({"beam.file": str(tmp_path / "rays.h5"), "run.rays": None}), tmp_path / "run.h5"
    with pytest.raises(KeyboardInterrupt):
        on_cpu(scene, output=path, progress=interrupting(9))
    assert_same_bits(on_cpu(scene, output=path, resume=True), on_cpu(scene))


def test_resume_refuses_what_has_changed_and_leaves_the_file(cli, tmp_path):
    layout = write_layout(tmp_path / "field.csv", [(0, 60, 3)])
    first = ("run", "demo", "--set", f"field.layout={layout}", "--set", "run.rays=1e4", "--resume")
    assert cli(*first)[0] == 0
    stored = (tmp_path / "demo.h5").read_bytes()
    for more, words in {
        "--set window.thickness_mm=40": "window.thickness_mm is 40.0, and was 25.0",
        "--seed 2": "run.seed is 2, and was 1",
        "--set run.rays=1e3": "already holds 10,000 rays",
    }.items():
        status, _, err = cli(*first, *more.split())
        assert status == 2 and words in err
    assert "single run" in cli("sweep", "demo", "--vary", "run.seed=1,2", "-o", "demo.h5", "--resume")[2]
    write_layout(tmp_path / "field.csv", [(0, 61, 3)])
    assert "the data of field.layout differ" in cli(*first)[2]
    assert (tmp_path / "demo.h5").read_bytes() == stored


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ({"format_version": 99}, "Upgrade raytrace"),
        ({"format": "something else"}, "not a raytrace result"),
        ({"raytrace_version": "0.0.1"}, "raytrace 0.0.1"),
        (None, "damaged"),
    ],
)
def test_resume_explains_a_file_that_it_cannot_use(cli, tmp_path, attributes, words):
    cli("run", "beam", "--rays", "1e3")
    if attributes:
        with h5py.File("beam.h5", "a") as file:
            file.attrs.update(attributes)
    else:
        os.truncate("beam.h5", 30_000)
    stored = (tmp_path / "beam.h5").read_bytes()
    status, _, err = cli("run", "beam", "--resume")
    assert (status, err.count("\n")) == (2, 1) and words in err and (tmp_path / "beam.h5").read_bytes() == stored


def test_hours_of_unfinished_work_are_not_replaced_by_forgetting_resume(cli):
    cli("run", "beam", "--rays", "1e12", "--max-time", "0.01")
    with h5py.File("beam.h5", "a") as file:
        file.attrs["trace_seconds"] = 7200
    assert "120 minutes of an unfinished run" in cli("run", "beam")[2]


def test_sweep_resumes_within_a_point_and_takes_a_larger_budget(tmp_path, monkeypatch, cli):
    scene, vary, path = beam_scene({"run.rays": 1e5}), {"window.thickness_mm": [10, 20, 30, 40]}, tmp_path / "a.h5"
    whole = raytrace.sweep(scene, vary, backend="cpu")
    monkeypatch.setattr("raytrace.engine.driver.Tracing._report", interrupting(100))
    with pytest.raises(KeyboardInterrupt):
        raytrace.sweep(scene, vary, backend="cpu", output=path, checkpoint_seconds=0.02)
    stored = raytrace.load_sweep(path)
    assert not stored.complete and [each.complete for each in stored.results] == [True, False]
    assert np.isnan(stored.power_w["aperture"].value).tolist() == [False, False, True, True]
    assert cli("report", path)[0] == 0 and "1 of 4 points" in path.with_suffix(".html").read_text("utf-8")
    with pytest.raises(raytrace.InputError, match="other keys or values"):
        raytrace.sweep(scene, {"window.thickness_mm": [10, 20]}, output=path, resume=True)
    raytrace.sweep(scene, vary, backend="cpu", output=path, resume=True, checkpoint_seconds=0.02)
    for resumed, expected in zip(raytrace.load_sweep(path).results, whole.results, strict=True):
        assert_same_bits(resumed, expected)
    raised = raytrace.sweep(scene.replace({"run.rays": 3e5}), vary, backend="cpu", output=path, resume=True)
    assert raised.complete and {each.rays for each in raised.results} == {300_000}


def test_annual_run_resumes_and_takes_a_larger_budget(tmp_path, cli):
    scene, path = field_scene({"run.rays": 4e5, "field.facets": [1, 1]}), tmp_path / "a.h5"
    day = {"start": "03-21", "end": "03-21", "backend": "cpu"}
    whole = raytrace.annual(scene, **day)
    with pytest.raises(KeyboardInterrupt):
        raytrace.annual(scene, output=path, progress=interrupting(5), **day)
    stored = raytrace.load_annual(path)
    assert not stored.complete and np.isnan(stored.energy_wh["aperture"].value) and "5 of" in stored.notes[-1]
    assert "unfinished" in cli("report", path)[2]
    with pytest.raises(raytrace.InputError, match="period"):
        raytrace.annual(scene, output=path, resume=True, **day | {"end": "03-22"})
    resumed = raytrace.annual(scene, output=path, resume=True, **day)
    assert resumed.complete and (resumed.energy_wh, resumed.rays) == (whole.energy_wh, whole.rays)
    assert np.array_equal(resumed.maps["window_absorbed"].stderr, whole.maps["window_absorbed"].stderr)
    raised = raytrace.annual(scene.replace({"run.rays": 8e5}), output=path, resume=True, **day)
    value, stderr = whole.energy_wh["aperture"]
    assert raised.rays == 800_000 and raised.energy_wh["aperture"].value != value
    assert_agrees(raised.energy_wh["aperture"], value)
    assert raised.energy_wh["aperture"].stderr == pytest.approx(stderr / 2**0.5, rel=0.2)


def test_a_failure_midway_saves_what_there_is(tmp_path):
    def failing(done, _):
        assert done < 500_000

    with pytest.raises(AssertionError):
        on_cpu(beam_scene({}), output=tmp_path / "run.h5", progress=failing)
    stored = raytrace.load_result(tmp_path / "run.h5")
    assert stored.stopped_by == "error" and stored.rays >= 500_000 and np.isfinite(all_numbers(stored)).all()
