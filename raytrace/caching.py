"""numba's disk cache, without the wait."""

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class _QuickCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's own first imports all that it can compile, SciPy too: most of a second that a hit does not need."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def kept_on_disk(dispatcher: Any) -> Any:
    """In place of `cache=True`."""
    dispatcher._cache = _QuickCache(dispatcher.py_func)
    return dispatcher
