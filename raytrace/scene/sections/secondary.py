"""The [secondary] section: a mirror that narrows toward the aperture, as conical rings."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from raytrace.scene.sections.coating import Coating
from raytrace.scene.sections.values import Count, Fraction, Length, Number, Section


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
