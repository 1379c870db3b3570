"""Glasses, as tables of `wavelength_um`, `n` and `k`. The named ones run from 0.1 to 50 um, at room temperature."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Curve, Table
from raytrace.optics.database import curves_of
from raytrace.optics.generic_quartz import generic_quartz_k
from raytrace.optics.spectra import LONGEST_UM, SHORTEST_UM

_FRANTA = "main/SiO2/Franta"
_CRYSTRAN_INFRARED = "specs/CRYSTRAN-optical/fused_silica-ir"
_A_HAIR = 1e-7


def refractive_index(material: Table, wavelength_um: Array) -> NDArray[np.complex128]:
    """n + ik at wavelengths that the table covers."""
    known = material["wavelength_um"]
    n = np.interp(wavelength_um, known, material["n"])
    return np.asarray(n + 1j * _interpolate_k((known, material["k"]), wavelength_um))


def constant_material(n: float, absorption_per_m: float, k: float = 0) -> Table:
    """One index throughout, with one absorption coefficient, 4 pi k / wavelength, or else one k."""
    wavelength_um = np.array([SHORTEST_UM, LONGEST_UM])
    from_absorption = absorption_per_m * wavelength_um * 1e-6 / (4 * np.pi)
    return {"wavelength_um": wavelength_um, "n": np.full(2, n), "k": k + from_absorption}


def named_material(name: str) -> Table:
    """One of `MATERIALS`. They share Franta's n and differ in k."""
    return tabulate(_database_curve(_FRANTA, "n"), MATERIALS[name].k())


def tabulate(n: Curve, k: Curve) -> Table:
    """Over the wavelengths that both cover, which may be none."""
    shortest, longest = max(n[0][0], k[0][0], SHORTEST_UM), min(n[0][-1], k[0][-1], LONGEST_UM)
    wavelength_um = np.unique(np.r_[n[0], k[0]].clip(shortest, longest)) if shortest <= longest else np.zeros(0)
    return {"wavelength_um": wavelength_um, "n": np.interp(wavelength_um, *n), "k": _interpolate_k(k, wavelength_um)}


def spliced(curve: Curve, below: Curve, above: Curve) -> Curve:
    """A curve, with a step at each end onto another."""
    first, last = curve[0][0] * (1 - _A_HAIR), curve[0][-1] * (1 + _A_HAIR)
    before, after = np.r_[below[0][below[0] < first], first], np.r_[last, above[0][above[0] > last]]
    return np.r_[before, curve[0], after], np.r_[_interpolate_k(below, before), curve[1], _interpolate_k(above, after)]


def _interpolate_k(curve: Curve, wavelength_um: Array) -> Array:
    """k spans decades, so it is interpolated as a power law; next to a zero, as a straight line."""
    known, k = curve
    logarithm = np.interp(np.log(wavelength_um), np.log(known), np.log(np.where(k > 0, k, 1)))
    beside_zero = np.interp(wavelength_um, known, k <= 0) > 0
    return np.where(beside_zero, np.interp(wavelength_um, known, k), np.exp(logarithm))


def _database_curve(name: str, quantity: str) -> Curve:
    curve = curves_of(name)["nk".index(quantity)]
    assert curve is not None
    return curve


def _low_oh_k() -> Curve:
    """Clear up to Crystran's table, which starts at 1.8 um; that table to 4.8 um; then Franta's."""
    near_um, near_k = _database_curve(_CRYSTRAN_INFRARED, "k")
    far_um, far_k = _database_curve(_FRANTA, "k")
    near, far = near_um < 4.805, far_um > 4.8
    return (
        np.concatenate([[SHORTEST_UM, near_um[0] - 1e-6], near_um[near], far_um[far]]),
        np.concatenate([[0, 0], near_k[near], far_k[far]]),
    )


class Material(NamedTuple):
    summary: str
    k: Callable[[], Curve]


MATERIALS = {
    "low-oh-quartz": Material("Water-free fused quartz: clear to 1.8 um", _low_oh_k),
    "high-oh-silica": Material("Synthetic fused silica, with hydroxyl bands", lambda: _database_curve(_FRANTA, "k")),
    "generic-quartz": Material("Fused quartz of unknown grade, from the literature", generic_quartz_k),
}
