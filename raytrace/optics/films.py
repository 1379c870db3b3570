"""Thin films, in which light interferes, and the mixtures that they may be made of."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raytrace.arrays import Array, Complex

Layers = Sequence[tuple[ArrayLike, float | Array]]
"""Each one's permittivity (n + ik)^2 and its thickness in nm, in the order that the light meets them."""


class Amplitudes(NamedTuple):
    """By [s or p, ...]. Their squared sizes are shares of the power."""

    reflected: Complex
    transmitted: Complex

    @property
    def reflectance(self) -> Array:
        return np.abs(self.reflected) ** 2

    @property
    def transmittance(self) -> Array:
        return np.abs(self.transmitted) ** 2

    @property
    def absorptance(self) -> Array:
        return 1 - self.reflectance - self.transmittance


def stack(
    cos_incidence: ArrayLike, wavelength_um: ArrayLike, layers: Layers, beyond: ArrayLike, before: ArrayLike = 1.0
) -> Amplitudes:
    """Light on layers between two half-spaces of those permittivities, the first of them real. All arrays broadcast.

    The layers' transfer matrices are applied from the far side, to the ratio of the two fields. Each is scaled by its
    own decay, so opaque layers cannot overflow.
    """
    cosine, wavelength_um = np.broadcast_arrays(np.maximum(cos_incidence, 1e-9), wavelength_um, beyond, before)[:2]
    wavenumber_per_nm = 2e-3 * np.pi / wavelength_um

    def normal_index(permittivity: ArrayLike) -> Complex:
        root = np.sqrt(np.subtract(permittivity, before) + before * cosine**2 + 0j)
        return np.asarray(np.where(root.imag < 0, -root, root))

    def for_s_and_p(values: Complex, permittivity: ArrayLike, power: int) -> Complex:
        return np.array(np.broadcast_arrays(values, values * np.asarray(permittivity, complex) ** power))

    admittance = last = for_s_and_p(normal_index(beyond), beyond, -1)
    passed: Complex = np.ones((), complex)
    for permittivity, thickness_nm in reversed(layers):
        normal = normal_index(permittivity)
        round_trip = 2j * wavenumber_per_nm * thickness_nm * normal
        change = np.expm1(round_trip)
        # -change / normal, which stays finite at the layer's critical angle.
        lag = -2j * wavenumber_per_nm * thickness_nm * np.where(round_trip == 0, 1, change / (round_trip + 1e-300))
        field = 2 + change + admittance * for_s_and_p(lag, permittivity, 1)
        admittance = (admittance * (2 + change) - change * for_s_and_p(normal, permittivity, -1)) / field
        passed = passed * 2 * np.exp(round_trip / 2) / field
    first = for_s_and_p(normal_index(before), before, -1).real
    total = first + admittance
    return Amplitudes((first - admittance) / total, 2 * np.sqrt(first * np.maximum(last.real, 0)) * passed / total)


def maxwell_garnett(host: ArrayLike, inclusion: ArrayLike, fill: float) -> Complex:
    """The permittivity of separate spheres that fill that share of a host."""
    contrast = np.subtract(inclusion, host, dtype=complex)
    return np.asarray(host * (1 + 3 * fill * contrast / (np.multiply(3, host) + (1 - fill) * contrast)))


def bruggeman(host: ArrayLike, inclusion: ArrayLike, fill: float) -> Complex:
    """The same for two phases of equal standing: the root that absorbs, or for clear ones the positive root."""
    half = np.add(np.multiply(3 * fill - 1, inclusion), np.multiply(2 - 3 * fill, host), dtype=complex) / 4
    spread = np.sqrt(half**2 + np.multiply(host, inclusion) / 2)
    return np.asarray(half + np.where(spread.imag < 0, -spread, spread))


MIXING_RULES = {"maxwell-garnett": maxwell_garnett, "bruggeman": bruggeman}
