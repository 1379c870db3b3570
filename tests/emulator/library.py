"""Loads the emulator's library, and puts it where CuPy looks for CUDA."""

import _thread
import ctypes
import dataclasses
import functools
import importlib
import itertools
import json
import os
import re
import sys
import threading
from collections.abc import Sequence

from tests.emulator.build import CACHE, built_library
from tests.emulator.cards import Card, Counters, Launch, Work
from tests.emulator.listing import listing_of

_NEEDING_NO_DRIVER = {"cudaGetErrorName", "cudaGetErrorString"}
_C_TYPES: dict[object, type] = {
    str: ctypes.c_char * 256,
    int: ctypes.c_int64,
    bool: ctypes.c_int64,
    float: ctypes.c_double,
}


class _CardSettings(ctypes.Structure):
    _fields_ = tuple((each.name, _C_TYPES[each.type]) for each in dataclasses.fields(Card))


@functools.cache
def installed() -> ctypes.CDLL:
    if sys.modules.get("cupy"):
        raise RuntimeError("CuPy has already bound itself to the real CUDA. Install the emulator before importing it.")
    library = ctypes.CDLL(str(built_library()))
    library.emulator_counters.restype = ctypes.c_char_p
    library.emulator_set_translator(_translate)
    _redirect_bindings(library)
    os.environ["CUPY_COMPILE_WITH_PTX"] = "1"
    os.environ["CUPY_CACHE_DIR"] = str(CACHE / "cupy")
    return library


def _redirect_bindings(library: ctypes.CDLL) -> None:
    """As CuPy is imported, it copies the address of each CUDA call from a capsule in cuda.bindings."""
    for module in ("cuda.bindings.cyruntime", "cuda.bindings.cydriver"):
        for name, capsule in importlib.import_module(module).__pyx_capi__.items():
            if re.match(r"cu(da)?[A-Z]", name) and name not in _NEEDING_NO_DRIVER:
                function = getattr(library, name, library.emulator_unsupported)
                ctypes.pythonapi.PyCapsule_SetPointer(ctypes.py_object(capsule), function)


def _write_listing(ptx: bytes, destination: int) -> None:
    try:
        listing = listing_of(ptx.decode(errors="replace"))
    except KeyboardInterrupt:
        # ctypes would swallow it. Finish, and have another thread raise it again once this one is back in Python.
        listing = listing_of(ptx.decode(errors="replace"))
        threading.Timer(0.05, _thread.interrupt_main).start()
    installed().emulator_set_listing(ctypes.c_void_p(destination), listing.encode())


_translate = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_void_p)(_write_listing)


def plug_in(cards: Sequence[Card], init_error: int, driver_version: int) -> None:
    """Whatever was plugged in before goes, with its memory, its queued work and its counters."""
    settings = [_CardSettings(**dataclasses.asdict(card) | {"name": card.name.encode()}) for card in cards]
    installed().emulator_plug_in((_CardSettings * len(cards))(*settings), len(cards), init_error, driver_version)


def counters() -> Counters:
    counted = json.loads(installed().emulator_counters())
    return Counters(
        contexts={device for device, has_context in enumerate(counted.pop("has_context")) if has_context},
        launches=[Launch(*each) for each in counted.pop("launches")],
        work={kernel: Work(*counts) for kernel, *counts in counted.pop("work")},
        **counted,
    )


def parameter_sizes(function: int) -> list[int]:
    """In bytes, for the handle of a loaded kernel."""
    sizes = (installed().emulator_parameter_bytes(ctypes.c_void_p(function), index) for index in itertools.count())
    return list(itertools.takewhile(bool, sizes))
