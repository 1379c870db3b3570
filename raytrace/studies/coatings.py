"""A coating on its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raytrace.arrays import Array, Table
from raytrace.errors import InputError
from raytrace.optics import coatings
from raytrace.optics.planck import band_shares, emissive_power
from raytrace.optics.spectra import LONGEST_UM, SHORTEST_UM, sampled, shares_between
from raytrace.readers.temperatures import HOTTEST_K
from raytrace.scene.sections.coating import CoatingTable
from raytrace.scene.surfaces import coating_table, spelt_out, validated_coating
from raytrace.scene.tables import spectrum_table
from raytrace.scene.toml_text import require_shallow
from raytrace.selective.ranges import within

_THINNEST_NM, _THICKEST_NM = 2.0, 300.0
_MOST_OPTIMISED_LAYERS = 16


@dataclass(frozen=True, eq=False, repr=False)
class Coating:
    """What a surface reflects, by wavelength and angle. Get one from `load_coating`. Arrays broadcast."""

    _keys: CoatingTable
    _table: Table

    @property
    def keys(self) -> dict[str, Any]:
        """As a scene takes them."""
        return self._keys.model_dump(mode="json", exclude_unset=True)

    def reflectance(self, wavelength_um: ArrayLike, incidence_deg: ArrayLike = 0) -> Array:
        """Of unpolarised light."""
        wavelength_um = within("wavelength_um", wavelength_um, SHORTEST_UM, LONGEST_UM)
        return 1 - coatings.absorptance(self._table, wavelength_um, _cosine(incidence_deg))

    def solar_absorptance(self, spectrum: str = "g173-direct", incidence_deg: ArrayLike = 0) -> Array:
        """All that is not reflected. `spectrum` is as `sun.spectrum`."""
        return coatings.solar_absorptance(self._table, spectrum_table(spectrum, Path()), _cosine(incidence_deg))

    def solar_transmittance(self, spectrum: str = "g173-direct", incidence_deg: ArrayLike = 0) -> Array:
        """The part of that which passes a stack's layers into its substrate; 0 for any other coating."""
        wavelength_um, shares = sampled(spectrum_table(spectrum, Path()), np.zeros(0))
        if self._keys.layers is None:
            return 0 * _cosine(incidence_deg)
        passed = coatings.amplitudes(self._table, wavelength_um, _cosine(incidence_deg)[..., None]).transmittance
        return np.asarray(passed.mean(axis=0) @ shares)

    def emittance(self, temperature_k: ArrayLike) -> Array:
        """Total and hemispherical."""
        return coatings.emittance(self._table, within("temperature_k", temperature_k, 1, HOTTEST_K))

    def notes(self, spectrum: str = "g173-direct", temperature_k: float = 0) -> list[str]:
        """How much of those rests on values held beyond the data."""
        return list(
            coatings.notes_on_tails("The coating", self._table, spectrum_table(spectrum, Path()), [temperature_k])
        )

    def optimized(
        self, flux_w_m2: float, temperature_k: float, *, spectrum: str = "g173-direct", window: bool = False
    ) -> "Coating":
        """The stack with the thicknesses that keep most of that flux at normal incidence, less what it emits.

        For a `window`, sunlight counts only if it passes the layers. Each is searched from 2 to 300 nm, or to twice
        its own thickness, by differential evolution from a fixed seed: a good optimum, but not a proven one.
        """
        from scipy.optimize import differential_evolution

        if not 0 < len(layers := self._keys.layers or ()) <= _MOST_OPTIMISED_LAYERS:
            raise InputError(f"Only a stack of 1 to {_MOST_OPTIMISED_LAYERS} layers can be optimised. Give one.")
        loss = emissive_power(within("temperature_k", temperature_k, 0, HOTTEST_K)) / within(
            "flux_w_m2", flux_w_m2, 1, 1e9
        )
        edges_um = np.geomspace(SHORTEST_UM, LONGEST_UM, 241)
        middles_um, (cosines, weights) = np.sqrt(edges_um[1:] * edges_um[:-1]), coatings.diffuse_light(5)
        sunlight, glow = (
            shares_between(spectrum_table(spectrum, Path()), edges_um),
            band_shares(edges_um, temperature_k),
        )
        lit, glowing = sunlight > 0, glow > 1e-5

        def shortfall(thicknesses_nm: Any, /) -> Any:
            """By [layer, candidate]."""
            trial = {**self._table, "thickness_nm": thicknesses_nm.reshape(len(layers), -1, 1, 1)}
            solar = coatings.amplitudes(trial, middles_um[None, lit, None], 1.0)
            kept = (solar.transmittance if window else 1 - solar.reflectance).mean(axis=0)[..., 0] @ sunlight[lit]
            emitted = coatings.absorptance(trial, middles_um[None, glowing, None], cosines) @ weights @ glow[glowing]
            return np.asarray(loss * emitted - kept).reshape(thicknesses_nm.shape[1:])

        bounds: Any = [(_THINNEST_NM, min(max(_THICKEST_NM, 2 * layer.thickness_nm), 1e5)) for layer in layers]
        start = np.maximum(self._table["thickness_nm"], _THINNEST_NM + 1e-6).clip(max=1e5 - 1)
        found = differential_evolution(
            shortfall, bounds, x0=start, seed=0, maxiter=150, tol=0, atol=2e-5, updating="deferred", vectorized=True
        ).x.round(1)
        best = tuple(
            layer.model_copy(update={"thickness_nm": float(nm)}) for layer, nm in zip(layers, found, strict=True)
        )
        return Coating(self._keys.model_copy(update={"layers": best}), {**self._table, "thickness_nm": found})

    def __repr__(self) -> str:
        return f"<Coating {self.keys}>"


def load_coating(coating: str | Mapping[str, Any]) -> Coating:
    """From anything that `receiver.coating` takes. Paths are relative to the working folder."""
    require_shallow(coating, "The coating")
    keys, folder = spelt_out(validated_coating(coating) if isinstance(coating, Mapping) else str(coating), Path())
    return Coating(keys, coating_table(keys, folder, "coating"))


def _cosine(incidence_deg: ArrayLike) -> Array:
    return np.cos(np.radians(within("incidence_deg", incidence_deg, 0, 90)))
