"""Times the CPU kernel of the checkout that it is started in. It uses only what every release has.

Each line of input is a JSON list: an example, keys to change in it, and a number of rays. The answer is a line with the
rays traced in a second of this thread's processor time.
"""

import json
import sys
import time
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any


@cache
def _backend(scene_json: str) -> Any:
    from raytrace import load_scene
    from raytrace.engine import plan
    from raytrace.engine.cpu.backend import CpuBackend

    # In 0.1.0, `plan` is a module and not yet a package.
    planning = import_module("raytrace.engine.plan.plan") if hasattr(plan, "__path__") else plan
    return CpuBackend(planning.make_plan(load_scene(*json.loads(scene_json))), 1)


def main() -> None:
    sys.path[0] = str(Path.cwd())  # Ahead of any raytrace that is installed.
    for line in sys.stdin:
        *scene, rays = json.loads(line)
        backend = _backend(json.dumps(scene))
        started = time.thread_time()
        backend.trace(0, rays)
        print(rays / (time.thread_time() - started), flush=True)


if __name__ == "__main__":
    main()
