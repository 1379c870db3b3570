"""A plain tracer: one ray at a time, in float64, with NumPy's random numbers and every event left to chance.

It is the benchmark's baseline and the tests' reference. It takes a scene's settings and tables and shares
nothing else with the product: it has its own tracking, works in the field's axes, lets curved facets occlude
as curved, and works out Fresnel's equations at each hit.
"""

import cmath
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

from benchmarks.scalar_field import Mirrors, mirrors_of, pointing
from raytrace.arrays import Array
from raytrace.scene.loading import Scene, sunlight_of, tables_of

Vector = tuple[float, float, float]
_Function = TypeVar("_Function", bound=Callable[..., object])

FATES: tuple[str, ...] = ("cosine", "shading", "mirror", "blocking", "spillage")
FATES += ("aperture", "window_absorbed", "window_reflected", "window_transmitted")
COSINE, SHADING, MIRROR, BLOCKING, SPILLAGE, APERTURE, ABSORBED, REFLECTED, TRANSMITTED = range(9)


class Receiver(NamedTuple):
    center: Array
    axes: Array
    radius: float
    has_window: bool
    dome_center: float
    dome_width: float
    dome_height: float
    """An ellipsoid about (0, 0, dome_center), with those semi-axes. A height of 0 is a flat window."""
    thickness_um: float
    wavelength_um: Array
    cumulative: Array
    n: Array
    k: Array


class Outcome(NamedTuple):
    power_w: dict[str, float]
    stderr_w: dict[str, float]
    maps_w: Array
    """Power by [aperture, absorbed or transmitted][y][x], on a square grid that just covers the aperture."""
    watts_per_ray: float


class ScalarTracer:
    def __init__(self, scene: Scene, bins: int = 40) -> None:
        assert scene.field is not None
        self._mirrors, self._receiver, self._bins = mirrors_of(scene), _receiver_of(scene), bins
        self._power_w = (
            sunlight_of(scene).dni_w_m2 * len(self._mirrors.centers) * math.prod(scene.field.heliostat_size_m)
        )

    def trace(self, rays: int, seed: int = 1) -> Outcome:
        counts, maps = np.zeros(len(FATES)), np.zeros((3, self._bins, self._bins))
        _trace(self._mirrors, self._receiver, rays, np.random.default_rng(seed), counts, maps)
        each = self._power_w / rays
        errors = np.sqrt(np.maximum(counts, 1) * (1 - counts / rays))
        return Outcome(
            dict(zip(FATES, counts * each, strict=True)),
            dict(zip(FATES, errors * each, strict=True)),
            maps * each,
            each,
        )


def _receiver_of(scene: Scene) -> Receiver:
    aperture, window, radius = scene.aperture, scene.window, scene.aperture.radius_m
    assert radius is not None
    inward = -pointing(aperture.azimuth_deg, -aperture.tilt_deg)
    up = pointing(aperture.azimuth_deg, 90 - aperture.tilt_deg)
    dome = (0.0, radius, 0.0)
    if window is not None and window.shape == "ellipsoid":
        dome = (0.0, radius, window.depth_m or radius / math.sqrt(2))
    elif window is not None and window.cap_angle_deg:
        sphere = radius / math.sin(math.radians(window.cap_angle_deg))
        dome = (-sphere * math.cos(math.radians(window.cap_angle_deg)), sphere, sphere)
    spectrum = tables_of(scene)["sun.spectrum"]
    wavelength_um = np.linspace(spectrum["wavelength_um"][0], spectrum["wavelength_um"][-1], 20_000)
    cumulative = np.cumsum(np.interp(wavelength_um, spectrum["wavelength_um"], spectrum["irradiance"]))
    glass = tables_of(scene).get("window.material", {"wavelength_um": np.ones(1), "n": np.ones(1), "k": np.ones(1)})
    n, k = (np.interp(wavelength_um, glass["wavelength_um"], glass[part]) for part in "nk")
    return Receiver(
        np.array(aperture.center_m),
        np.array([np.cross(up, inward), up, inward]),
        radius,
        window is not None,
        *dome,
        window.thickness_mm * 1000 if window else 0.0,
        wavelength_um,
        cumulative / cumulative[-1],
        n,
        k,
    )


def _compiled(function: _Function) -> _Function:
    return cast(_Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))


@_compiled
def _vector(row: Array) -> Vector:
    return row[0], row[1], row[2]


@_compiled
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@_compiled
def _step(a: Vector, length: float, b: Vector) -> Vector:
    return a[0] + length * b[0], a[1] + length * b[1], a[2] + length * b[2]


@_compiled
def _unit(a: Vector) -> Vector:
    return _step((0.0, 0.0, 0.0), 1 / math.sqrt(_dot(a, a)), a)


@_compiled
def _into(axes: Array, a: Vector) -> Vector:
    return _dot(_vector(axes[0]), a), _dot(_vector(axes[1]), a), _dot(_vector(axes[2]), a)


@_compiled
def _tipped(axis: Vector, angle: float, turn: float) -> Vector:
    """The unit vector at `angle` from `axis`, `turn` radians round it."""
    helper = (1.0, 0.0, 0.0) if abs(axis[0]) < 0.7 else (0.0, 1.0, 0.0)
    u = _unit(_step(helper, -_dot(helper, axis), axis))
    v = axis[1] * u[2] - axis[2] * u[1], axis[2] * u[0] - axis[0] * u[2], axis[0] * u[1] - axis[1] * u[0]
    aside = math.tan(angle)
    return _unit(_step(_step(axis, aside * math.cos(turn), u), aside * math.sin(turn), v))


@_compiled
def _is_stopped(mirrors: Mirrors, others: Any, point: Vector, direction: Vector) -> bool:
    for other in others:
        if other < 0:
            break
        between = _step(_vector(mirrors.middles[other]), -1.0, point)
        if _dot(between, between) - _dot(between, direction) ** 2 > mirrors.radius**2:
            continue
        bend = 0.25 / mirrors.focal_lengths[other]
        for facet in range(mirrors.centers.shape[1]):
            axes = mirrors.axes[other, facet]
            x, y, z = _into(axes, _step(point, -1.0, _vector(mirrors.centers[other, facet])))
            dx, dy, dz = _into(axes, direction)
            a, b, c = bend * (dx * dx + dy * dy), 2 * bend * (x * dx + y * dy) - dz, bend * (x * x + y * y) - z
            q = -(b + math.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
            for far in (c / q, q / a):
                if far > 0 and abs(x + far * dx) < mirrors.width / 2 and abs(y + far * dy) < mirrors.height / 2:
                    return True
    return False


@_compiled
def _through_field(mirrors: Mirrors, random: np.random.Generator) -> tuple[int, Vector, Vector]:
    """The ray's fate if the field ends it, and otherwise -1; and the ray as it leaves its mirror."""
    heliostat = int(random.random() * len(mirrors.centers))
    facet = int(random.random() * mirrors.centers.shape[1])
    axes, focal = mirrors.axes[heliostat, facet], mirrors.focal_lengths[heliostat]
    u, v, w = _vector(axes[0]), _vector(axes[1]), _vector(axes[2])
    x, y = mirrors.width * (random.random() - 0.5), mirrors.height * (random.random() - 0.5)
    point = _step(
        _step(_step(_vector(mirrors.centers[heliostat, facet]), x, u), y, v), (x * x + y * y) / (4 * focal), w
    )
    gradient = _step(_step(w, -x / (2 * focal), u), -y / (2 * focal), v)
    sun = _tipped(_vector(mirrors.sun), mirrors.sun_rad * math.sqrt(random.random()), 2 * math.pi * random.random())
    if random.random() > _dot(sun, gradient):
        return COSINE, point, sun
    if _is_stopped(mirrors, mirrors.shaders[heliostat], point, sun):
        return SHADING, point, sun
    if random.random() > mirrors.reflectance:
        return MIRROR, point, sun
    error = mirrors.slope_rad * math.hypot(random.standard_normal(), random.standard_normal())
    normal = _tipped(_unit(gradient), error, 2 * math.pi * random.random())
    direction = _step((-sun[0], -sun[1], -sun[2]), 2 * _dot(sun, normal), normal)
    return BLOCKING if _is_stopped(mirrors, mirrors.blockers[heliostat], point, direction) else -1, point, direction


@_compiled
def _slab(cosine: float, index: complex, wavelength_um: float, thickness_um: float) -> tuple[float, float]:
    """Transmittance and absorptance."""
    refracted = cmath.sqrt(1 - (1 - cosine * cosine) / (index * index))
    kept = math.exp(-4 * math.pi * index.imag / wavelength_um * thickness_um / max(refracted.real, 1e-9))
    transmitted = absorbed = 0.0
    for amplitude in (
        (cosine - index * refracted) / (cosine + index * refracted),
        (index * cosine - refracted) / (index * cosine + refracted),
    ):
        r = abs(amplitude) ** 2
        transmitted += kept * (1 - r) ** 2 / (1 - (r * kept) ** 2) / 2
        absorbed += (1 - kept) * (1 - r) / (1 - r * kept) / 2
    return transmitted, absorbed


@_compiled
def _through_window(
    receiver: Receiver, point: Vector, direction: Vector, random: np.random.Generator
) -> tuple[int, Vector]:
    row = np.searchsorted(receiver.cumulative, random.random())
    index = complex(receiver.n[row], receiver.k[row])
    width, height = receiver.dome_width, receiver.dome_height
    while True:
        normal = (0.0, 0.0, 1.0)
        if height > 0:
            p = point[0] / width, point[1] / width, (point[2] - receiver.dome_center) / height
            d = direction[0] / width, direction[1] / width, direction[2] / height
            far = (math.sqrt(max(_dot(p, d) ** 2 - _dot(d, d) * (_dot(p, p) - 1), 0.0)) - _dot(p, d)) / _dot(d, d)
            point = _step(point, far, direction)
            normal = _unit((point[0] / width**2, point[1] / width**2, (point[2] - receiver.dome_center) / height**2))
        if point[2] < 0 or _dot(direction, normal) < 0:
            return REFLECTED, point
        cosine = _dot(direction, normal)
        transmitted, absorbed = _slab(cosine, index, receiver.wavelength_um[row], receiver.thickness_um)
        chance = random.random()
        if chance < transmitted + absorbed:
            return TRANSMITTED if chance < transmitted else ABSORBED, point
        direction = _step(direction, -2 * cosine, normal)


@_compiled
def _count(flux: Array, point: Vector, radius: float) -> None:
    flux[int((point[1] / radius + 1) / 2 * len(flux)), int((point[0] / radius + 1) / 2 * len(flux))] += 1


@_compiled
def _trace(
    mirrors: Mirrors, receiver: Receiver, rays: int, random: np.random.Generator, counts: Array, maps: Array
) -> None:
    for _ in range(rays):
        fate, point, direction = _through_field(mirrors, random)
        if fate >= 0:
            counts[fate] += 1
            continue
        point, direction = (
            _into(receiver.axes, _step(point, -1.0, _vector(receiver.center))),
            _into(receiver.axes, direction),
        )
        x, y = _step(point, -point[2] / direction[2], direction)[:2]
        if not (point[2] < 0 < direction[2] and math.hypot(x, y) < receiver.radius):
            counts[SPILLAGE] += 1
            continue
        counts[APERTURE] += 1
        _count(maps[0], (x, y, 0.0), receiver.radius)
        if receiver.has_window:
            fate, point = _through_window(receiver, (x, y, 0.0), direction, random)
            counts[fate] += 1
            if fate != REFLECTED:
                _count(maps[1 if fate == ABSORBED else 2], point, receiver.radius)
