"""The [site] and [sun] sections."""

from datetime import datetime
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from raytrace.optics.spectra import LONGEST_UM, SHORTEST_UM
from raytrace.scene.sections.tablefile import File
from raytrace.scene.sections.values import Azimuth, ConflictError, Milliradians, Number, Section, number_or

SUNSHAPES = {"point": None, "pillbox": "half_angle_mrad", "gaussian": "sigma_mrad", "buie": "csr"}
"""Each with the key that sizes it. Any other shape is the path of a table."""


class Site(Section):
    latitude_deg: Annotated[Number, Field(ge=-90, le=90)]
    longitude_deg: Annotated[Number, Field(ge=-180, le=180)]
    altitude_m: Annotated[Number, Field(ge=-500, le=9000)] | None = None


def _date_and_time(value: Any) -> datetime:
    try:
        time = datetime.fromisoformat(value) if isinstance(value, str) and ":" in value else value
    except ValueError:
        time = None
    if not isinstance(time, datetime) or not 1700 <= time.year <= 2200:
        raise ValueError("is not a date and time between 1700 and 2200. Write it as 2013-03-21T12:00:00.")
    return time


Time = Annotated[datetime, BeforeValidator(_date_and_time)]


class SunPosition(Section):
    """By two angles, or by the time at the site."""

    azimuth_deg: Azimuth | None = None
    elevation_deg: Annotated[Number, Field(ge=-90, le=90)] | None = None
    time: Time | None = None
    clock: Literal["solar", "civil"] | None = None

    displaces: ClassVar = {
        "time": ("azimuth_deg", "elevation_deg"),
        "azimuth_deg": ("time", "clock"),
        "elevation_deg": ("time", "clock"),
    }

    @property
    def is_placed(self) -> bool:
        return self.time is not None or self.azimuth_deg is not None

    @model_validator(mode="after")
    def _placed_one_way(self) -> Self:
        if self.time is None:
            self.forbid("clock", "without a time")
            if self.azimuth_deg is not None or self.elevation_deg is not None:
                self.require("azimuth_deg", "beside elevation_deg")
                self.require("elevation_deg", "beside azimuth_deg")
            return self
        self.forbid("azimuth_deg", "beside a time")
        self.forbid("elevation_deg", "beside a time")
        if self.time.tzinfo is None and self.clock != "solar":
            raise ConflictError(
                'has a time with no UTC offset. Add one, as in 2013-03-21T12:00:00-07:00, or clock = "solar".'
            )
        if self.time.tzinfo is not None and self.clock == "solar":
            raise ConflictError('has a time with a UTC offset and clock = "solar". Remove one of the two.')
        return self


class Sun(SunPosition):
    dni_w_m2: Annotated[float | Literal["clear-sky"], number_or("clear-sky", least=0, most=1e5)] = 1000.0
    shape: File = "pillbox"
    half_angle_mrad: Milliradians = 4.65
    sigma_mrad: Milliradians | None = None
    csr: Annotated[Number, Field(ge=0, le=0.7)] | None = None
    spectrum: File = "g173-direct"
    wavelength_um: Annotated[Number, Field(ge=SHORTEST_UM, le=LONGEST_UM)] | None = None

    displaces: ClassVar = SunPosition.displaces | {
        "shape": ("half_angle_mrad", "sigma_mrad", "csr"),
        "spectrum": ("wavelength_um",),
        "wavelength_um": ("spectrum",),
    }

    @model_validator(mode="after")
    def _no_idle_keys(self) -> Self:
        for shape, key in SUNSHAPES.items():
            if key and self.shape == shape:
                self.require(key, f'with shape = "{shape}"')
            elif key:
                self.forbid(key, f'with shape = "{self.shape}"')
        if self.wavelength_um is not None:
            self.forbid("spectrum", "beside wavelength_um")
        return self
