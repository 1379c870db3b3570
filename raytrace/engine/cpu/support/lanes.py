"""The few vector instructions that LLVM will not find by itself in a plain loop.

They are LLVM's portable forms, so any processor runs them. None checks its bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types

from raytrace.engine.cpu.support.compiler import instruction

LANES = 8
_BYTE, _WORD, _LONG = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_LIT_FIRST = bytes(
    lane for lit in range(2**LANES) for lane in sorted(range(LANES), key=lambda lane: not lit >> lane & 1)
)
"""For each pattern of lit lanes, an order of the lanes that puts those first."""


def _address(context: Any, builder: Any, array_type: Any, array: Any, at: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [at])


def _load(builder: Any, address: Any, element: Any, count: int) -> Any:
    return builder.load(builder.bitcast(address, ir.VectorType(element, count).as_pointer()), align=1)


def _store(builder: Any, address: Any, vector: Any) -> None:
    builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=1)


@instruction
def keep_lit(_: Any, target: Any, place: Any, source: Any, power: Any, first: Any) -> Any:
    """Of LANES 32-bit values from `first` on, put those with power side by side at `place`. Returns how many.

    The rest of the target's LANES places are left holding rubbish.
    """

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        values = _load(builder, _address(context, builder, source, given[2], given[4]), _WORD, LANES)
        powers = _load(builder, _address(context, builder, power, given[3], given[4]), ir.FloatType(), LANES)
        is_lit = builder.fcmp_ordered(">", powers, ir.Constant(powers.type, None))
        lit = builder.zext(builder.bitcast(is_lit, ir.IntType(LANES)), _LONG)
        orders = context.insert_const_bytes(builder.module, _LIT_FIRST, "lit_first")
        order = _load(builder, builder.gep(orders, [builder.mul(lit, _LONG(LANES))]), _BYTE, LANES)
        order, kept = builder.zext(order, values.type), values
        for lane in map(_WORD, range(LANES)):  # LLVM knows this pattern as one shuffle.
            value = builder.extract_element(values, builder.extract_element(order, lane))
            kept = builder.insert_element(kept, value, lane)
        _store(builder, _address(context, builder, target, given[0], given[1]), kept)
        return builder.ctpop(lit)

    return types.int64(target, types.int64, source, power, types.int64), emit


@instruction
def copy_16_bytes(_: Any, target: Any, place: Any, source: Any, at: Any) -> Any:
    """A look-up in one move. LLVM would use gathers, which on many processors take several times as long."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> None:
        values = _load(builder, _address(context, builder, source, given[2], given[3]), _WORD, 4)
        _store(builder, _address(context, builder, target, given[0], given[1]), values)

    return types.void(target, types.int64, source, types.int64), emit


@instruction
def add_pair(_: Any, tally: Any, place: Any, amounts: Any, at: Any) -> Any:
    """tally[place : place + 2] += amounts[at : at + 2], from int32 to int64."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> None:
        pair = _load(builder, _address(context, builder, amounts, given[2], given[3]), _WORD, 2)
        address = _address(context, builder, tally, given[0], given[1])
        sums = _load(builder, address, _LONG, 2)
        _store(builder, address, builder.add(sums, builder.sext(pair, sums.type)))

    return types.void(tally, types.int64, amounts, types.int64), emit
