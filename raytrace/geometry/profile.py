"""The section of a body of revolution, as a chain of segments in the plane of radius and z."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from raytrace.arrays import Array


class Segment(NamedTuple):
    """Straight, or an arc from the pole of a sphere. With radius across and z up, the inside is on its right."""

    start_r: float
    start_z: float
    end_r: float
    end_z: float
    curvature: float = 0.0

    @property
    def chord(self) -> float:
        return float(np.hypot(self.end_r - self.start_r, self.end_z - self.start_z))

    def at(self, t: Array) -> tuple[Array, Array]:
        """Radius and z, where z is that fraction of the way along; or on a flat segment, the radius is."""
        z_m = self.start_z + t * (self.end_z - self.start_z)
        if not self.curvature:
            return self.start_r + t * (self.end_r - self.start_r), z_m
        drop = self.start_z - z_m
        return np.sqrt(np.maximum(drop * (2 / self.curvature - drop), 0)), z_m

    def radius_at(self, z_m: Array) -> Array:
        return self.at((z_m - self.start_z) / (self.end_z - self.start_z))[0]

    def rings(self, count: int) -> tuple[Array, Array, Array]:
        """Radius and z of the edges, and the areas, of rings at even steps of straight distance from the start."""
        steps = np.linspace(0, 1, count + 1)
        radius_m, z_m = self.at(steps**2 if self.curvature else steps)
        if self.curvature:
            return radius_m, z_m, np.pi * self.chord**2 * np.diff(steps**2)
        return radius_m, z_m, np.pi * (radius_m[1:] + radius_m[:-1]) * self.chord / count


def segments_through(radius_m: Sequence[float] | Array, z_m: Sequence[float] | Array) -> list[Segment]:
    points = list(zip(map(float, radius_m), map(float, z_m), strict=True))
    return [Segment(*start, *end) for start, end in pairwise(points)]


def first_fold(points: Array) -> int | None:
    """The first segment of the chain through those points that the next one runs back along."""
    steps = np.diff(points[:, 0] + 1j * points[:, 1])
    turns = np.abs(np.angle(steps[1:] / steps[:-1]))
    return next(map(int, np.flatnonzero(turns > np.pi - 1e-6)), None)


def first_crossing(points: Array) -> tuple[int, int] | None:
    """Two segments of the chain through those points that cross or touch, other than at the point that they share."""
    starts, steps = points[:-1], np.diff(points, axis=0)
    tolerance = 1e-6 * np.abs(points).max()

    def cross(a: Array, b: Array) -> Array:
        return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])

    # By [segment, point].
    offsets = points - starts[:, None]
    sides = np.sign(cross(steps[:, None], offsets))
    along = np.clip(np.einsum("spi,si->sp", offsets, steps) / np.sum(steps**2, axis=1)[:, None], 0, 1)
    touches = np.linalg.norm(offsets - along[..., None] * steps[:, None], axis=-1) <= tolerance
    own = np.arange(len(starts))
    touches[own, own] = touches[own, own + 1] = False
    straddles = sides[:, :-1] * sides[:, 1:] < 0
    meets = np.triu(straddles & straddles.T, 2)
    for segment, point in np.argwhere(touches):
        other = point - 1 if point > segment else point
        meets[min(segment, other), max(segment, other)] = True
    return next(((int(one), int(other)) for one, other in np.argwhere(meets)), None)
