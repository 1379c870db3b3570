"""A stand-in for the few CuPy calls that the launcher makes. It compiles the real source with g++.

Unlike CuPy, it checks each launch's arguments against the kernel's C signature, and that they lie on its device.
"""

import ctypes
import functools
import itertools
import re
import subprocess
import tempfile
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np

__version__ = "on the host"
COMPILER_FLAGS = ["-O1"]
launches = []
devices_used = set()
DEVICES = 2
_current = threading.local()
_one_at_a_time = threading.Lock()  # The shim's thread indices are globals.


def current_device():
    return getattr(_current, "stack", [0])[-1]


class DeviceArray:
    def __init__(self, array):
        self.memory, self.device = np.array(array), current_device()

    def get(self):
        return self.memory.copy()


def asarray(array):
    assert array.dtype.names is None, "CuPy has no structured arrays"
    return DeviceArray(array)


def zeros(size, dtype):
    return DeviceArray(np.zeros(size, dtype))


class Device:
    def __init__(self, number=None):
        self.id = current_device() if number is None else number
        self.attributes = {"MultiProcessorCount": 1}

    def __enter__(self):
        _current.stack = [*getattr(_current, "stack", [0]), self.id]

    def __exit__(self, *_):
        _current.stack.pop()

    def synchronize(self):
        pass


cuda = SimpleNamespace(
    Device=Device,
    runtime=SimpleNamespace(
        getDeviceCount=lambda: DEVICES, getDeviceProperties=lambda _: {"name": b"g++", "major": 0, "minor": 0}
    ),
)


@functools.cache
def compile_for_host(code):
    exports = "".join(f"EXPORT({name})\n" for name in re.findall(r"__global__ void (\w+)", code))
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder) / "kernels.so"
        command = ["g++", "-std=c++17", "-shared", "-fPIC", "-Wall", "-Werror", "-Wno-unknown-pragmas", *COMPILER_FLAGS]
        command += ["-include", Path(__file__).with_name("cuda_shim.hpp"), "-x", "c++", "-", "-o", library]
        subprocess.run(command, input=f"{code}\n{exports}", text=True, check=True)
        return ctypes.CDLL(str(library))


class RawModule:
    def __init__(self, *, code, options):
        self._library = compile_for_host(code)

    def get_function(self, name):
        signature = getattr(self._library, f"signature_of_{name}")
        signature.restype = ctypes.POINTER(ctypes.c_int)
        sizes = list(itertools.takewhile(lambda size: size >= 0, signature()))
        device = current_device()

        def launch(grid, block, arguments):
            assert [_size(argument) for argument in arguments] == sizes
            assert grid[0] > 0 and 0 < block[0] <= 1024
            values = [np.array(a.memory.ctypes.data if isinstance(a, DeviceArray) else a) for a in arguments]
            addresses = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
            launches.append(name)
            assert {current_device(), *(a.device for a in arguments if isinstance(a, DeviceArray))} == {device}
            devices_used.add(device)
            with _one_at_a_time:
                getattr(self._library, f"launch_{name}")(*grid, *block, addresses)

        return launch


def _size(argument):
    if isinstance(argument, DeviceArray):
        return 0
    assert isinstance(argument, np.generic | np.ndarray), "a Python number would go as 64 bits"
    assert argument.size == 1, "only one record can go by value"
    return argument.nbytes
