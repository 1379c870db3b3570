"""Structs are written once, as named tuples. This gives them their binary form, which numba and CUDA read as it is."""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, Protocol, TypeAlias, TypeVar, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

F32: TypeAlias = Annotated[float, "f4"]
I32: TypeAlias = Annotated[int, "i4"]
U32: TypeAlias = Annotated[int, "u4"]
U64: TypeAlias = Annotated[int, "u8"]
Records: TypeAlias = NDArray[np.void]
"""An array of one kind of struct, as the planner fills it."""

STRUCTS: list[type[Any]] = []
"""Each after those that it holds."""
_Struct = TypeVar("_Struct", bound=tuple[Any, ...])
_Row = TypeVar("_Row", covariant=True)


class Rows(Protocol[_Row]):
    """The same array, as a kernel reads it."""

    @overload
    def __getitem__(self, row: int, /) -> _Row: ...

    @overload
    def __getitem__(self, rows: slice, /) -> "Rows[_Row]": ...

    def __len__(self) -> int: ...


def struct(kind: type[_Struct]) -> type[_Struct]:
    STRUCTS.append(kind)
    return kind


def dtype_of(kind: Any) -> np.dtype[Any]:
    """Of a struct, or of one of the kinds of number above."""
    return _dtype_of(kind)


@cache
def _dtype_of(kind: Any) -> np.dtype[Any]:
    if hasattr(kind, "__metadata__"):
        return np.dtype(str(kind.__metadata__[0]))
    fields = get_type_hints(kind, include_extras=True)
    return np.dtype([(name, dtype_of(each)) for name, each in fields.items()], align=True)


def blank(kind: type[_Struct]) -> _Struct:
    """All zeros, for a part that a scene lacks."""
    make: Callable[..., _Struct] = kind
    return make(*(blank(each) if each in STRUCTS else 0 for each in get_type_hints(kind).values()))


def packed(value: tuple[Any, ...]) -> Records:
    """An array of that one record."""
    return np.array([value], dtype_of(type(value)))


def table(kind: type[Any], shape: int | tuple[int, ...] = 0, /, **columns: Any) -> Records:
    """Zero wherever no column is given."""
    records = np.zeros(shape, dtype_of(kind))
    fill(records, **columns)
    return records


def fill(records: Records, /, **columns: Any) -> None:
    """A tuple of columns fills a nested struct."""
    for name, value in columns.items():
        if isinstance(value, tuple):
            fill(records[name], **dict(zip(records.dtype[name].names or (), value, strict=True)))
        else:
            records[name] = value
