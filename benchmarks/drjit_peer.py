"""A beam into a cylinder that holds a scattering medium, as one vectorised Dr.Jit kernel on its LLVM backend.

The wall is grey and diffuse. As in our tracer, each event deposits a share of the ray's weight on a map of the wall or
of the medium, and a faint ray plays roulette. The axis is z, and the aperture lies in the plane z = 0.
"""

import math
from typing import Any, NamedTuple

from raytrace.arrays import Array
from raytrace.engine.plan.constants import ROULETTE_SHARE
from raytrace.scene.loading import Scene

_OLDEST_LLVM = 16
"""With LLVM 15, Dr.Jit aborts the process while it compiles this kernel."""


class Shares(NamedTuple):
    """Where the beam's power ends, as fractions of it."""

    reflected: float
    wall: Array
    """By [ring, sector]. The rings are equally wide, from the aperture's rim to the middle of the back."""
    medium: Array
    """By [layer, ring, sector]."""


class DrJitPeer:
    def __init__(self, scene: Scene) -> None:
        import drjit as dr
        import mitsuba as mi

        mi.set_variant("llvm_ad_mono")
        if (llvm := dr.detail.llvm_version()[0]) < _OLDEST_LLVM:
            raise ImportError(f"LLVM {llvm} is too old. Point DRJIT_LIBLLVM_PATH at a newer one, such as 19.")
        self._dr, self._mi = dr, mi

        beam, cavity, maps = scene.beam, scene.cavity, scene.maps
        assert beam and cavity and cavity.radius_m and cavity.depth_m and cavity.medium and scene.aperture.radius_m
        assert beam.cone_deg is not None
        assert not isinstance(cavity.wall, str) and isinstance(cavity.wall.absorptance, float)
        self._aperture_m, self._radius_m, self._depth_m = scene.aperture.radius_m, cavity.radius_m, cavity.depth_m
        self._sin_cone = math.sin(math.radians(beam.cone_deg))
        self._reflectance, self._asymmetry = 1 - cavity.wall.absorptance, cavity.medium.asymmetry
        self._extinction_per_m = cavity.medium.absorption_per_m + cavity.medium.scattering_per_m
        self._albedo = cavity.medium.scattering_per_m / self._extinction_per_m
        self._wall_shape, self._medium_shape = maps.wall.bins, (maps.medium.layers, *maps.medium.bins)
        self._wall_bins = math.prod(self._wall_shape)

    def use_threads(self, threads: int) -> None:
        self._dr.set_thread_count(threads)

    def trace(self, rays: int, seed: int = 0) -> Shares:
        dr, mi = self._dr, self._mi
        # An opaque seed lets every call reuse one compiled kernel.
        state, stream = mi.sample_tea_32(dr.opaque(mi.UInt32, seed), dr.arange(mi.UInt32, rays))
        random = mi.PCG32(1, mi.UInt64(state), mi.UInt64(stream))
        # Both maps share one array, so that an event makes a single scatter.
        tally = dr.zeros(mi.Float, self._wall_bins + math.prod(self._medium_shape))
        point, direction = self._enter(random)
        *_, reflected = dr.while_loop(
            state=(mi.Bool(True), random, point, direction, mi.Float(1)),
            cond=lambda alive, *_: alive,
            body=lambda _, *ray: self._next_event(tally, *ray),
        )
        dr.eval(tally, reflected)
        wall, medium = (part / rays for part in (tally.numpy()[: self._wall_bins], tally.numpy()[self._wall_bins :]))
        return Shares(dr.mean(reflected)[0], wall.reshape(self._wall_shape), medium.reshape(self._medium_shape))

    def _enter(self, random: Any) -> tuple[Any, Any]:
        """Evenly over the aperture, with even radiance within the cone."""
        dr, mi = self._dr, self._mi
        x, y = self._on_circle(self._aperture_m * dr.sqrt(random.next_float32()), random)
        sine = self._sin_cone * dr.sqrt(random.next_float32())
        return mi.Vector3f(x, y, 0), mi.Vector3f(*self._on_circle(sine, random), dr.sqrt(1 - sine * sine))

    def _next_event(self, tally: Any, random: Any, point: Any, direction: Any, weight: Any) -> tuple[Any, ...]:
        """The loop's next state. A ray that ends keeps its weight only if it left through the aperture."""
        dr, mi = self._dr, self._mi
        to_side, to_end = self._distances_to_wall(point, direction)
        to_wall, free_path = dr.minimum(to_side, to_end), dr.log(1 - random.next_float32()) / -self._extinction_per_m
        in_medium, on_side, forwards = free_path < to_wall, to_side < to_end, direction.z > 0
        point = dr.fma(direction, dr.minimum(free_path, to_wall), point)
        radius = dr.norm(point.xy)
        escapes = ~(in_medium | on_side | forwards) & (radius < self._aperture_m)

        kept = weight * dr.select(in_medium, self._albedo, self._reflectance)
        dr.scatter_add(tally, weight - kept, self._bin(point, radius, in_medium, forwards & ~on_side), ~escapes)

        side_normal = mi.Vector3f(point.x, point.y, 0) * (-1 / self._radius_m)
        normal = dr.select(on_side, side_normal, mi.Vector3f(0, 0, dr.select(forwards, -1.0, 1.0)))
        u_polar = random.next_float32()
        cosine = dr.select(in_medium, self._henyey_greenstein(u_polar), dr.sqrt(u_polar))
        local = mi.Vector3f(*self._on_circle(dr.safe_sqrt(1 - cosine * cosine), random), cosine)
        direction = mi.Frame3f(dr.select(in_medium, direction, normal)).to_world(local)

        alive = ~escapes & (ROULETTE_SHARE * random.next_float32() < kept)
        weight = dr.select(alive, dr.maximum(kept, ROULETTE_SHARE), dr.select(escapes, weight, 0))
        return alive, random, point, direction, weight

    def _distances_to_wall(self, point: Any, direction: Any) -> tuple[Any, Any]:
        """To the endless cylinder, and to the end that lies ahead."""
        dr = self._dr
        a, half_b = dr.maximum(dr.squared_norm(direction.xy), 1e-12), dr.dot(point.xy, direction.xy)
        c = dr.squared_norm(point.xy) - self._radius_m**2
        ahead = dr.select(direction.z > 0, self._depth_m - point.z, point.z)
        return (dr.safe_sqrt(half_b * half_b - a * c) - half_b) / a, ahead / dr.abs(direction.z)

    def _bin(self, point: Any, radius: Any, in_medium: Any, on_back: Any) -> Any:
        dr = self._dr

        def index(fraction: Any, count: int) -> Any:
            return dr.minimum(self._mi.UInt32(dr.maximum(fraction * count, 0)), count - 1)

        azimuth = dr.atan2(point.y, point.x) * dr.inv_two_pi + 0.5
        rings, sectors = self._wall_shape
        profile_m = 2 * self._radius_m + self._depth_m - self._aperture_m
        from_rim_m = dr.select(on_back, profile_m - radius, radius - self._aperture_m + point.z)
        wall = index(from_rim_m * (1 / profile_m), rings) * sectors + index(azimuth, sectors)
        layers, rings, sectors = self._medium_shape
        ring = index(point.z * (1 / self._depth_m), layers) * rings + index(radius * (1 / self._radius_m), rings)
        return dr.select(in_medium, self._wall_bins + ring * sectors + index(azimuth, sectors), wall)

    def _henyey_greenstein(self, u: Any) -> Any:
        """The cosine of the scattering angle. The asymmetry must not be zero."""
        g = self._asymmetry
        ratio = (1 - g * g) / (1 + g * (2 * u - 1))
        return (1 + g * g - ratio * ratio) * (0.5 / g)

    def _on_circle(self, radius: Any, random: Any) -> tuple[Any, Any]:
        sine, cosine = self._dr.sincos(2 * math.pi * random.next_float32())
        return radius * cosine, radius * sine
