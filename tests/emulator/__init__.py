"""An emulated CUDA card, on which the real CuPy runs the PTX of the real NVRTC.

    install()                                   # before anything imports CuPy
    with machine([Card(), Card(is_held=True)]) as plugged:
        raytrace.trace(scene, backend="cuda")
    plugged.counters.tracing.lanes_active

driver/ answers CuPy's calls to CUDA. Its streams are lazy and its fresh memory holds garbage, so a launcher that
forgets to wait gets wrong numbers. ptx.py, flow.py and listing.py turn a module into tables, and card/ executes those
for 32 lanes at once, one warp after another. So it shows nothing of races between warps, or of a real card's speed.
"""

import dataclasses
import json
import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

from tests.emulator import library
from tests.emulator.arguments import check_arguments
from tests.emulator.cards import Card, Counters, Launch, Work
from tests.emulator.cupy_state import forget_cards

__all__ = ["Card", "Counters", "Launch", "Machine", "Work", "environment", "install", "machine", "why_unavailable"]

DRIVER_VERSION = 13000
_ONE_CARD = (Card(),)
_VARIABLE = "RAYTRACE_EMULATED_MACHINE"
_PACKAGES = ("cupy-cuda12x", "cuda-bindings", "nvidia-cuda-nvrtc-cu12")


def why_unavailable() -> str | None:
    """What this computer lacks to run the emulator, or None."""
    if sys.platform != "linux":
        return "the emulated card needs Linux"
    if not shutil.which("g++"):
        return "the emulated card needs g++"
    try:
        cupy_version, *_ = (metadata.version(package) for package in _PACKAGES)
    except metadata.PackageNotFoundError as error:
        return f"the emulated card needs {error.name}"
    if tuple(map(int, cupy_version.split(".")[:2])) < (14, 3):
        return f"the emulated card needs CuPy 14.3 or later, not {cupy_version}"
    return None


def install() -> None:
    """From now on this process's CuPy sees only emulated cards, and none until `machine` plugs some in."""
    library.installed()


class Machine:
    def __init__(self) -> None:
        self._final: Counters | None = None

    @property
    def counters(self) -> Counters:
        """As they stand, or as they stood when the cards were unplugged."""
        return self._final or library.counters()

    def clear_counters(self) -> None:
        """Contexts and a fault's reason stay."""
        library.installed().emulator_clear_counters()


@contextmanager
def machine(
    cards: Sequence[Card] = _ONE_CARD, init_error: int = 0, driver_version: int = DRIVER_VERSION
) -> Iterator[Machine]:
    """Plug cards in, in place of any others. With `init_error`, CUDA fails to start and gives that error's number."""
    library.plug_in(cards, init_error, driver_version)
    forget_cards()
    check_arguments(not any(card.null_kernels for card in cards))
    plugged = Machine()
    try:
        yield plugged
    finally:
        plugged._final = library.counters()
        library.plug_in([], 0, 0)
        forget_cards()


def environment(
    cards: Sequence[Card] = _ONE_CARD, init_error: int = 0, driver_version: int = DRIVER_VERSION
) -> dict[str, str]:
    """This process's environment, changed so that every Python started in it has such a machine of its own."""
    folder = Path(__file__).parent
    paths = [str(folder / "startup"), str(folder.parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    settings = [[dataclasses.asdict(card) for card in cards], init_error, driver_version]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(paths), _VARIABLE: json.dumps(settings)}


def plug_in_from_environment() -> None:
    cards, init_error, driver_version = json.loads(os.environ[_VARIABLE])
    library.plug_in([Card(**card) for card in cards], init_error, driver_version)
