"""The forms that a coating takes."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from raytrace.optics.spectra import LONGEST_UM, SHORTEST_UM
from raytrace.scene.sections.material import Material
from raytrace.scene.sections.tablefile import File
from raytrace.scene.sections.values import ConflictError, Fraction, Number, Section, name_or_table

_FORMS = {
    "preset": ("cutoff_um", "ramp_um"),
    "absorptance": ("ir_emittance", "cutoff_um", "ramp_um"),
    "file": ("tails",),
    "layers": ("substrate",),
}
"""The key that says which form it is, and those that may stand beside it."""
_ALL_KEYS = sorted({*_FORMS, *(key for keys in _FORMS.values() for key in keys)})


class Layer(Section):
    material: Material
    thickness_nm: Annotated[Number, Field(ge=0, le=100_000)]
    inclusion: Material | None = None
    fill: Fraction | None = None
    mixing: Literal["maxwell-garnett", "bruggeman"] = "maxwell-garnett"

    @model_validator(mode="after")
    def _plain_or_cermet(self) -> Self:
        if self.inclusion is not None:
            self.require("fill", "beside inclusion")
        for key in ("fill", "mixing") if self.inclusion is None else ():
            self.forbid(key, "without an inclusion")
        return self


Layers = Annotated[tuple[Layer, ...], Field(max_length=100)]
"""From the air inward."""


class CoatingTable(Section):
    preset: str | None = None
    absorptance: Fraction | None = None
    ir_emittance: Fraction | None = None
    cutoff_um: Annotated[Number, Field(ge=SHORTEST_UM, le=LONGEST_UM)] | None = None
    ramp_um: Annotated[Number, Field(ge=0, le=LONGEST_UM)] = 0.0
    file: File | None = None
    tails: tuple[Fraction, Fraction] | None = None
    layers: Layers | None = None
    substrate: Material | None = None

    shorthand: ClassVar = "preset"
    displaces: ClassVar = {
        form: tuple(key for key in _ALL_KEYS if key not in (form, *keys)) for form, keys in _FORMS.items()
    }

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.require_one_of(*_FORMS)
        form = next(form for form in _FORMS if getattr(self, form) is not None)
        for key in self.displaces[form]:
            self.forbid(key, f"beside {form}")
        if form == "layers":
            self.require("substrate", "under its layers")
        if form == "absorptance" and (self.ir_emittance is None) != (self.cutoff_um is None):
            raise ConflictError("needs both ir_emittance and cutoff_um for two bands. Give both, or neither for grey.")
        if self.cutoff_um is None:
            self.forbid("ramp_um", "without cutoff_um")
        return self


class WallTable(CoatingTable):
    specular: Fraction = 0.0


Coating = Annotated[
    Annotated[str, Tag("<name>")] | Annotated[CoatingTable, Tag("<table>")], Discriminator(name_or_table)
]
Wall = Annotated[Annotated[str, Tag("<name>")] | Annotated[WallTable, Tag("<table>")], Discriminator(name_or_table)]
Film = Annotated[Annotated[str, Tag("<name>")] | Annotated[Layers, Tag("<table>")], Discriminator(name_or_table)]


class WindowCoating(Section):
    front: Film | None = None
    back: Film | None = None

    @model_validator(mode="after")
    def _on_some_face(self) -> Self:
        if self.front is None and self.back is None:
            raise ConflictError("needs front or back. Add one, or remove it.")
        return self
