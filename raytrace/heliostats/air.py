"""What the air lets through between a heliostat and its aim."""

import numpy as np
from numpy.polynomial import Polynomial

from raytrace.arrays import Array
from raytrace.errors import InputError
from raytrace.scene.sections.field import HeliostatField

_DELSOL_LOSSES = {"clear": (0.006789, 0.1046, -0.0170, 0.002845), "hazy": (0.01293, 0.2748, -0.03394)}
"""Polynomials in the slant range in km: DELSOL3's, with the coefficients that SolarPILOT gives them."""


def air_transmittances(field: HeliostatField, slant_ranges_m: Array) -> Array:
    km = slant_ranges_m / 1000
    if field.attenuation is None:
        return np.exp(-(field.attenuation_per_km or 0) * km)
    loss = Polynomial(_DELSOL_LOSSES[field.attenuation] if isinstance(field.attenuation, str) else field.attenuation)
    lost = np.asarray(loss(km))
    for index in np.flatnonzero((lost < 0) | (lost > 1) | (loss.deriv()(km) < 0))[:1]:
        raise InputError(
            f"field.attenuation fails at {km[index]:.3g} km, where its loss of {lost[index]:.3g} is falling or is not "
            "from 0 to 1. Give the lost share as a polynomial in km, or use attenuation_per_km."
        )
    return np.asarray(1 - lost)
