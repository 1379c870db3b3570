"""The window's surface: flat, a spherical cap or half an ellipsoid, as one quadric of revolution."""

from typing import NamedTuple

import numpy as np

from raytrace.arrays import Array


class Dome(NamedTuple):
    """radial (x^2 + y^2 - radius^2) + axial z^2 + 2 linear z = 0, for z from 0 to `depth`, in metres.

    Written so, no coefficient grows as a cap flattens, and a flat window is the cap of angle 0.
    """

    radius: float
    depth: float
    radial: float
    axial: float
    linear: float

    @property
    def rim_chord(self) -> float:
        """The straight distance from the apex to the rim."""
        return float(np.hypot(self.radius, self.depth))

    def rings(self, count: int) -> tuple[Array, Array, Array]:
        """Radius and depth of the edges, and the areas, of rings at even steps of chord from the apex.

        Steps of radius would make the last ring of a hemisphere a fifth of its surface.
        """
        shares, apex = np.linspace(0, 1, count + 1), self.axial * self.depth + self.linear
        fall = self.fall_at(shares)
        nodes, weights = np.polynomial.legendre.leggauss(32)
        half_steps = np.diff(fall)[:, None] / 2
        between = fall[:-1, None] + half_steps * (nodes + 1)
        gradient = np.hypot(self.radial * self._radius_at(between), apex - self.radial * self.axial * between)
        areas = 2 * np.pi * (gradient * half_steps) @ weights
        return *self.meridian(shares), areas

    def meridian(self, shares: Array) -> tuple[Array, Array]:
        """Radius and depth of the points at those shares of the chord from the apex to the rim."""
        fall = self.fall_at(shares)
        return self._radius_at(fall), np.maximum(self.depth - self.radial * fall, 0)

    def fall_at(self, shares: Array) -> Array:
        """The drop from the apex is radial x this, which unlike the drop itself serves a flat window too."""
        chord_squared, apex = (shares * self.rim_chord) ** 2, self.axial * self.depth + self.linear
        return np.asarray(
            chord_squared / (apex + np.sqrt(apex**2 - (self.axial - self.radial) * self.radial * chord_squared))
        )

    def chord_at(self, fall: Array) -> Array:
        """The inverse of `fall_at`."""
        return np.asarray(np.hypot(self._radius_at(fall), self.radial * fall) / self.rim_chord)

    def _radius_at(self, fall: Array) -> Array:
        apex = self.axial * self.depth + self.linear
        return np.sqrt(fall * (2 * apex - self.radial * self.axial * fall))


def cap(radius_m: float, angle_deg: float) -> Dome:
    angle = np.radians(angle_deg)
    curvature = np.sin(angle) / radius_m
    return Dome(radius_m, radius_m * np.tan(angle / 2), curvature, curvature, np.cos(angle))


def half_ellipsoid(radius_m: float, depth_m: float) -> Dome:
    return Dome(radius_m, depth_m, depth_m / radius_m**2, 1 / depth_m, 0.0)
