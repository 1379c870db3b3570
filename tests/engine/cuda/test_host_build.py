"""The CUDA source compiled by g++, which can check what NVRTC's PTX no longer shows."""

import dataclasses
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.cuda.source import kernel_source, structs_of_kernels
from raytrace.engine.execution.agreement import agreement_of
from raytrace.engine.plan.plan import make_plan
from raytrace.engine.plan.records import dtype_of
from raytrace.engine.selfcheck import CASES, case_scene
from tests.helpers import lacking
from tests.host.build import compiler_errors, trace_sanitized

ACROSS_32_BITS = 2**32 - 50_001, 100_003
"""The first ray and the count. Neither end is a packet's, and the index outgrows 32 bits on the way."""

needs_sanitizers = pytest.mark.skipif(sys.platform != "linux", reason="needs g++'s sanitizers")


@pytest.fixture(autouse=True, scope="module")
def compiler():
    if not shutil.which("g++"):
        lacking("g++ is needed to run the CUDA source on the host")


@pytest.fixture(scope="module")
def traced():
    """Each case's plan and its tally to come. They are built and run in the background, side by side."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        plans = ((case, make_plan(case_scene(case))) for case in CASES)
        yield {case: (plan, pool.submit(trace_sanitized, plan, *ACROSS_32_BITS)) for case, plan in plans}
        pool.shutdown(cancel_futures=True)


def test_structs_have_numpys_offsets():
    checks = "".join(
        f"static_assert(offsetof({struct.__name__}, {field}) == {dtype_of(struct).fields[field][1]});\n"
        for struct in structs_of_kernels()
        for field in struct._fields
    )
    assert compiler_errors(kernel_source(make_plan(case_scene(next(iter(CASES))))) + checks) == ""


@needs_sanitizers
@pytest.mark.parametrize("case", CASES)
def test_sanitizers_find_nothing(traced, case):
    plan, tally = traced[case]
    expected = CpuBackend(plan).trace(*ACROSS_32_BITS)
    assert agreement_of(plan, expected, tally.result(), ACROSS_32_BITS[1]).passed


@needs_sanitizers
def test_sanitizers_find_a_table_that_is_one_entry_short():
    plan = make_plan(case_scene(next(iter(CASES))))
    short = dataclasses.replace(plan, tables=plan.tables._replace(slots=plan.tables.slots[:-1]))
    with pytest.raises(RuntimeError, match="heap-buffer-overflow"):
        trace_sanitized(short, *ACROSS_32_BITS)
