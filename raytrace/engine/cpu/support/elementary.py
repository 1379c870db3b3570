"""Choices and minimax polynomials for float32. A call into libm would stop a loop from being vectorised."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types

from raytrace.engine.cpu.support.compiler import f32, i32, inlined, instruction

_SQRT_HALF_BITS = 0x3F3504F3
_Value = TypeVar("_Value")


def _choice(is_stored: bool) -> Callable[..., object]:
    def select(builder: Any, holds: Any, one: Any, other: Any) -> Any:
        if hasattr(one.type, "elements"):
            for at in range(len(one.type.elements)):
                parts = (builder.extract_value(each, at) for each in (one, other))
                one = builder.insert_value(one, select(builder, holds, *parts), at)
            return one
        if not is_stored:
            return builder.select(holds, one, other)
        # A sum with zero changes nothing but the sign of a zero, so LLVM has to keep it.
        if isinstance(one.type, ir.FloatType):
            return builder.fadd(builder.select(holds, one, other), one.type(0), flags=["contract"])
        return builder.add(other, builder.select(holds, builder.sub(one, other), one.type(0)))

    def definition(_: Any, condition: Any, first: Any, second: Any) -> Any:
        kind = types.int32 if isinstance(first, types.Integer) else first
        return kind(types.boolean, kind, kind), lambda _, builder, __, given: select(builder, *given)

    return definition


@instruction(_choice(is_stored=False))
def either(is_first: bool, first: _Value, second: _Value) -> _Value:
    """A choice with no branch, between structs or between numbers of 32 bits."""
    raise NotImplementedError


@instruction(_choice(is_stored=True))
def updated(changes: bool, new: _Value, old: _Value) -> _Value:
    """The same, to be stored where `old` came from. LLVM would use a masked store, which can be slow."""
    raise NotImplementedError


@inlined
def real(integer: int) -> float:
    """Through int32: most processors have no vector conversion from the int64 that numba prefers."""
    return f32(i32(integer))


@inlined
def whole(value: float) -> int:
    """Rounded toward zero."""
    return i32(value)


@inlined
def fmin(a: float, b: float) -> float:
    """`b` if `a` is NaN, as CUDA's fminf gives."""
    return either(a < b, a, b)


@inlined
def fmax(a: float, b: float) -> float:
    return either(a > b, a, b)


@inlined
def clamp(value: float, low: float, high: float) -> float:
    """`low` if the value is NaN."""
    return fmin(fmax(value, low), high)


@inlined
def circle(turns: float) -> tuple[float, float]:
    """Cosine and sine of an angle of 0 to 1 turns, to 1e-6."""
    half = turns - 0.5
    h = half * half
    sine = half * (3.14159258 + h * (-5.16770688 + h * (2.55003137 + h * (-0.598045112 + h * 0.0772200033))))
    cosine = 0.999999953 + h * (-4.93479286 + h * (4.05841189 + h * (-1.33187995 + h * 0.219696318)))
    return sine * sine - cosine * cosine, -2.0 * sine * cosine


@inlined
def log(value: float) -> float:
    """For a positive, normal number, to 5e-7 of the result."""
    bits = np.float32(value).view(np.int32).item()
    exponent = i32(bits - _SQRT_HALF_BITS) >> 23
    m = f32(np.int32(bits - (exponent << 23)).view(np.float32).item()) - 1.0
    tail = 0.199068691 + m * (-0.172432568 + m * (0.161806453 - m * 0.10082459))
    series = -0.500003235 + m * (0.333347152 + m * (-0.249712252 + m * tail))
    return m * (1.0 + m * series) + real(exponent) * 0.693147181


@inlined
def decay(depth: float) -> float:
    """exp(-depth) for a depth of 0 or more, to 2e-7."""
    halvings = fmin(depth * 1.44269504, 100.0)
    count = whole(halvings + 0.5)
    x = (real(count) - halvings) * 0.693147181
    series = 1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0 + x * (1.0 / 720.0))))))
    return series * f32(np.int32((127 - count) << 23).view(np.float32).item())


@inlined
def turns_of(x: float, y: float) -> float:
    """The angle of (x, y) from +x toward +y, from 0 to 1 turns, to 2e-7."""
    return turns_from_tangent(x, y, least_tangent(x, y))


@inlined
def least_tangent(x: float, y: float) -> float:
    """Of the angle between (x, y) and the nearer axis."""
    return fmin(abs(x), abs(y)) / fmax(fmax(abs(x), abs(y)), 1e-30)


@inlined
def turns_from_tangent(x: float, y: float, ratio: float) -> float:
    r = ratio * ratio
    low = (0.159154324 - r * 0.0530262367) + r * r * (0.0315251036 - r * 0.0210614633)
    high = (0.0126723986 - r * 0.00534818682) + r * r * 0.00108409979
    turns = ratio * (low + (r * r) * (r * r) * high)
    turns = either(abs(y) > abs(x), 0.25 - turns, turns)
    turns = either(x < 0.0, 0.5 - turns, turns)
    return either(y < 0.0, 1.0 - turns, turns)


@inlined
def degrees_of(cosine: float) -> float:
    """The angle with a cosine of 0 to 1, to 6e-5 degrees."""
    c = cosine
    series = 89.9999614 + c * (-12.2922486 + c * (5.0502245 + c * (-2.6256676 + c * (1.17325221 - c * 0.277421434))))
    return math.sqrt(1.0 - c) * series
