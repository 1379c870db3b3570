"""What the sampling buys: the demo's variance against that of plainer estimators."""

import numpy as np

import raytrace
from benchmarks.racing import print_table
from raytrace.engine.cpu.backend import CpuBackend
from raytrace.engine.driver import run
from raytrace.engine.execution.batches import Span
from raytrace.engine.plan.constants import PACKET_RAYS, Entry
from raytrace.engine.plan.plan import make_plan
from raytrace.engine.tallies.moments import Moments
from raytrace.engine.tallies.sums import Sums

THESIS_RAYS = 900_000_000
_RAYS = 200_000_000
_INDEPENDENT_RAYS = 30_000


def report() -> None:
    plan = make_plan(raytrace.load_scene("demo"))
    backend = CpuBackend(plan)
    traced = run(plan, backend, _RAYS, Sums(plan)).moments
    variance = traced.stderr**2 * _RAYS

    # A ray that is absorbed whole or not at all gives a bin with the share p a variance of p (1 - p).
    bins = plan.binned["window_absorbed"].place
    needed = THESIS_RAYS * variance[bins] / (traced.mean[bins] * (1 - traced.mean[bins]))
    print(
        f"Rays that give the absorption map the noise of {THESIS_RAYS / 1e6:.0f} million absorb-or-not rays: "
        f"{np.median(needed) / 1e6:.1f} million in the median bin, {needed.max() / 1e6:.1f} million in the worst.\n"
    )

    # One ray from each of many packets: the same physics and weights, with independent numbers and facets.
    plain = Moments(plan.tally_size)
    for packet in range(_INDEPENDENT_RAYS):
        plain.add(backend.trace(packet * PACKET_RAYS, 1), Span(packet * PACKET_RAYS, 1))
    totals = Entry.APERTURE, Entry.WINDOW_ABSORBED, Entry.WINDOW_REFLECTED, Entry.WINDOW_TRANSMITTED
    places = {f"{entry.name.lower()}, total": slice(entry, entry + 1) for entry in totals}
    places |= {f"{name}, bins": binned.place for name, binned in plan.binned.items()}
    print_table(
        ["quantity", "variance with independent rays / ours"],
        (
            [name, f"{np.sum(plain.stderr[place] ** 2) * _INDEPENDENT_RAYS / variance[place].sum():.3g}"]
            for name, place in places.items()
        ),
    )
