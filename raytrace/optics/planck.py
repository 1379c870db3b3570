"""Black-body radiation."""

import numpy as np
from numpy.typing import ArrayLike

from raytrace.arrays import Array

STEFAN_BOLTZMANN = 5.670374419e-8
SECOND_RADIATION_CONSTANT_UM_K = 14387.768775

_TERMS = 36
# Of x^3, x^5, ... in the integral of x^3 / (e^x - 1), from the Bernoulli numbers. The only even term is -x^4 / 8.
_ODD_SERIES = (1 / 3, 1 / 60, -1 / 5040, 1 / 272_160, -1 / 13_305_600, 1 / 622_702_080, -691 / 19_615_115_520_000)


def emissive_power(temperature_k: ArrayLike) -> Array:
    """In W/m2."""
    return np.asarray(STEFAN_BOLTZMANN * np.asarray(temperature_k, float) ** 4)


def share_below(wavelength_um: ArrayLike, temperature_k: ArrayLike) -> Array:
    """The share of a black body's power that lies at shorter wavelengths, to 1e-13. The arguments broadcast."""
    photon = SECOND_RADIATION_CONSTANT_UM_K / np.maximum(np.multiply(wavelength_um, temperature_k), 10.0)
    decay, left, short = np.exp(-photon), np.ones_like(photon), np.zeros_like(photon)
    for n in range(1, _TERMS):
        left = left * decay
        short += left / n * (((photon + 3 / n) * photon + 6 / n**2) * photon + 6 / n**3)
    long = photon**3 * (np.polyval(_ODD_SERIES[::-1], photon**2) - photon / 8)
    return np.where(photon < 0.8, 1 - 15 / np.pi**4 * long, 15 / np.pi**4 * short)


def band_shares(edges_um: Array, temperature_k: ArrayLike) -> Array:
    """By [..., band]. The first and the last band take all that lies beyond them, so the shares add up to 1."""
    below = share_below(edges_um[1:-1], np.asarray(temperature_k, float)[..., None])
    return np.diff(below, prepend=0, append=1)


def band_powers(edges_um: Array, temperature_k: ArrayLike) -> Array:
    """The same in W/m2."""
    return band_shares(edges_um, temperature_k) * emissive_power(temperature_k)[..., None]
