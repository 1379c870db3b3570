"""Where rays come from: the [field] and [beam] sections."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from raytrace.scene.values import (
    ConflictError,
    Coordinate,
    Count,
    Gap,
    Length,
    Milliradians,
    Number,
    Point,
    Positive,
    Section,
    Share,
    Size,
    number_or,
)


class Row(Section):
    """Evenly spaced pivots on an east-west line, centred on x = 0, on ground of even slope."""

    count: Annotated[Count, Field(le=10_000)]
    y_m: Coordinate
    pitch_m: Length
    west_z_m: Coordinate
    east_z_m: Coordinate


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Gaps = Annotated[tuple[Gap, ...], BeforeValidator(_listed)]
FacetCount = Annotated[Count, Field(le=32)]


class HeliostatField(Section):
    layout: str | None = None
    rows: Annotated[tuple[Row, ...], Field(min_length=1)] | None = None
    heliostat_size_m: Size
    facets: tuple[FacetCount, FacetCount] = (1, 1)
    facet_gaps_m: tuple[Gaps, Gaps] = ((0.0,), (0.0,))
    pivot_offset_m: Gap = 0.0
    focal_length_m: Annotated[
        float | Literal["slant", "flat"], number_or("slant", "flat", least=0.01, most=math.inf)
    ] = "slant"
    reflectance: Share = 1.0
    slope_error_mrad: Milliradians = 0.0
    aim_m: Point | None = None

    displaces: ClassVar = {"layout": ("rows",), "rows": ("layout",), "facets": ("facet_gaps_m",)}

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        self.require_one_of("layout", "rows")
        if self.facets == (1, 1):
            self.forbid("facet_gaps_m", "on a heliostat of one facet")
        for count, gaps in zip(self.facets, self.facet_gaps_m, strict=True):
            if len(gaps) not in (1, count - 1):
                raise ConflictError(
                    f"has {len(gaps)} facet_gaps_m between {count} facets. Give one number, or {count - 1}."
                )
        return self


class Beam(Section):
    power_w: Annotated[Positive, Field(le=1e12)]
    incidence_deg: Annotated[Number, Field(ge=0, lt=90)] = 0.0
    cone_deg: Annotated[Number, Field(ge=0, le=90)] | None = None
    gaussian_sigma_m: Length | None = None

    displaces: ClassVar = {"cone_deg": ("incidence_deg",), "incidence_deg": ("cone_deg",)}

    @model_validator(mode="after")
    def _collimated_or_cone(self) -> Self:
        if self.cone_deg is not None:
            self.forbid("incidence_deg", "beside cone_deg, whose cone lies about the axis")
        return self
