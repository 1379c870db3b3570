"""How many rays a second the host can feed a GPU. The emulated card's kernels do nothing, so only the host is timed."""

import subprocess
import sys
from functools import partial

import raytrace
from benchmarks.racing import Runner, ours, print_table, race, timed
from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.cuda.backend import CudaBackend
from raytrace.engine.timing import plan_of
from tests import emulator

_BUDGETS = (100_000_000, 2_000_000_000, 20_000_000_000)
_CPU_RAYS = 100_000_000
_SCENES = ("demo", "surround", "demo, 500 x 500 maps")


def report() -> None:
    """In a process of its own, since this one may have opened a real card."""
    if reason := emulator.why_unavailable():
        print(f"Left out: {reason}.")
        return
    idle = [emulator.Card(multiprocessors=128, null_kernels=True, unready_queries=0)]
    subprocess.run([sys.executable, "-m", __name__], env=emulator.environment(idle), check=True)


def _feed() -> None:
    rows = []
    for name in _SCENES:
        plan = plan_of(name)
        cuda = CudaBackend(plan)
        runners: dict[object, Runner] = {rays: ours(plan, cuda, rays) for rays in _BUDGETS}
        rates = race(runners | {"cpu": ours(plan, CpuBackend(plan, 2), _CPU_RAYS)}, rounds=3)
        rows.append([name, *(f"{rates[rays] / 1e9:.3g} ({rates[rays] / rates['cpu']:,.0f})" for rays in _BUDGETS)])
    print("Billion rays/s, and in brackets the ratio to the CPU backend on two threads:\n")
    print_table(["scene", *(f"{rays:.0e} rays" for rays in _BUDGETS)], rows)

    scene = raytrace.load_scene("demo", {"sun": None})
    rates = race({name: timed(partial(raytrace.annual, scene, backend=name), 1) for name in ("cpu", "cuda")}, rounds=3)
    print(f"\nThe demo's year takes {1 / rates['cpu']:.1f} s on the CPU, and {1 / rates['cuda']:.1f} s with this card.")


if __name__ == "__main__":
    _feed()
