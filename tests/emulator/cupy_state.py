"""CuPy takes it that a process's cards never change. This makes it forget them, and so reaches into its internals."""

import ctypes
import functools
import gc
import threading
from typing import Any

_compute_capabilities: dict[int, str] = {}


def forget_cards() -> None:
    import cupy

    cupy.clear_memo()
    _replace_cache_of_compute_capabilities()
    _compute_capabilities.clear()
    # A pool has a part for each card, counted at its first use.
    cupy._default_memory_pool = cupy.cuda.MemoryPool()
    cupy._default_pinned_memory_pool = cupy.cuda.PinnedMemoryPool()
    cupy.cuda.set_allocator(cupy._default_memory_pool.malloc)
    cupy.cuda.set_pinned_memory_allocator(cupy._default_pinned_memory_pool.malloc)
    # So has each thread's record of its contexts and current streams.
    for local in _thread_locals():
        for attributes in _attributes_in_every_thread(local):
            if type(attributes.get("tls")).__module__.startswith("cupy"):
                del attributes["tls"]


def replace_property(extension_type: type, name: str, replacement: property) -> None:
    """`setattr` refuses a compiled type."""
    (namespace,) = gc.get_referents(vars(extension_type))
    namespace[name] = replacement
    ctypes.pythonapi.PyType_Modified(ctypes.py_object(extension_type))


@functools.cache
def _replace_cache_of_compute_capabilities() -> None:
    """CuPy's own is a C variable, which cannot be cleared. This makes the same calls, and so the same contexts."""
    from cupy.cuda import Device, runtime

    def compute_capability(device: Any) -> str:
        if device.id not in _compute_capabilities:
            previous = runtime.getDevice()
            try:
                runtime.setDevice(device.id)
                _compute_capabilities[device.id] = "{major}{minor}".format(**runtime.getDeviceProperties(device.id))
            finally:
                runtime.setDevice(previous)
        return _compute_capabilities[device.id]

    replace_property(Device, "compute_capability", property(compute_capability))


@functools.cache
def _thread_locals() -> list[threading.local]:
    """CuPy's are C variables too, but the garbage collector knows them."""
    return [each for each in gc.get_objects() if type(each) is threading.local]


def _attributes_in_every_thread(local: threading.local) -> list[dict[str, object]]:
    by_thread = (each for each in gc.get_referents(local) if isinstance(each, dict))
    return [attributes for each in by_thread for attributes in list(each.values()) if isinstance(attributes, dict)]
