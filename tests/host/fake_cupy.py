"""A stand-in for the few CuPy calls that the launcher makes. It compiles the real source with g++.

Unlike CuPy, it checks each launch's arguments against the kernel's C signature.
"""

import contextlib
import ctypes
import functools
import itertools
import re
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np

__version__ = "on the host"
COMPILER_FLAGS = ["-O1"]
launches = []


class DeviceArray:
    def __init__(self, array):
        self.memory = np.array(array)

    def get(self):
        return self.memory.copy()


def asarray(array):
    assert array.dtype.names is None, "CuPy has no structured arrays"
    return DeviceArray(array)


def zeros(size, dtype):
    return DeviceArray(np.zeros(size, dtype))


class Device(contextlib.nullcontext):
    id = 0

    @property
    def attributes(self):
        return {"MultiProcessorCount": 1}

    def synchronize(self):
        pass


cuda = SimpleNamespace(
    Device=Device,
    runtime=SimpleNamespace(
        getDeviceCount=lambda: 1, getDeviceProperties=lambda _: {"name": b"g++", "major": 0, "minor": 0}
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

        def launch(grid, block, arguments):
            assert [_size(argument) for argument in arguments] == sizes
            assert grid[0] > 0 and 0 < block[0] <= 1024
            values = [np.array(a.memory.ctypes.data if isinstance(a, DeviceArray) else a) for a in arguments]
            addresses = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
            launches.append(name)
            getattr(self._library, f"launch_{name}")(*grid, *block, addresses)

        return launch


def _size(argument):
    if isinstance(argument, DeviceArray):
        return 0
    assert isinstance(argument, np.generic | np.ndarray), "a Python number would go as 64 bits"
    assert argument.size == 1, "only one record can go by value"
    return argument.nbytes
