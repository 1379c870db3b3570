"""Checks a launch's arguments against its kernel's parameters. The driver cannot: it is given only addresses."""

import functools
from typing import Any

from tests.emulator import library
from tests.emulator.cupy_state import replace_property

_WORD_BYTES = 8


def check_arguments(is_wanted: bool) -> None:
    """Of every RawKernel, from now on. It costs a launch some microseconds."""
    import cupy

    unchecked, checked = _kernel_properties()
    replace_property(cupy.RawKernel, "kernel", checked if is_wanted else unchecked)


@functools.cache
def _kernel_properties() -> tuple[Any, property]:
    """A RawKernel launches whatever its `kernel` gives: CuPy's own property, and one that checks."""
    import cupy

    class CheckedFunction(cupy.cuda.Function):  # type: ignore[misc]
        def __init__(self, function: Any, name: str) -> None:
            super().__init__(function.module, name)
            self.name = name

        def __call__(self, grid: object, block: object, args: tuple[object, ...], **options: object) -> None:
            given, wanted = [_size(each) for each in args], library.parameter_sizes(self.ptr)
            if given != wanted:
                raise TypeError(f"{self.name} takes arguments of {wanted} bytes, but was given {given}")
            super().__call__(grid, block, args, **options)

    own = vars(cupy.RawKernel)["kernel"]
    return own, property(lambda kernel: CheckedFunction(own.__get__(kernel), kernel.name))


def _size(argument: Any) -> int:
    """NumPy's values go as they are. Device arrays go as pointers, and Python's numbers as 64 bits."""
    if type(argument).__module__ == "numpy":
        return int(argument.nbytes)
    return 1 if isinstance(argument, bool) else _WORD_BYTES
