"""Not doing work twice: numba's disk cache without the wait, and tables that a study needs again."""

import atexit
import os
import pickle
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache, wraps
from importlib.util import LazyLoader, find_spec, module_from_spec
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserWideCacheLocator
from numba.core.runtime import rtsys

_Function = TypeVar("_Function", bound=Callable[..., object])


@cache
def spare_cache_folder() -> Path | None:
    """For a read-only install and home. Cached code gets run, so no other user may be able to write here."""
    with suppress(OSError):
        if sys.platform != "win32":
            (folder := Path(tempfile.gettempdir(), f"raytrace-cache-{os.getuid()}")).mkdir(0o700, exist_ok=True)
            found = folder.lstat()
            if found.st_uid == os.getuid() and stat.S_ISDIR(found.st_mode) and stat.S_IMODE(found.st_mode) == 0o700:
                return folder
    with suppress(OSError):
        folder = Path(tempfile.mkdtemp(prefix="raytrace-cache-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return folder
    return None


class _SpareLocator(UserWideCacheLocator):
    def get_cache_path(self) -> str:
        if (folder := spare_cache_folder()) is None:
            raise OSError("No folder is writable.")
        return str(folder / "numba" / self.get_suitable_cache_subpath(self._py_file))


class _WithSpareFolder(CompileResultCacheImpl):
    _locator_classes = (*CompileResultCacheImpl._locator_classes, _SpareLocator)


class _QuickCache(FunctionCache):
    _impl_class = _WithSpareFolder

    def _guard_against_spurious_io_errors(self) -> Any:
        """A full disk or another user's file costs only the time to compile."""
        return suppress(OSError)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's own first imports all that it can compile, SciPy too: most of a second that a hit does not need."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            try:
                return self._load_overload(signature, context)
            except (AttributeError, ImportError):  # An older version's index names a class that has since gone.
                self.flush()
                return None


def kept_on_disk(dispatcher: Any) -> Any:
    """In place of `cache=True`."""
    with suppress(RuntimeError):  # With nowhere to write, each process compiles for itself.
        dispatcher._cache = _QuickCache(dispatcher.py_func)
    return dispatcher


def compiled(function: _Function) -> _Function:
    """For a plain loop outside the kernels. It may call only compiled functions of its own file."""
    return cast(_Function, kept_on_disk(numba.njit(nogil=True, error_model="numpy")(function)))


def inlined(function: _Function) -> _Function:
    """For a small helper of `compiled` loops in its own file, where a call would cost more than the work."""
    helper = numba.njit(error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    return cast(_Function, helper(function))


def imported_when_used(name: str) -> Any:
    """For a module that only compiling needs. Defining its functions takes longer than loading their cached code."""
    spec = find_spec(name)
    assert spec is not None and spec.loader is not None
    spec.loader = LazyLoader(spec.loader)
    spec.loader.exec_module(module := module_from_spec(spec))
    return module


def remembered(function: _Function) -> _Function:
    """Its last two answers are kept, though its arguments hold arrays. Callers must not change them."""
    answer = lru_cache(maxsize=2)(lambda arguments: function(*pickle.loads(arguments)))
    return cast(_Function, wraps(function)(lambda *arguments: answer(pickle.dumps(arguments))))
