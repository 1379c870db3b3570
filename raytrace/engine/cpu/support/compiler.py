"""How the stages are compiled, so that they can be written as plain loops and still run as vector code.

Three things differ from `numba.njit`:

- Float constants are float32, as `0.5f` is in CUDA. One float64 would halve a whole loop's width.
- Arguments are promised not to overlap, as by `__restrict__`. Otherwise no loop could read a table.
- LLVM may use 512-bit registers, which by default it avoids on the processors that have them.

A stage often has several short loops where one would do. A processor overlaps more rounds of a short loop.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.core.untyped_passes import IRProcessing
from numba.extending import intrinsic

# Casts. To a type checker, numba's numbers of every width are plain int and float.
f32 = cast(Callable[[float], float], np.float32)
i32, u32, i64, u64 = (cast(Callable[[float], int], kind) for kind in (np.int32, np.uint32, np.int64, np.uint64))

_Function = TypeVar("_Function", bound=Callable[..., object])


@register_pass(mutates_CFG=False, analysis_only=False)
class _Float32Constants(FunctionPass):
    _name = "raytrace_float32_constants"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                source = assignment.value
                if isinstance(source, ir.Const | ir.Global) and type(source.value) is float:
                    source.value = np.float32(source.value)
        return True


class _WideLower(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        attributes = self.builder.function.attributes
        if "alwaysinline" not in attributes:
            attributes.add("noinline")  # A stage stays a function: it compiles once, and shows in a profile.
        # llvmlite's own `add` refuses attributes that it does not know.
        set.add(attributes, '"prefer-vector-width"="512"')
        if not self.flags.no_cpython_wrapper:
            _keep_own_stages(self.library)


def _keep_own_stages(library: Any) -> None:
    """Or a kernel that was just compiled calls earlier copies of its stages, and rounds unlike one from the cache."""
    finish = library._finalize_final_module

    def finish_with_own_stages() -> None:
        for function in library._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        finish()

    library._finalize_final_module = finish_with_own_stages


@register_pass(mutates_CFG=True, analysis_only=False)
class _WideLowering(NativeLowering):
    _name = "raytrace_wide_lowering"
    lowering_class = _WideLower


class _Pipeline(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        self.state.flags.noalias = True
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_Float32Constants, IRProcessing)
        passes.passes = [(_WideLowering if step is NativeLowering else step, what) for step, what in passes.passes]
        passes.finalize()
        return [passes]


_OPTIONS = {
    "pipeline_class": _Pipeline,
    "error_model": "numpy",
    # Not "nnan": a ray parallel to a plane makes a NaN, and relies on its failing every comparison.
    "fastmath": {"afn", "arcp", "contract", "nsz", "reassoc"},
    # No reference counts: threads would fight over those of the plan's arrays.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def inlined(function: _Function) -> _Function:
    """A formula for one ray, which melts into the loop that calls it. Python cannot call it."""
    return cast(_Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def stage(function: _Function) -> _Function:
    """A step that a whole packet takes. Python cannot call it."""
    return cast(_Function, numba.njit(forceinline=False, no_cpython_wrapper=True, **_OPTIONS)(function))


def instruction(definition: Callable[..., object]) -> Callable[[_Function], _Function]:
    """For a typed declaration of what `definition` writes as LLVM's own instructions, given its arguments' types."""

    def declared(_: _Function) -> _Function:
        return cast(_Function, intrinsic(definition))

    return declared


def kernel(function: _Function) -> _Function:
    """What Python calls. It releases the interpreter's lock."""
    return cast(_Function, numba.njit(nogil=True, **_OPTIONS)(function))
