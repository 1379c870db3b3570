"""The [beam] section."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from raytrace.scene.sections.values import Length, Number, Section

_SHAPING = ("incidence_deg", "cone_deg", "gaussian_sigma_m")


class Beam(Section):
    power_w: Annotated[Number, Field(ge=0, le=1e12)] | None = None
    file: str | None = None
    incidence_deg: Annotated[Number, Field(ge=0, lt=90)] = 0.0
    cone_deg: Annotated[Number, Field(ge=0, le=90)] | None = None
    gaussian_sigma_m: Length | None = None

    displaces: ClassVar = {
        "cone_deg": ("incidence_deg",),
        "incidence_deg": ("cone_deg",),
        "file": ("power_w", *_SHAPING),
        "power_w": ("file",),
    }

    @model_validator(mode="after")
    def _collimated_or_cone(self) -> Self:
        self.require_one_of("power_w", "file")
        for key in _SHAPING if self.file is not None else ():
            self.forbid(key, "on saved rays")
        if self.cone_deg is not None:
            self.forbid("incidence_deg", "beside cone_deg, whose cone lies about the axis")
        return self
