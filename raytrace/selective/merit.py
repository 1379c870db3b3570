"""Figures of merit from a surface's total absorptance and emittance: El-Refaie's, and the SERI workshop's (1977)."""

from typing import NamedTuple

import numpy as np

from raytrace.errors import InputError
from raytrace.optics.planck import emissive_power
from raytrace.readers.temperatures import HOTTEST_K
from raytrace.selective.ranges import shares, within

_GROOVE_SAMPLES = 1000


class Gain(NamedTuple):
    gain: float
    """G, as a share of the grey collector's efficiency."""
    selectivity: float
    merit_function: float
    emittance_ratio: float
    flux_ratio: float
    """S, F, R and N."""
    least_selectivity: float
    """S0: below it, the gain is a loss."""
    greatest_flux_ratio: float
    """N0: above it, the gain is a loss. Infinite if it never is."""


def gain(
    absorptance: float,
    emittance: float,
    flux_w_m2: float,
    temperature_k: float,
    *,
    reference_absorptance: float = 0.95,
    surroundings_k: float = 0,
) -> Gain:
    """Over a grey absorber, when radiation is the only loss (El-Refaie, Eqs. 4, 5, 14, 15, 19 and 23)."""
    shares(absorptance=absorptance)
    ratio = float(
        within("emittance", emittance, 1e-6, 1) / within("reference_absorptance", reference_absorptance, 1e-6, 1)
    )
    loss = _loss(flux_w_m2, temperature_k) - _loss(
        flux_w_m2, float(within("surroundings_k", surroundings_k, 0, HOTTEST_K))
    )
    if not 0 < loss < 1:
        cause = "the grey absorber delivers no heat" if loss > 0 else "nothing is lost to the surroundings"
        raise InputError(
            f"At {flux_w_m2:g} W/m2 and {temperature_k:g} K {cause}, so there is no gain over it. Change one."
        )
    n, s = 1 / loss, absorptance / emittance
    greatest = max((1 - ratio) / (1 - s * ratio), 1) if s * ratio < 1 else np.inf
    return Gain(
        ratio * (n * s - 1) / (n - 1) - 1,
        s,
        absorptance * (1 - emittance),
        ratio,
        n,
        (1 - (1 - ratio) / n) / ratio,
        greatest,
    )


class Merit(NamedTuple):
    merit: float
    reference_merit: float
    benefit: float
    """The difference; or all of the merit, where the reference would lose heat."""


def merit(
    absorptance: float, emittance: float, flux_w_m2: float, temperature_k: float, *, reference_absorptance: float = 0.95
) -> Merit:
    """The absorptance of merit: the share of the flux that is kept."""
    shares(absorptance=absorptance, emittance=emittance, reference_absorptance=reference_absorptance)
    loss = _loss(flux_w_m2, temperature_k)
    own, reference = absorptance - emittance * loss, reference_absorptance * (1 - loss)
    return Merit(own, reference, own - max(reference, 0))


def cavity_absorptance(absorptance: float, area_ratio: float) -> float:
    """Of a diffuse cavity whose wall is so many times its mouth, if all its wall is lit alike. Also its emittance."""
    shares(absorptance=absorptance)
    return absorptance / (1 - (1 - absorptance) * (1 - 1 / float(within("area_ratio", area_ratio, 1, 1e9))))


class Groove(NamedTuple):
    specular: float
    diffuse: float


def groove_absorptance(absorptance: float, angle_deg: float = 60, spread_deg: float = 30) -> Groove:
    """Of a long V-groove that opens by that angle, lit evenly across its mouth within +- `spread_deg`."""
    half, spread = np.radians([within("angle_deg", angle_deg, 1, 180) / 2, within("spread_deg", spread_deg, 0, 90)])
    diffuse = cavity_absorptance(absorptance, 1 / np.sin(half))
    # Unfolded by its mirror images, the groove is a fan of walls of length 1, and a ray is a chord that crosses some.
    steps = (np.arange(_GROOVE_SAMPLES) + 0.5) * 2 / _GROOVE_SAMPLES - 1
    lean = np.arcsin(steps * np.sin(spread))[:, None]
    miss = steps * np.sin(half) * np.cos(lean) + np.cos(half) * np.sin(lean)
    exit_angle = np.pi - np.arcsin(np.abs(miss)) - np.sign(miss) * lean
    reflections = np.maximum(np.floor((exit_angle - half) / (2 * half)) + 1, 1)
    return Groove(float(1 - np.mean((1 - absorptance) ** reflections)), diffuse)


def _loss(flux_w_m2: float, temperature_k: float) -> float:
    return float(
        emissive_power(within("temperature_k", temperature_k, 0, HOTTEST_K)) / within("flux_w_m2", flux_w_m2, 1, 1e9)
    )
