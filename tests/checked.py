"""Trace some scenes with numba's bounds checking on, and see that each is sound."""

import pickle
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.plan.plan import make_plan
from tests.helpers import all_numbers, assert_ledgers_close, beam_scene, cavity_scene, on_cpu

for sample in (beam_scene({}), cavity_scene({"shape": "sphere", "radius_m": 2, "wall": {"absorptance": 1}})):
    plan = make_plan(sample)
    sunlight = plan.setup.sunlight._replace(tallies=plan.setup.sunlight.tallies._replace(entrance=plan.tally_size - 1))
    plan = replace(plan, setup=plan.setup._replace(sunlight=sunlight))
    with pytest.raises(IndexError):  # Or nothing below would prove anything.
        CpuBackend(plan).trace(0, 256)

scenes = pickle.loads(Path(sys.argv[1]).read_bytes())
for scene in scenes:
    try:
        result = on_cpu(scene)
        assert np.isfinite(all_numbers(result)).all()
        signed = [name for name in result.maps if name.endswith(("_net", "_gain"))]
        assert all(each.flux.min() >= 0 for name, each in result.maps.items() if name not in signed)
        assert all(np.isfinite([each.power, each.stderr]).all() for each in result.volumes.values())
        assert_ledgers_close(result, margin=1e-4)
    except Exception:
        print(scene.model_dump_json(exclude_unset=True))
        raise
print(len(scenes), "are sound")
