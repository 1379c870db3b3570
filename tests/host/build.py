"""kernels/ as a program for the processor, in which g++'s sanitizers see every access to an array or a struct."""

import hashlib
import os
import subprocess
from pathlib import Path

import numpy as np
from filelock import FileLock

from raytrace.arrays import Integers
from raytrace.engine.cuda.source import kernel_source
from raytrace.engine.plan.constants import BLOCK_THREADS
from raytrace.engine.plan.plan import Plan
from raytrace.engine.plan.records import packed, table
from raytrace.engine.plan.structs import SavedRay
from tests.emulator.build import CACHE

_FOLDER = Path(__file__).parent
_SHIM = _FOLDER / "cuda_shim.hpp"
_COMPILER = ["g++", "-std=c++17", "-Wall", "-Werror", "-Wno-unknown-pragmas", "-include", str(_SHIM)]
_SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
_BLOCKS = 1
_REPLICAS = 2


def compiler_errors(source: str) -> str:
    """Empty if g++ accepts it."""
    command = [*_COMPILER, "-fsyntax-only", "-x", "c++", "-"]
    return subprocess.run(command, input=source, text=True, capture_output=True).stderr


def sanitized_program(source: str) -> Path:
    """It is kept until the source, this folder or the compiler changes."""
    source += (_FOLDER / "main.hpp").read_text()
    recipe = Path(__file__).read_bytes() + _SHIM.read_bytes() + subprocess.check_output(["g++", "--version"])
    program = CACHE / "sanitized" / hashlib.sha256(recipe + source.encode()).hexdigest()[:16]
    program.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(program.with_suffix(".lock")):
        if not program.exists():
            unfinished = program.with_suffix(".part")
            command = [*_COMPILER, *_SANITIZERS, "-Og", "-pipe", "-x", "c++", "-", "-o", str(unfinished)]
            subprocess.run(command, input=source, text=True, check=True)
            unfinished.replace(program)
    return program


def trace_sanitized(plan: Plan, first_ray: int, rays: int) -> Integers:
    """The tally. Raises RuntimeError with any sanitizer's report."""
    batch, saved = plan.batch(first_ray, rays, 0)
    recorded, recorded_count = table(SavedRay), np.zeros(1, np.uint64)
    replicas = np.zeros((_REPLICAS, plan.tally_size), np.int64)
    arguments = [np.uint32(_BLOCKS), np.uint32(BLOCK_THREADS), packed(plan.setup), packed(batch), *plan.arrays]
    arguments += [saved, recorded, recorded_count, replicas, np.int32(_REPLICAS), np.int32(plan.tally_size)]
    run = subprocess.run(
        sanitized_program(kernel_source(plan)),
        input=b"".join(np.uint64(each.nbytes).tobytes() + each.tobytes() for each in arguments),
        env=os.environ | {"ASAN_OPTIONS": "detect_leaks=0"},
        capture_output=True,
    )
    if run.returncode:
        raise RuntimeError(run.stderr.decode() or "the arguments do not match the kernel's parameters")
    return plan.with_totals(np.frombuffer(run.stdout, np.int64).reshape(replicas.shape).sum(axis=0))
