"""All the sections of a scene file, and the rules between them."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from raytrace.errors import InputError
from raytrace.scene.beam import Beam
from raytrace.scene.field import Canting, HeliostatField
from raytrace.scene.receiver import Aperture, Window
from raytrace.scene.sun import Site, Sun
from raytrace.scene.values import ConflictError, Count, Length, Section, Share, Size, Whole

FEWEST_RAYS = 32
"""A standard error needs that many independent batches."""
MOST_BINS = 1_000_000
MOST_RAYS = 10**15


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


class Maps(Section):
    aperture: ApertureMap = Field(default_factory=ApertureMap)
    window: WindowMap = Field(default_factory=WindowMap)


def _not_percent(share: float) -> float:
    if share > 0.2:
        raise ValueError(f'is an error of {share:.0%}. Use at most 20%; for a percentage, write "{share:g}%".')
    return share


class Run(Section):
    rays: Annotated[Whole, Field(ge=FEWEST_RAYS, le=MOST_RAYS)] = 10_000_000
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    target_error: Annotated[Share, Field(ge=1e-7), AfterValidator(_not_percent)] | None = None
    target_entry: str | None = None
    target_map: str | None = None
    target_floor: Share = 0.1

    displaces: ClassVar = {"target_entry": ("target_map", "target_floor"), "target_map": ("target_entry",)}

    @property
    def budget(self) -> int:
        """The most rays to trace. A target lifts the default, but not a number that was given."""
        return MOST_RAYS if self.target_error and "rays" not in self.model_fields_set else self.rays

    def refuse_target(self, job: str) -> None:
        if self.target_error is not None:
            raise InputError(f"{job} takes a fixed number of rays. Remove run.target_error.")

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        for key in ("target_entry", "target_map") if self.target_error is None else ():
            self.forbid(key, "without target_error")
        if self.target_map is None:
            self.forbid("target_floor", "without target_map")
        else:
            self.forbid("target_entry", "beside target_map")
        return self


class Settings(Section):
    site: Site | None = None
    sun: Sun = Field(default_factory=Sun)
    field: HeliostatField | None = None
    beam: Beam | None = None
    aperture: Aperture
    window: Window | None = None
    maps: Maps = Field(default_factory=Maps)
    run: Run = Field(default_factory=Run)

    @model_validator(mode="after")
    def _sections_fit_together(self) -> Self:
        if self.field is not None and self.beam is not None:
            raise ConflictError("has both a [field] and a [beam]. Remove one.")
        if self.field is not None:
            self._check_field(self.field)
        elif self.beam is None:
            raise ConflictError("has no source of light. Add a [field] or a [beam].")
        elif self.beam.gaussian_sigma_m is not None and self.aperture.radius_m is None:
            raise ConflictError("has a Gaussian beam, which needs a round aperture. Give aperture.radius_m.")
        if self.aperture.shape == "cylinder":
            self._check_cylinder()
        if self.window is not None:
            self._check_window(self.window)
        elif "window" in self.maps.model_fields_set:
            raise ConflictError("has [maps.window] but no [window]. Add the one or remove the other.")
        return self

    def _check_field(self, field: HeliostatField) -> None:
        if self.aperture.center_m is None:
            raise ConflictError("does not say where the aperture is. Add aperture.center_m = [x, y, z].")
        is_timed = self.sun.time is not None or (isinstance(field.canting, Canting) and field.canting.time is not None)
        if self.site is None and (is_timed or self.sun.dni_w_m2 == "clear-sky"):
            raise ConflictError(
                "needs a place for its time or clear sky. Add [site] with latitude_deg and longitude_deg."
            )

    def _check_cylinder(self) -> None:
        for name in ("beam", "window"):
            if getattr(self, name) is not None:
                raise ConflictError(f"has a [{name}], which needs a flat aperture, and a cylinder. Remove one.")
        for key in sorted(self.maps.aperture.model_fields_set - {"bins"}):
            raise ConflictError(f"has maps.aperture.{key}, but a cylinder's map is its whole side. Remove it.")

    def _check_window(self, window: Window) -> None:
        radius_m = self.aperture.radius_m
        if radius_m is None:
            raise ConflictError("has a window, which needs a round aperture. Give aperture.radius_m.")
        (rings, sectors), layers = self.maps.window.bins, self.maps.window.layers
        if window.model == "solid" and rings * sectors * layers > 5 * MOST_BINS:
            raise ConflictError(f"has {rings * sectors * layers:,} cells in the glass. Use at most {5 * MOST_BINS:,}.")
        if window.depth_m is not None and not 0.01 <= window.depth_m / radius_m <= 100:
            raise ConflictError(
                f"has window.depth_m = {window.depth_m:g} on a radius of {radius_m:g} m. "
                "Keep it between 0.01 and 100 radii."
            )

    def doubts(self) -> list[str]:
        """Settings that are allowed, but have no effect or look like a slip."""
        doubts = []
        if self.beam is not None:
            used = set() if self.beam.file else {"spectrum", "wavelength_um"}
            idle = [f"sun.{key}" for key in sorted(self.sun.model_fields_set - used)]
            idle += ["run.rays"] if self.beam.file and "rays" in self.run.model_fields_set else []
            idle += [f"aperture.{key}" for key in sorted(self.aperture.model_fields_set - {"radius_m", "size_m"})]
            idle += ["[site]"] if self.site is not None else []
            if idle:
                doubts.append(f"With a [beam], these have no effect: {', '.join(idle)}.")
        if self.window is not None and self.window.model == "thin" and "layers" in self.maps.window.model_fields_set:
            doubts.append('maps.window.layers has no effect on a thin window. Set window.model = "solid".')
        if self.window is not None and self.window.thickness_mm < 0.2:
            doubts.append(f"window.thickness_mm = {self.window.thickness_mm:g} looks like metres; it is read as mm.")
        return doubts
