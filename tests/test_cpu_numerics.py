"""The CPU backend's own arithmetic, and what numba makes of it."""

import platform
import re

import numpy as np
import pytest

from raytrace.engine.cpu import elementary
from raytrace.engine.cpu.compiler import kernel
from raytrace.engine.cpu.mirror import leave_mirror
from raytrace.engine.cpu.packet import PACKET, scratch
from raytrace.engine.plan import make_plan
from tests.helpers import field_scene

UNIFORMS = np.concatenate([np.arange(1, 2**24, 62), [2**24 - 1]]).astype(np.float32) / 2**24


@kernel
def evaluate(u, x, y, out):
    for i in range(len(u)):
        out[0, i], out[1, i] = elementary.circle(u[i])
        out[2, i] = elementary.log(u[i])
        out[3, i] = elementary.degrees_of(u[i])
        out[4, i] = elementary.turns_of(x[i], y[i])


def test_polynomials_are_as_good_as_they_say():
    u = UNIFORMS.astype(float)
    x, y = np.random.default_rng(1).normal(size=(2, len(u))).astype(np.float32)
    x[:3], y[:3] = [0, 0, -1], [0, 1, 0]
    out = np.empty((5, len(u)), np.float32)
    evaluate(UNIFORMS, x, y, out)
    assert np.abs(out[:2] - [np.cos(2 * np.pi * u), np.sin(2 * np.pi * u)]).max() < 1e-6
    assert np.abs(out[2] / np.log(u) - 1).max() < 5e-7
    assert np.abs(out[3] - np.degrees(np.arccos(u))).max() < 6e-5
    assert np.abs(out[4] - np.arctan2(y, x, dtype=float) / (2 * np.pi) % 1).max() < 2e-7


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_a_stage_compiles_to_packed_float32():
    @kernel
    def start(packet, panels, setup):
        return leave_mirror(packet, panels[0], setup.field)

    plan = make_plan(field_scene({}))
    start(scratch(PACKET), plan.tables.panels, plan.setup[()])
    (assembly,) = start.inspect_asm().values()
    assert len(re.findall(r"(mul|fmadd\d+)ps", assembly)) > 50
    assert not re.findall(r"(mul|add|div|fmadd\d+)[sp]d\b", assembly)
