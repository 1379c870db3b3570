"""Trace every case under ASan and UBSan. It runs in its own process, with ASan's runtime preloaded."""

import pickle
import sys
from pathlib import Path

from raytrace.engine.cuda.backend import CudaBackend
from tests.host import fake_cupy

sys.modules["cupy"] = fake_cupy
fake_cupy.COMPILER_FLAGS += ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
plans = pickle.loads(Path(sys.argv[1]).read_bytes())
tallies = [CudaBackend(plan).trace(2**32 - 50_001, 100_003) for plan in plans]
Path(sys.argv[2]).write_bytes(pickle.dumps(tallies))
