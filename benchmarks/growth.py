"""Time and memory at a usual size, at ten times it and at a hundred times. Each is a whole command, in a process."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.racing import print_table
from benchmarks.startup import cost

_FEW_RAYS = "--rays", "1e6"


def _heliostats(count: int, folder: Path) -> list[str]:
    side = int(np.ceil(count**0.5))
    places = 10.0 * np.array(np.divmod(np.arange(count), side)).T - [5 * side, -40]
    np.savetxt(folder / "field.csv", places, "%.1f", ",", header="x,y")
    height_m = 4 * side + 40
    keys = f"field.layout={folder / 'field.csv'}", f"aperture.center_m=[0,0,{height_m}]", "field.facets=[1,1]"
    return ["run", "demo", *_FEW_RAYS, *(f"--set={key}" for key in keys)]


def _table_rows(count: int, folder: Path) -> list[str]:
    np.savetxt(
        folder / "sun.csv", np.c_[np.linspace(0.3, 4, count), np.ones(count)], "%.8f", ",", header="um,irradiance"
    )
    return ["run", "beam", *_FEW_RAYS, f"--set=sun.spectrum={folder / 'sun.csv'}"]


_USUAL: dict[str, tuple[int, Callable[[int, Path], list[str]]]] = {
    "heliostats": (10_000, _heliostats),
    "bins": (10_000, lambda count, _: ["run", "beam", *_FEW_RAYS, f"--set=maps.window.bins=[{count // 100},100]"]),
    "table rows": (20_000, _table_rows),
    "sweep points": (10, lambda count, _: ["sweep", "beam", *_FEW_RAYS, f"--vary=beam.power_w=1:{count}:1"]),
    "rays": (10_000_000, lambda count, _: ["run", "demo", f"--rays={count}"]),
}


def report() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _cost(["run", "demo", *_FEW_RAYS], folder)
        print_table(
            ["", "usual", "seconds, MB", "ten times", "a hundred times"],
            (
                [what, f"{usual:,}", *(_cost(command(usual * times, folder), folder) for times in (1, 10, 100))]
                for what, (usual, command) in _USUAL.items()
            ),
        )


def _cost(arguments: list[str], folder: Path) -> str:
    return "{:.1f}, {:,.0f}".format(*cost(arguments, str(folder)))
