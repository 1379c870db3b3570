"""The field, from sun to aperture map, as a Mitsuba 3 script on its LLVM backend with Embree.

Rays start on the facets in facet order. A facet occludes as two triangles. Each ray makes two visibility queries and
one scatter-add; the aperture is met in closed form, which is quicker than asking Embree for the hit.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from benchmarks.scalar_field import mirrors_of
from raytrace.arrays import Array
from raytrace.heliostats.tracking import level_frames
from raytrace.scene.loading import Scene, sunlight_of
from raytrace.scene.sections.receiver import aperture_frame

_CLEAR_OF_OWN_FACET_M = 0.05


class Tuning(NamedTuple):
    """The settings that change Mitsuba's speed. The benchmark tries each combination and keeps the best."""

    rays_per_facet: int
    coherent: bool


TUNINGS = [Tuning(rays, coherent) for rays in (256, 2048, 8192) for coherent in (True, False)]


class MitsubaPeer:
    def __init__(self, scene: Scene) -> None:
        import drjit as dr
        import mitsuba as mi

        mi.set_variant("llvm_ad_mono")
        self._dr, self._mi, self._scene = dr, mi, scene
        self._mirrors = mirrors = mirrors_of(scene)
        centers, axes = mirrors.centers.reshape(-1, 3), mirrors.axes.reshape(-1, 3, 3)
        self.facets = len(centers)
        bend = np.repeat(0.5 / mirrors.focal_lengths, mirrors.centers.shape[1])
        rows = np.column_stack([centers, axes.reshape(-1, 9), bend, np.zeros((self.facets, 3))])
        self._rows = mi.Float(rows.ravel().astype(np.float32))

        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [mirrors.width / 2, mirrors.height / 2]
        mesh = mi.Mesh("facets", 4 * self.facets, 2 * self.facets)
        buffers = mi.traverse(mesh)
        buffers["vertex_positions"] = (centers[:, None] + corners @ axes[:, :2]).ravel().astype(np.float32)
        buffers["faces"] = (4 * np.arange(self.facets)[:, None] + [0, 1, 2, 0, 2, 3]).ravel().astype(np.uint32)
        buffers.update()
        self._world = mi.load_dict({"type": "scene", "facets": mesh})

    def use_threads(self, threads: int) -> None:
        self._dr.set_thread_count(threads)

    def trace(self, passes: int, tuning: Tuning) -> Array:
        """Power in W by [pass, y, x] on the scene's Cartesian map, within the rim. Each pass is a whole estimate."""
        columns, rows = self._scene.maps.aperture.bins
        maps = [self._one_pass(seed, tuning, columns, rows) for seed in range(passes)]
        each_w = sunlight_of(self._scene).dni_w_m2 * self._mirrors.width * self._mirrors.height / tuning.rays_per_facet
        return np.array([flux.numpy() * each_w for flux in maps], float).reshape(passes, rows, columns)

    def _one_pass(self, seed: int, tuning: Tuning, columns: int, rows: int) -> Any:
        dr, mi, mirrors, aperture = self._dr, self._mi, self._mirrors, self._scene.aperture
        assert aperture.radius_m is not None

        def vector(values: Any) -> Any:
            return mi.Vector3f(*map(float, values))

        index = dr.arange(mi.UInt32, self.facets * tuning.rays_per_facet)
        # An opaque seed lets every pass reuse one compiled kernel.
        state, stream = mi.sample_tea_32(dr.opaque(mi.UInt32, seed), index)
        random = mi.PCG32(1, mi.UInt64(state), mi.UInt64(stream))
        row = dr.gather(mi.ArrayXf, self._rows, index // tuning.rays_per_facet, shape=(16, dr.width(index)))
        center, u, v, w = (mi.Vector3f(row[at], row[at + 1], row[at + 2]) for at in (0, 3, 6, 9))
        x, y = (
            (random.next_float32() - 0.5) * float(mirrors.width),
            (random.next_float32() - 0.5) * float(mirrors.height),
        )
        point = center + x * u + y * v + 0.5 * row[12] * (x * x + y * y) * w
        gradient = w - row[12] * (x * u + y * v)

        def deviation(radius: Any, first: Any, second: Any) -> Any:
            sine, cosine = dr.sincos(2 * math.pi * random.next_float32())
            return radius * (cosine * first + sine * second)

        across, up, central = map(vector, level_frames(mirrors.sun))
        sun = dr.normalize(central + deviation(mirrors.sun_rad * dr.sqrt(random.next_float32()), across, up))
        error = mirrors.slope_rad * dr.sqrt(-2 * dr.log(1 - random.next_float32()))
        normal = dr.normalize(gradient + deviation(error, u, v))
        direction = 2 * dr.dot(sun, normal) * normal - sun

        level, rising, inward = map(vector, aperture_frame(aperture))
        start = point - vector(aperture.center_m)
        hit = start - dr.dot(start, inward) / dr.dot(direction, inward) * direction
        hit_x, hit_y = dr.dot(hit, level) / aperture.radius_m, dr.dot(hit, rising) / aperture.radius_m
        arrives = hit_x * hit_x + hit_y * hit_y < 1
        # Only rays bound for the aperture are tested, since this script keeps no ledger.
        for way in (sun, direction):
            ray = mi.Ray3f(point + _CLEAR_OF_OWN_FACET_M * way, way)
            arrives &= ~self._world.ray_test(ray, coherent=tuning.coherent, active=arrives)

        flux = dr.zeros(mi.Float, rows * columns)
        place = mi.UInt32((hit_y + 1) * (rows / 2)) * columns + mi.UInt32((hit_x + 1) * (columns / 2))
        dr.scatter_add(
            flux, dr.dot(sun, gradient) * mirrors.reflectance, dr.minimum(place, rows * columns - 1), arrives
        )
        dr.eval(flux)
        return flux
