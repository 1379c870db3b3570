"""The demo's CUDA kernel as NVIDIA's compiler reports it, and its work for each ray. Nothing here needs a GPU."""

import re

import numpy as np

import raytrace
from benchmarks.nvrtc import compile_report, nvrtc_is_installed
from benchmarks.racing import print_table
from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.cuda.source import kernel_source
from raytrace.engine.layout import PACKET_RAYS, Entry
from raytrace.engine.plan import make_plan

_SAMPLED_RAYS = 4000
_BYTES_AN_INSTRUCTION = 16


def report() -> None:
    if not nvrtc_is_installed():
        print("Left out: it needs NVRTC, from the bench extra.")
        return
    plan = make_plan(raytrace.load_scene("demo"))
    reports = {sm: compile_report(kernel_source(plan), sm) for sm in (70, 80, 86, 89, 90, 120)}
    print_table(
        ["target", "registers", "spilled bytes", "FP64 operations", "machine instructions"],
        (
            [
                f"sm_{sm}",
                each.registers,
                each.spilled_bytes,
                len(re.findall(r"\.f64", each.ptx)),
                each.code_bytes // _BYTES_AN_INSTRUCTION,
            ]
            for sm, each in reports.items()
        ),
    )
    backend = CpuBackend(plan)
    singles = (backend.trace(packet * PACKET_RAYS, 1) for packet in range(_SAMPLED_RAYS))
    touched = np.mean([np.count_nonzero(tally[len(Entry) : plan.ledgers_start]) for tally in singles])
    print(f"\nA ray adds to {touched:.2f} bins, each by one atomic on a GPU.")
