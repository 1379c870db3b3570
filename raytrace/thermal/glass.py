"""How a window's glass takes radiation in and gives it out, node by node through its thickness."""

from typing import NamedTuple

import numpy as np

from raytrace.arrays import Array
from raytrace.caching import remembered
from raytrace.optics.coated_slab import CoatedSlab
from raytrace.optics.planck import band_powers, band_shares, emissive_power
from raytrace.optics.spectra import within_bands

_LEVELS_K = np.geomspace(20, 20_000, 700)
_TYPICAL_COSINE = 0.5**0.5
"""Half of diffuse light is steeper."""


class Radiator(NamedTuple):
    """By reciprocity, a node emits to a side in the share in which it absorbs from that side."""

    edges_um: Array
    depths: Array
    """By [side, band, node]: each node's share of what is absorbed."""
    emittances: Array
    """By [side, node, level]: over the whole spectrum, at each of `_LEVELS_K`."""
    back_area: Array | float = 1.0
    """By [ring, 1]: the area of the back face over that of the front."""

    def emitted_w_m2(self, kelvin: Array) -> Array:
        """Both are by [node, ring, sector]. The flux is of both faces, over the area of the front."""
        front, back = (
            np.array([np.interp(each, _LEVELS_K, table) for each, table in zip(kelvin, side, strict=True)])
            for side in self.emittances
        )
        return np.asarray((front + self.back_area * back) * emissive_power(kelvin))

    def emission_by_band(self, kelvin: Array) -> Array:
        """From [node, ring, sector] to [side, ring, band]: the mean emission round each ring, over its emittance."""
        return np.asarray(np.einsum("nrb,sbn->srb", band_powers(self.edges_um, kelvin).mean(axis=2), self.depths))


@remembered
def radiator(coated_slab: CoatedSlab, edges_um: Array, layers: int) -> Radiator:
    wavelengths_um, sides = within_bands(edges_um)[1], (coated_slab, coated_slab.turned())
    spectral = np.array([side.emittance(wavelengths_um).mean(axis=1) for side in sides])
    front, back = (side.heat_by_depth(wavelengths_um, _TYPICAL_COSINE, layers).mean(axis=1) for side in sides)
    depths = np.array([front, back[:, ::-1]])
    return Radiator(
        edges_um, depths, np.einsum("sb,sbn,lb->snl", spectral, depths, band_shares(edges_um, _LEVELS_K), optimize=True)
    )
