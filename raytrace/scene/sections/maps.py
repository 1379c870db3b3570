"""The [maps] section."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from raytrace.scene.sections.values import ConflictError, Count, Length, Section, Size

MOST_BINS = 1_000_000
MOST_CELLS = 5_000_000


def _not_too_many(bins: tuple[int, int]) -> tuple[int, int]:
    if bins[0] * bins[1] > MOST_BINS:
        raise ValueError(f"makes {bins[0] * bins[1]:,} bins. Use at most {MOST_BINS:,}.")
    return bins


Bins = Annotated[tuple[Count, Count], AfterValidator(_not_too_many)]


class ApertureMap(Section):
    grid: Literal["polar", "cartesian"] | None = None
    bins: Bins = (40, 40)
    radius_m: Length | None = None
    size_m: Size | None = None

    displaces: ClassVar = {"grid": ("radius_m", "size_m"), "radius_m": ("size_m",), "size_m": ("radius_m",)}

    @model_validator(mode="after")
    def _reach_suits_the_grid(self) -> Self:
        if self.grid == "cartesian" or self.size_m is not None:
            self.forbid("radius_m", "on a Cartesian grid, which takes size_m")
        if self.grid == "polar":
            self.forbid("size_m", "on a polar grid, which takes radius_m")
        return self


class WindowMap(Section):
    bins: Bins = (40, 40)
    layers: Annotated[Count, Field(le=200)] = 5


class SurfaceMap(Section):
    bins: Bins = (40, 40)


class MediumMap(Section):
    bins: Bins = (12, 12)
    layers: Annotated[Count, Field(le=2000)] = 24

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        if (cells := self.bins[0] * self.bins[1] * self.layers) > MOST_CELLS:
            raise ConflictError(f"has {cells:,} cells. Use at most {MOST_CELLS:,}.")
        return self


class Maps(Section):
    aperture: ApertureMap = Field(default_factory=ApertureMap)
    window: WindowMap = Field(default_factory=WindowMap)
    wall: SurfaceMap = Field(default_factory=SurfaceMap)
    secondary: SurfaceMap = Field(default_factory=SurfaceMap)
    medium: MediumMap = Field(default_factory=MediumMap)
