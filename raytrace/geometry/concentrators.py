"""The compound parabolic concentrator, or CPC."""

import numpy as np

from raytrace.arrays import Array


def ideal_length_m(acceptance_deg: float, exit_radius_m: float) -> float:
    """Of a CPC that is not cut short."""
    angle = np.radians(acceptance_deg)
    return float(exit_radius_m * (1 + 1 / np.sin(angle)) / np.tan(angle))


def cpc(acceptance_deg: float, exit_radius_m: float, length_m: float, rings: int) -> tuple[Array, Array]:
    """Radius and z from the inlet to the exit, on the parabola at even steps of slope. It is cut off at that length."""
    acceptance = np.radians(acceptance_deg)

    def seen_at(lean: Array) -> tuple[Array, Array]:
        """The point that lies at that angle to the axis from the far side of the exit, which is the focus."""
        reach_m = exit_radius_m * (1 + np.sin(acceptance)) / np.sin((lean + acceptance) / 2) ** 2
        return reach_m * np.sin(lean) - exit_radius_m, -reach_m * np.cos(lean)

    leans = np.geomspace(acceptance, np.pi / 2, 20_000)
    first = np.interp(-length_m, seen_at(leans)[1], leans)
    radius_m, z_m = seen_at(np.linspace(first, np.pi / 2, rings + 1))
    radius_m[-1], z_m[-1] = exit_radius_m, 0
    return radius_m, z_m
