"""The CUDA source for a Plan, as one string: CuPy's disk cache would miss an edit to an included file."""

import re

import numpy as np

from raytrace import bundled
from raytrace.engine.plan import structs as layout
from raytrace.engine.plan.plan import Plan

NVRTC_OPTIONS = ("--std=c++17", "--ftz=true", "--prec-div=false", "--prec-sqrt=false")
_C_TYPES = {"float32": "float", "int32": "int", "uint32": "unsigned", "uint64": "unsigned long long"}


def kernel_source(plan: Plan) -> str:
    return "\n".join([*_switches(plan), *_layout(), _with_includes("trace.cu", set())])


def _switches(plan: Plan) -> list[str]:
    """What a scene does not use is compiled out."""
    setup = plan.setup
    switches = {
        "HAS_FIELD": setup["has_field"],
        "HAS_WINDOW": setup["has_window"],
        "IS_SOLID": setup["is_solid"],
        "IS_REPLAY": setup["is_replay"],
        "HAS_RECEIVER": setup["has_receiver"],
        "IS_WALKED": setup["is_walked"],
        "HAS_SECONDARY": setup["has_secondary"],
        "HAS_CAVITY": setup["has_cavity"],
        "FRONT_IS_COATED": setup["front_is_coated"],
        "BACK_IS_COATED": setup["back_is_coated"],
        "GLOWS": setup["choices"] > 0,
        "RECORDING": setup["recording"],
        "OUTLINE": setup["aperture"]["outline"],
        "POLAR_APERTURE_MAP": setup["aperture_grid"]["is_polar"],
        "SUN_SHAPE": setup["field"]["sunshape"]["shape"],
        "SLOPE_SHAPE": setup["field"]["slope_error"]["shape"],
        "TRACKING_SHAPE": setup["field"]["tracking_error"]["shape"],
        "SPECULARITY_SHAPE": setup["field"]["specularity"]["shape"],
        "HAS_ATTENUATION": (plan.tables.panels["air_transmittance"][: plan.facet_count] < 1).any(),
    }
    return [f"constexpr int {name} = {int(value)};" for name, value in switches.items()]


def _layout() -> list[str]:
    """layout.py in C++."""
    lines = []
    for name in layout.CONSTANTS:
        value = getattr(layout, name)
        lines.append(
            f"constexpr float {name} = {value}f;" if isinstance(value, float) else f"constexpr int {name} = {value};"
        )
    lines.append(f"constexpr int ENTRIES = {len(layout.Entry)};")
    lines.append(f"#define LATTICE {{{', '.join(map(str, layout.LATTICE))}}}")
    for enum in layout.ENUMS:
        members = ", ".join(f"{member.name} = {member.value}" for member in enum)
        lines.append(f"struct {enum.__name__} {{ enum : int {{ {members} }}; }};")
    for name, struct in layout.STRUCTS.items():
        fields = " ".join(f"{_c_type(struct[field])} {field};" for field in struct.names or ())
        lines.append(f"struct {name} {{ {fields} }};")
        lines.append(f'static_assert(sizeof({name}) == {struct.itemsize}, "{name} differs from layout.py");')
    return lines


def _c_type(dtype: np.dtype[np.generic]) -> str:
    return _C_TYPES.get(dtype.name) or next(name for name, struct in layout.STRUCTS.items() if struct == dtype)


def _with_includes(name: str, seen: set[str]) -> str:
    if name in seen:
        return ""
    seen.add(name)
    text = (bundled.KERNELS / name).read_text(encoding="utf-8").replace("#pragma once\n", "")
    return re.sub(r'^#include "(.+)"$', lambda match: _with_includes(match[1], seen), text, flags=re.MULTILINE)
