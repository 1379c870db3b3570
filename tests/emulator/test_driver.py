"""The emulated driver: its streams, events and devices, held to CUDA's manuals."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests import emulator
from tests.emulator import Card
from tests.emulator.test_emulator import GARBAGE, LOCAL

TRACE_RAYS = """
struct Range { unsigned long long first, end; };
extern "C" __global__ void trace_rays(unsigned* count, Range range) { atomicAdd(count, range.end - range.first); }
"""


def launch_tracing(cupy, count, rays=1):
    """Adds `rays` to `count`."""
    cupy.RawKernel(TRACE_RAYS, "trace_rays")((1,), (1,), (count, np.uint64([5, 5 + rays]).view("V16")))


def pinned(cupy, value):
    array = np.frombuffer(cupy.cuda.alloc_pinned_memory(4), np.uint32, 1)
    array[0] = value
    return array


# Streams and events


def test_nothing_happens_until_the_host_waits_for_that_stream(cupy, machine):
    stream, fetched = cupy.cuda.Stream(non_blocking=True), pinned(cupy, 99)
    with stream:
        count = cupy.zeros(1, np.uint32)
        launch_tracing(cupy, count, 3)
        launch_tracing(cupy, count, 4)
        count.data.copy_to_host_async(fetched.ctypes.data, 4)
    assert count.get()[0] == GARBAGE and fetched[0] == 99
    assert [stream.done for _ in range(3)] == [False, False, True]
    assert fetched[0] == 7
    assert machine.counters.most_queued_launches == 2
    assert [launch.rays for launch in machine.counters.launches] == [3, 4]


def test_a_blocking_stream_takes_turns_with_the_default_one(cupy, machine):
    count = cupy.zeros(1, np.uint32)
    with cupy.cuda.Stream():
        launch_tracing(cupy, count, 3)
    assert count.get()[0] == 3


def test_a_copy_reads_pinned_memory_late_and_pageable_memory_at_once(cupy, machine):
    stream, arrived = cupy.cuda.Stream(non_blocking=True), []
    for source in (pinned(cupy, 1), np.uint32([1])):
        on_card = cupy.empty(1, np.uint32)
        on_card.data.copy_from_host_async(source.ctypes.data, 4, stream)
        source[0] = 2
        arrived.append(on_card.get(stream)[0])
    assert arrived == [2, 1]


def test_an_event_orders_only_what_came_before_it(cupy, machine):
    first, second = cupy.cuda.Stream(non_blocking=True), cupy.cuda.Stream(non_blocking=True)
    with first:
        count = cupy.zeros(1, np.uint32)
        launch_tracing(cupy, count, 3)
        second.wait_event(first.record())
        launch_tracing(cupy, count, 4)
    assert (count.get(second)[0], count.get(first)[0]) == (3, 7)


def test_a_slow_card_is_busy_in_proportion_to_its_rays(cupy):
    with emulator.machine([Card(null_kernels=True, seconds_per_ray=1e-4, unready_queries=0)]):
        count, start, end = cupy.zeros(1, np.uint32), cupy.cuda.Event(), cupy.cuda.Event()
        started = time.monotonic()
        start.record()
        launch_tracing(cupy, count, 1000)
        end.record()
        while not end.done:
            time.sleep(0.005)
        assert 100 <= cupy.cuda.get_elapsed_time(start, end) + 1e-3 <= 1e3 * (time.monotonic() - started) + 1
        assert count.get()[0] == 0


def test_arguments_must_match_the_parameters(cupy, machine):
    kernel, count = cupy.RawKernel(TRACE_RAYS, "trace_rays"), cupy.zeros(1, np.uint32)
    for arguments in [(count,), (count, 5)]:
        with pytest.raises(TypeError, match=r"\[8, 16\] bytes"):
            kernel((1,), (1,), arguments)


# Devices


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_fault_shows_at_the_next_wait_and_stays_on_its_own_card(cupy):
    with emulator.machine([Card(fail_at_launch=2), Card()]):
        count = cupy.zeros(1, np.uint32)
        launch_tracing(cupy, count)
        assert count.get()[0] == 1
        launch_tracing(cupy, count)
        for call in (count.get, cupy.cuda.runtime.memGetInfo):
            with pytest.raises(RuntimeError, match="cudaErrorLaunchTimeout: the launch timed out"):
                call()
        with pytest.raises(RuntimeError, match="CUDA_ERROR_LAUNCH_TIMEOUT"):
            launch_tracing(cupy, count)
        with cupy.cuda.Device(1):
            assert cupy.zeros(1).get()[0] == 0


def test_another_cards_memory_is_out_of_bounds(cupy, machine):
    count = cupy.zeros(1, np.uint32)
    with cupy.cuda.Device(1):
        launch_tracing(cupy, np.uint64(count.data.ptr))
        with pytest.raises(RuntimeError, match="cudaErrorIllegalAddress"):
            cupy.cuda.runtime.deviceSynchronize()


def test_only_choosing_a_card_makes_its_context_and_only_for_that_thread(cupy):
    runtime, driver = cupy.cuda.runtime, cupy.cuda.driver
    second = Card(name="Second", compute_capability=61, multiprocessors=28, memory_bytes=2**33 + 512)
    with emulator.machine([Card(is_held=True), second]) as machine:
        told = runtime.getDeviceProperties(1)
        keys = "name", "major", "minor", "multiProcessorCount", "totalGlobalMem", "maxThreadsPerMultiProcessor"
        assert [told[key] for key in keys] == [b"Second", 6, 1, 28, 2**33 + 512, 1536]
        assert told["uuid"] != runtime.getDeviceProperties(0)["uuid"]
        assert (runtime.getDeviceCount(), runtime.getDevice(), cupy.cuda.Device(1).pci_bus_id) == (2, 0, "0000:02:00.0")
        assert not driver.ctxGetCurrent() and machine.counters.contexts == set()
        with pytest.raises(RuntimeError, match="cudaErrorDevicesUnavailable"):
            runtime.setDevice(0)
        runtime.setDevice(1)
        assert driver.ctxGetCurrent() and machine.counters.contexts == {1}
        with ThreadPoolExecutor(1) as other_thread:
            assert not other_thread.submit(driver.ctxGetCurrent).result()


def test_a_kernel_tells_its_local_memory_and_its_bound_on_registers(cupy, machine):
    source = f'extern "C" __launch_bounds__(128, 6) __global__ void k(int i, int* a) {{ {LOCAL} *a = own[*a]; }}'
    kernel = cupy.RawKernel(source, "k")
    assert (kernel.local_size_bytes, kernel.num_regs, kernel.max_threads_per_block) == (32, 80, 128)


def test_cupy_remembers_nothing_of_an_earlier_machine(cupy):
    def use_last_card():
        cupy.cuda.Device(cupy.cuda.runtime.getDeviceCount() - 1).use()
        with cupy.cuda.Stream():
            count = cupy.zeros(1, np.uint32)
            launch_tracing(cupy, count)
            return cupy.cuda.Device(0).compute_capability, count.get()[0]

    with ThreadPoolExecutor(1) as lasting_thread:
        for cards, capability in [(1, 89), (3, 70), (1, 61)]:
            with emulator.machine([Card(compute_capability=capability)] * cards) as machine:
                assert cupy.cuda.runtime.getDevice() == 0
                assert use_last_card() == lasting_thread.submit(use_last_card).result() == (str(capability), 1)
            assert machine.counters.launches_by_kernel == {"trace_rays": 2}
    with pytest.raises(RuntimeError, match="cudaErrorNoDevice"):
        cupy.cuda.runtime.getDeviceCount()


def test_a_driver_may_fail_to_start(cupy):
    with emulator.machine(init_error=803), pytest.raises(RuntimeError, match="cudaErrorSystemDriverMismatch"):
        cupy.cuda.runtime.getDeviceCount()


def test_other_processes_inherit_a_machine(cupy):
    command = [sys.executable, "-c", "import cupy; print(cupy.cuda.runtime.getDeviceCount())"]
    assert subprocess.check_output(command, env=emulator.environment([Card()] * 3), text=True) == "3\n"
