"""The space within a cavity: behind its mouth and any window, and within its wall."""

from typing import NamedTuple

import numpy as np

from raytrace.arrays import Array
from raytrace.geometry.shell import Shell, shell_of
from raytrace.scene.cavity import Cavity
from raytrace.scene.receiver import Window

_FINE_LAYERS = 8000


class Hollow(NamedTuple):
    """Its wall is the back, the side and the front, in that order from the far pole. A sphere is all back."""

    is_sphere: bool
    radius: float
    mouth_radius: float
    mouth_z: float
    """The mouth is the window's rim: for a solid one, that of its back."""
    end_z: float
    window: Shell | None
    """With no gap, if it is thin."""

    def outer_radius(self, z_m: Array) -> Array:
        drop = self.end_z - z_m
        return (
            np.sqrt(np.maximum(drop * (2 * self.radius - drop), 0))
            if self.is_sphere
            else np.full_like(z_m, self.radius)
        )

    def inner_radius(self, z_m: Array) -> Array:
        if self.window is None or self.window.front.radial == 0:
            return np.zeros_like(z_m)
        (radius, _, radial, axial, linear), gap = self.window.front, self.window.gap
        within = radial * radius**2 - gap[2] - z_m * ((axial + gap[1]) * z_m + 2 * linear)
        return np.asarray(np.sqrt(np.maximum(within / (radial + gap[0]), 0)))

    @property
    def apex_z(self) -> float:
        return self.mouth_z if self.window is None else self.window.front.depth + self.window.thickness_m

    @property
    def wall_lengths(self) -> Array:
        """The back's is the chord from its pole to its edge."""
        length = self.end_z - self.mouth_z
        if self.is_sphere:
            chord = (2 * self.radius * length) ** 0.5
            ledge = float(self.outer_radius(np.array(self.mouth_z))) - self.mouth_radius
            return np.array([chord, 0, ledge * (ledge > 1e-6 * self.radius)])
        return np.array([self.radius, length, self.radius - self.mouth_radius])

    def ring_counts(self, rings: int) -> list[int]:
        """Each part of the wall gets at least one, so that none turns a corner."""
        lengths = self.wall_lengths
        spare = max(rings - int(np.count_nonzero(lengths)), 0)
        return list((lengths > 0) + np.diff(np.rint(spare * np.cumsum(lengths) / lengths.sum()).astype(int), prepend=0))

    def wall_rings(self, counts: list[int]) -> tuple[Array, Array, Array]:
        """Radius and z of the edges, and the areas."""
        chord, side, front = (
            np.linspace(0, length, count + 1) for length, count in zip(self.wall_lengths, counts, strict=True)
        )
        back_z = self.end_z - self.is_sphere * chord**2 / (2 * self.radius)
        ledge = self.mouth_radius + front[-1] - front
        radius_m = np.r_[self.outer_radius(back_z) if self.is_sphere else chord, self.radius + 0 * side[1:], ledge[1:]]
        z_m = np.r_[back_z, self.end_z - side[1:], self.mouth_z + 0 * front[1:]]
        return radius_m, z_m, np.pi * np.r_[np.diff(chord**2), 2 * self.radius * np.diff(side), -np.diff(ledge**2)]

    def section(self, across: Array, z_m: Array) -> tuple[Array, Array]:
        """Radius and z by [z, across], at those shares of the way from the window or the axis to the wall."""
        inner, outer = self.inner_radius(z_m)[:, None], self.outer_radius(z_m)[:, None]
        radius_m = inner + across * (outer - inner)
        return radius_m, np.broadcast_to(z_m[:, None], radius_m.shape)

    def volumes(self, layers: int, rings: int) -> Array:
        """Of whole rings, by [layer, ring]."""
        pieces = -(-_FINE_LAYERS // layers)
        edges_m = np.linspace(self.mouth_z, self.end_z, layers * pieces + 1)
        middles_m = (edges_m[1:] + edges_m[:-1]) / 2
        inner = self.inner_radius(middles_m).reshape(layers, pieces)
        width = self.outer_radius(middles_m).reshape(layers, pieces) - inner
        across, height = np.linspace(0, 1, rings + 1), edges_m[1] - edges_m[0]
        linear, square = 2 * np.sum(inner * width, axis=1), np.sum(width**2, axis=1)
        return np.asarray(np.pi * height * (np.outer(linear, np.diff(across)) + np.outer(square, np.diff(across**2))))

    def with_thin_window(self, radius_m: float) -> "Hollow":
        """The same wall, moved up to a window that has only its front."""
        return self._replace(
            mouth_radius=radius_m,
            mouth_z=0.0,
            end_z=self.end_z - self.mouth_z,
            window=self.window and _thin(self.window),
        )

    def misfit(self) -> str | None:
        """Why the cavity cannot hold its window, with the sizes."""
        holder = "window" if self.window else "aperture"
        if self.radius < self.mouth_radius * (1 - 1e-9):
            return f"a radius of {self.radius:g} m, less than the {self.mouth_radius:.4g} m of its {holder}'s rim"
        z_m = np.linspace(self.mouth_z, self.apex_z, 200)[1:]
        is_pinched = self.is_sphere and (self.inner_radius(z_m) > self.outer_radius(z_m)).any()
        if self.end_z <= self.apex_z * (1 + 1e-3) or is_pinched:
            return (
                f"a radius of {self.radius:g} m and its back {self.end_z:.4g} m from the aperture, too small for a "
                f"window {self.mouth_radius:.4g} m in radius and {self.apex_z:.4g} m deep"
            )
        return None


def hollow_of(cavity: Cavity, window: Window | None, radius_m: float) -> Hollow:
    shell = None if window is None else shell_of(window, radius_m)
    if shell is not None and window is not None and window.model == "thin":
        shell = _thin(shell)
    rise, widening = shell.rim_normal * shell.thickness_m if shell else (0.0, 0.0)
    mouth_radius, radius = radius_m + float(widening), cavity.radius_m
    end_z = cavity.depth_m or rise + radius + max(radius**2 - mouth_radius**2, 0) ** 0.5
    return Hollow(cavity.shape == "sphere", radius, mouth_radius, float(rise), float(end_z), shell)


def _thin(shell: Shell) -> Shell:
    return Shell(shell.front, 0.0, np.zeros(3), np.zeros(3))
