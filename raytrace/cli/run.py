"""`raytrace run`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import raytrace
from raytrace.cli.display import breakdown_table, ledger_table, progress_bar, with_error
from raytrace.cli.options import (
    AsJson,
    Assignments,
    BackendName,
    MapsPicture,
    Output,
    Rays,
    SceneName,
    Seed,
    Threads,
    check_outputs,
    scene_from,
)
from raytrace.cli.plain import by_name, plain
from raytrace.cli.saving import save_with_maps, say_written

if TYPE_CHECKING:
    from raytrace.results.result import Result

_PEAKS = {"aperture": "Peak flux on the aperture", "window_absorbed": "Peak absorbed flux"}


def run(
    scene_name: SceneName,
    output: Output = None,
    plot: MapsPicture = None,
    rays: Rays = None,
    seed: Seed = None,
    backend: BackendName = "auto",
    threads: Threads = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Trace a scene, print its power ledger and write its maps."""
    scene = scene_from(scene_name, assignments, rays, seed)
    output = output or Path(f"{Path(scene_name).stem}.h5")
    check_outputs(scene, [scene_name], output, plot)
    with progress_bar("Tracing") as progress:
        result = raytrace.trace(scene, backend=backend, threads=threads, progress=progress)
    # Printed first: if the disk has filled meanwhile, the totals at least are not lost.
    print(json.dumps(_summary(result, output)) if as_json else _table(result))
    save_with_maps(result, output, plot)
    if not as_json:
        say_written(output, plot)


def _summary(result: "Result", output: Path) -> dict[str, Any]:
    return {
        "rays": result.rays,
        "backend": result.backend,
        "trace_seconds": result.trace_seconds,
        "power_w": plain(result.power_w),
        "peak_flux_w_m2": plain({name: flux_map.peak for name, flux_map in result.maps.items()}),
        "groups": by_name(result.groups),
        "notes": result.notes,
        "output": str(output),
    }


def _table(result: "Result") -> str:
    lines = [ledger_table(result.power_w, "W"), ""]
    if result.groups:
        lines += [breakdown_table(result.groups, "group", range(len(result.groups.names))), ""]
    lines += [
        f"{label}: {with_error(*result.maps[name].peak, 'W/m2')}"
        for name, label in _PEAKS.items()
        if name in result.maps
    ]
    if result.rays:
        rate = result.rays / result.trace_seconds / 1e6
        lines.append(
            f"{result.rays:,} rays in {result.trace_seconds:.2f} s on {result.backend}: {rate:.1f} million a second"
        )
    return "\n".join(lines)
