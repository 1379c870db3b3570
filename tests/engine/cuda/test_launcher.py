"""Keeping a card busy changes no bit, and leaves a run as prompt to stop as before."""

import signal
import subprocess

import numpy as np
import pytest

import raytrace
from raytrace.engine.cuda import card
from raytrace.engine.cuda.backend import CudaBackend
from raytrace.engine.execution.batches import FAST_GROWTH, LARGEST_BATCH, SLOW_GROWTH, Span, cut
from raytrace.engine.execution.pool import no_tick
from raytrace.engine.plan.plan import make_plan
from tests import emulator
from tests.emulator import Card
from tests.helpers import assert_same_bits, field_scene
from tests.processes import command, wait_until

NSTTF_FACETS = 5450


def test_slow_device_gets_shorter_launches_and_the_same_sums(plug_in, monkeypatch):
    machine, plan = plug_in(), make_plan(field_scene({}))
    whole = CudaBackend(plan).trace(100, 20_000)
    monkeypatch.setattr(card, "LAUNCH_SECONDS", 0)
    slow = CudaBackend(plan)
    slow.trace(0, 1000)
    machine.clear_counters()
    assert np.array_equal(slow.trace(100, 20_000), whole)
    assert [each.kernel for each in machine.counters.launches] == ["trace_rays"] * 79 + ["collect_replicas"]


def test_batches_in_flight_have_the_bits_of_one_at_a_time(gpu):
    plan = make_plan(field_scene({}))
    cuda, spans = CudaBackend(plan), list(plan.spans(50_000))
    together = [(span, tally.copy()) for span, tally in cuda.trace_all(spans, no_tick)]
    assert [span for span, _ in together] == spans
    assert all(np.array_equal(tally, cuda.trace(*span)) for span, tally in together)


def test_several_batches_are_in_flight_and_none_allocates(plug_in):
    counters = []
    for rays in (1e8, 1e10):
        machine = plug_in(Card(null_kernels=True))
        raytrace.trace(field_scene({"run.rays": rays}), backend="cuda")
        counters.append(machine.counters)
    short, long = counters
    assert len(long.launches) > 2 * len(short.launches) and long.most_queued_launches == card.STREAMS
    assert long.device_allocations == short.device_allocations and long.pinned_allocations <= 2 * card.STREAMS


def test_batch_that_is_abandoned_leaves_nothing_behind(plug_in, monkeypatch):
    plug_in()
    plan = make_plan(field_scene({}))
    cuda = CudaBackend(plan)
    whole = cuda.trace(0, 5000)
    monkeypatch.setattr(card, "LAUNCH_SECONDS", 0)
    batches = cuda.trace_all([Span(0, 256), Span(256, 50_000), Span(2**20, 50_000)], no_tick)
    next(batches)
    batches.close()
    assert all(np.array_equal(tally, whole) for _, tally in cuda.trace_all([Span(0, 5000)] * 3, no_tick))


@pytest.mark.parametrize("rays", [10**6, 10**8, 2 * 10**9, 10**11])
def test_gpus_batches_are_few_but_errors_rest_on_enough_of_them(rays):
    spans = list(cut(rays, NSTTF_FACETS, growth=FAST_GROWTH))
    sizes = np.array([span.rays for span in spans], float)
    assert sizes.sum() == rays and sizes.max() <= LARGEST_BATCH
    assert len(sizes) < 200 + 1.05 * rays / LARGEST_BATCH
    # Kish's effective number, wherever a run may stop.
    assert (np.cumsum(sizes) ** 2 / np.cumsum(sizes**2))[31:].min() >= 31.9
    assert (sizes[32:] <= np.cumsum(sizes)[31:-1] / 32).all()
    assert (spans == list(cut(rays, NSTTF_FACETS, growth=SLOW_GROWTH))) == (rays <= 10**8)


@pytest.mark.parametrize(("devices", "used"), [("all", {0, 1}), ([1], {1})])
def test_several_devices_give_the_bits_of_one(plug_in, devices, used):
    machine, scene = plug_in(Card(), Card(unready_queries=7)), field_scene({"run.rays": 2e5})
    shared = raytrace.trace(scene, devices=devices, backend="cuda")
    assert {each.device for each in machine.counters.launches} == machine.counters.contexts == used
    assert_same_bits(shared, raytrace.trace(scene, backend="cuda"))


def test_quick_card_takes_more_batches_than_a_slow_one(plug_in):
    machine = plug_in(Card(null_kernels=True, unready_queries=0), Card(null_kernels=True, unready_queries=40))
    raytrace.trace(field_scene({"run.rays": 1e9}), devices="all", backend="cuda")
    quick, slow = (sum(each.rays for each in machine.counters.launches if each.device == number) for number in (0, 1))
    assert quick + slow == 1e9 and quick > 2 * slow


def test_annual_run_keeps_one_backend_and_shares_it_among_devices(plug_in):
    scene, day = field_scene({"run.rays": 2e5}), {"start": "03-21", "end": "03-21", "backend": "cuda"}
    machine = plug_in(Card(), Card())
    shared = raytrace.annual(scene, devices=[0, 1], **day)
    assert machine.counters.contexts == {0, 1} and machine.counters.pinned_allocations <= 4 * card.STREAMS
    assert shared.energy_wh == raytrace.annual(scene, **day).energy_wh
    on_cpu = raytrace.annual(scene, **day | {"backend": "cpu"}).energy_wh
    for name, (value, _) in on_cpu.items():
        assert shared.energy_wh[name].value == pytest.approx(value, abs=1e-4 * on_cpu["available"].value)


def test_run_stops_at_its_target_with_few_batches_wasted(plug_in):
    machine = plug_in()
    result = raytrace.trace(field_scene({"run.rays": 1e6, "run.target_error": 0.1}), backend="cuda")
    assert (result.stopped_by, result.batches) == ("target_error", 32)
    assert machine.counters.launches_by_kernel["trace_rays"] <= 32 + 2 * card.STREAMS


def test_ctrl_c_does_not_wait_for_a_slow_cards_batches(plug_in, tmp_path):
    """Each batch would take ten minutes, so a run that ends at all has not waited for one."""
    slow = [Card(null_kernels=True, seconds_per_ray=4e-4)]
    script = (
        "import raytrace, pathlib; from raytrace.engine.cuda import card; card._FIRST_LAUNCH_PACKETS = 1;"
        "raytrace.trace(raytrace.load_scene('demo'), backend='cuda', output='run.h5',"
        " progress=lambda *_: pathlib.Path('started').touch())"
    )
    arguments = [command()[0], "-c", script]
    with subprocess.Popen(arguments, cwd=tmp_path, env=emulator.environment(slow), stderr=subprocess.PIPE) as process:
        try:
            wait_until((tmp_path / "started").exists)
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.5)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == -signal.SIGINT
        finally:
            process.kill()
