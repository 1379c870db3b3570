"""The [cavity] section."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from raytrace.scene.coating import Wall
from raytrace.scene.heat import Temperatures
from raytrace.scene.material import Material
from raytrace.scene.values import Length, Number, Section

PerMetre = Annotated[Number, Field(ge=0, le=1e4)]


class Medium(Section):
    absorption_per_m: PerMetre = 0.0
    scattering_per_m: PerMetre = 0.0
    asymmetry: Annotated[Number, Field(ge=-0.99, le=0.99)] = 0.0

    @model_validator(mode="after")
    def _scatters_if_asymmetric(self) -> Self:
        if "scattering_per_m" not in self.model_fields_set:
            self.forbid("asymmetry", "without scattering_per_m")
        return self


class Particles(Section):
    diameter_um: Annotated[Number, Field(ge=0.001, le=100)]
    loading_g_m3: Annotated[Number, Field(ge=0, le=1000)]
    material: Material = "main/C/Hagemann"
    density_kg_m3: Annotated[Number, Field(ge=100, le=25_000)] = 2000.0


class Cavity(Section):
    shape: Literal["sphere", "cylinder"]
    radius_m: Length
    depth_m: Length | None = None
    wall: Wall
    medium: Medium | None = None
    particles: Particles | None = None
    wall_temperature_k: Temperatures | None = None
    medium_temperature_k: Temperatures | None = None

    displaces: ClassVar = {"shape": ("depth_m",), "medium": ("particles",), "particles": ("medium",)}

    @property
    def is_filled(self) -> bool:
        return self.medium is not None or self.particles is not None

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if self.shape == "cylinder":
            self.require("depth_m", "for a cylinder")
        else:
            self.forbid("depth_m", "on a sphere")
        if self.is_filled:
            self.require_one_of("medium", "particles")
        else:
            self.forbid("medium_temperature_k", "without a medium or particles")
        if self.medium_temperature_k is not None:
            self.require("wall_temperature_k", "beside medium_temperature_k")
        return self
