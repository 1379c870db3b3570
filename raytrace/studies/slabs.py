"""A material on its own, as a plane slab."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import ValidationError

from raytrace.arrays import Table
from raytrace.errors import InputError
from raytrace.optics.materials import refractive_index
from raytrace.optics.slab import Shares, slab
from raytrace.optics.spectra import LONGEST_UM, SHORTEST_UM, sampled, standard_spectrum
from raytrace.scene.glass import glass_table, notes_on_glass, require_cover
from raytrace.scene.messages.refusals import refusal
from raytrace.scene.sections.material import MaterialTable


@dataclass(frozen=True, eq=False, repr=False)
class Material:
    """A glass's optical constants. Get one from `load_material`."""

    _table: Table

    @property
    def range_um(self) -> tuple[float, float]:
        return float(self._table["wavelength_um"][0]), float(self._table["wavelength_um"][-1])

    @property
    def notes(self) -> list[str]:
        """Where a measured curve could not fix k."""
        return list(notes_on_glass(self._table, standard_spectrum("g173-direct")))

    def index(self, wavelength_um: ArrayLike) -> NDArray[np.complex128]:
        """n + ik."""
        wavelength_um = np.asarray(wavelength_um, float)
        if not ((wavelength_um >= SHORTEST_UM) & (wavelength_um <= LONGEST_UM)).all():
            raise InputError("A wavelength lies outside 0.1 to 50 um. Give it in micrometres.")
        require_cover(self._table, wavelength_um)
        return refractive_index(self._table, wavelength_um)

    def slab(self, wavelength_um: ArrayLike, thickness_mm: float, incidence_deg: ArrayLike = 0) -> Shares:
        """The `reflected`, `absorbed` and `transmitted` shares of unpolarised light. The arrays broadcast."""
        angles = np.asarray(incidence_deg, float)
        if not (0 < thickness_mm <= 1000 and ((angles >= 0) & (angles <= 90)).all()):
            raise InputError("A slab needs a thickness of up to 1000 mm, and angles from 0 to 90 degrees. Give those.")
        return slab(np.cos(np.radians(angles)), self.index(wavelength_um), wavelength_um, thickness_mm)

    def solar(self, thickness_mm: float, incidence_deg: ArrayLike = 0) -> Shares:
        """The same, averaged over the G173 direct spectrum."""
        middles_um, weights = sampled(standard_spectrum("g173-direct"), np.zeros(0))
        shares = self.slab(middles_um, thickness_mm, np.asarray(incidence_deg)[..., None])
        return Shares(*(share @ weights for share in shares))

    def __repr__(self) -> str:
        return "<Material from {:g} to {:g} um>".format(*self.range_um)


def load_material(material: str | Mapping[str, Any]) -> Material:
    """From anything that `window.material` takes. Paths are relative to the working folder."""
    try:
        given = MaterialTable.model_validate(material) if isinstance(material, Mapping) else str(material)
    except ValidationError as error:
        raise InputError(refusal(error, within=("window", "material"))) from None
    return Material(glass_table(given, Path()))
