"""The [cavity] section."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from raytrace.scene.sections.coating import Wall
from raytrace.scene.sections.heat import Temperatures
from raytrace.scene.sections.material import Material
from raytrace.scene.sections.values import ConflictError, Length, Number, Section, Whole

MOST_PROFILE_POINTS = 1001
UNNAMED_PART = "wall"
"""The segments that no part lists."""
SHAPE_KEYS = ("shape", "radius_m", "depth_m", "profile_m", "parts")
PerMetre = Annotated[Number, Field(ge=0, le=1e4)]


def _within_reach(metres: float) -> float:
    """What a computed profile has in place of 0, such as the cosine of a right angle, becomes 0."""
    if abs(metres) > 1000:
        raise ValueError("is too large. Use at most 1000, and check that the profile is in metres, not millimetres.")
    return 0.0 if abs(metres) < 1e-6 else metres


def _not_negative(radius_m: float) -> float:
    if radius_m < 0:
        raise ValueError("is a negative radius. Give points of [radius, z], on one side of the axis.")
    return radius_m


def _counts_from_one(segment: int) -> int:
    if segment < 1:
        raise ValueError("is no segment's number. Segments count from 1, which starts at the aperture's rim.")
    return segment


Position = Annotated[Number, AfterValidator(_within_reach)]
Point = tuple[Annotated[Position, AfterValidator(_not_negative)], Position]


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


def _is_short(name: str) -> str:
    if len(name) > 100:
        raise ValueError("is too long. Use at most 100 characters.")
    return name


class Part(Section):
    name: Annotated[str, Field(pattern=r"^[^\x00-\x1f\x7f]+$"), AfterValidator(_is_short)]
    segments: Annotated[tuple[Annotated[Whole, AfterValidator(_counts_from_one)], ...], Field(min_length=1)]
    wall: Wall | None = None
    wall_temperature_k: Temperatures | None = None


class Cavity(Section):
    shape: Literal["sphere", "cylinder", "profile"]
    radius_m: Length | None = None
    depth_m: Length | None = None
    profile_m: Annotated[tuple[Point, ...], Field(min_length=2, max_length=MOST_PROFILE_POINTS)] | None = None
    wall: Wall
    parts: tuple[Part, ...] | None = None
    medium: Medium | None = None
    particles: Particles | None = None
    wall_temperature_k: Temperatures | None = None
    medium_temperature_k: Temperatures | None = None

    displaces: ClassVar = {
        "shape": ("depth_m", "profile_m", "parts"),
        "profile_m": ("radius_m",),
        "medium": ("particles",),
        "particles": ("medium",),
    }

    @property
    def is_filled(self) -> bool:
        return self.medium is not None or self.particles is not None

    @property
    def part_names(self) -> list[str]:
        """By the numbers that `owners` gives."""
        return [UNNAMED_PART, *(part.name for part in self.parts or ())]

    def owners(self) -> list[int]:
        """For each segment of a profile, from the far pole: the number of its part from 1, or 0 if it is in none."""
        listed = {segment: number for number, part in enumerate(self.parts or (), 1) for segment in part.segments}
        return [listed.get(segment, 0) for segment in range(len(self.profile_m or ()) - 1, 0, -1)]

    def _check_parts(self, segments: int) -> None:
        names, owners = [part.name for part in self.parts or ()], dict[int, str]()
        for part in self.parts or ():
            if names.count(part.name) > 1:
                raise ConflictError(f"has two parts named {part.name!r}. Join their segments, or rename one.")
            if part.wall_temperature_k is not None:
                self.require("wall_temperature_k", f"beside that of the part {part.name!r}")
            for segment in part.segments:
                if segment > segments:
                    raise ConflictError(f"has segment {segment} in the part {part.name!r}. Use 1 to {segments}.")
                if segment in owners:
                    raise ConflictError(
                        f"lists segment {segment} twice, in {owners[segment]!r} and {part.name!r}. Keep one."
                    )
                owners[segment] = part.name
        if UNNAMED_PART in names and len(owners) < segments:
            raise ConflictError(
                f"has a part named {UNNAMED_PART!r}, which stands for the unlisted segments. Rename it."
            )

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        needed = {"sphere": ["radius_m"], "cylinder": ["radius_m", "depth_m"], "profile": ["profile_m"]}[self.shape]
        if self.shape != "profile":
            self.forbid("profile_m", f"on a {self.shape}", 'Set shape = "profile", or remove it')
        for key in needed:
            self.require(key, f"for a {self.shape}")
        for key in (key for key in ("radius_m", "depth_m") if key not in needed):
            self.forbid(key, f"on a {self.shape}")
        if self.profile_m is None:
            self.forbid("parts", f"on a {self.shape}, which has no numbered segments")
        else:
            self._check_parts(len(self.profile_m) - 1)
        if self.is_filled:
            self.require_one_of("medium", "particles")
        else:
            self.forbid("medium_temperature_k", "without a medium or particles")
        if self.medium_temperature_k is not None:
            self.require("wall_temperature_k", "beside medium_temperature_k")
        return self
