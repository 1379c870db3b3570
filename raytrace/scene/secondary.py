"""The [secondary] section: a mirror that narrows toward the aperture, as conical rings."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from raytrace.arrays import Array
from raytrace.scene.coating import Coating
from raytrace.scene.values import Count, Fraction, Length, Number, Section


class Secondary(Section):
    shape: Literal["cone", "cpc"]
    inlet_radius_m: Length | None = None
    length_m: Length | None = None
    acceptance_deg: Annotated[Number, Field(ge=1, le=85)] | None = None
    rings: Annotated[Count, Field(le=10_000)] = 64
    reflectance: Fraction | None = None
    mirror: Coating | None = None

    displaces: ClassVar = {
        "shape": ("inlet_radius_m", "length_m", "acceptance_deg", "rings"),
        "reflectance": ("mirror",),
        "mirror": ("reflectance",),
    }

    @model_validator(mode="after")
    def _keys_suit_the_shape(self) -> Self:
        self.require_one_of("reflectance", "mirror")
        for_cone, for_cpc = ("inlet_radius_m", "length_m"), ("acceptance_deg",)
        for key in for_cone if self.shape == "cone" else for_cpc:
            self.require(key, f"for a {self.shape}")
        for key in (*for_cpc, "rings") if self.shape == "cone" else for_cone[:1]:
            self.forbid(key, f"on a {self.shape}")
        return self


def ideal_length_m(acceptance_deg: float, exit_radius_m: float) -> float:
    """Of a CPC that is not cut short."""
    angle = np.radians(acceptance_deg)
    return float(exit_radius_m * (1 + 1 / np.sin(angle)) / np.tan(angle))


def ring_edges(secondary: Secondary, exit_radius_m: float) -> tuple[Array, Array]:
    """Radius and z, from the inlet to the aperture. A CPC's lie on its parabola, at even steps of slope."""
    if secondary.acceptance_deg is None:
        return np.array([secondary.inlet_radius_m, exit_radius_m]), np.array([-(secondary.length_m or 0), 0])
    acceptance = np.radians(secondary.acceptance_deg)

    def seen_at(lean: Array) -> tuple[Array, Array]:
        """The point that lies at that angle to the axis from the far side of the exit, which is the focus."""
        reach_m = exit_radius_m * (1 + np.sin(acceptance)) / np.sin((lean + acceptance) / 2) ** 2
        return reach_m * np.sin(lean) - exit_radius_m, -reach_m * np.cos(lean)

    leans = np.geomspace(acceptance, np.pi / 2, 20_000)
    first = np.interp(-(secondary.length_m or np.inf), seen_at(leans)[1], leans)
    radius_m, z_m = seen_at(np.linspace(first, np.pi / 2, secondary.rings + 1))
    radius_m[-1], z_m[-1] = exit_radius_m, 0
    return radius_m, z_m
