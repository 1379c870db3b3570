"""A reference for the solid cap: float64, complex electric fields, and every event left to chance."""

import numpy as np


def dot(a, b):
    return np.sum(a * b, axis=1)


def unit(a):
    return a / np.sqrt(dot(a, a.conj()).real)[:, None]


def solid_cap(cap_deg, cone_deg, rays, radius=0.85, thickness=0.025, n=1.46, per_m=0.3):
    """The shares reflected, absorbed, transmitted and sealed of a Lambertian beam. The centre is the origin."""
    random, cap = np.random.default_rng(1), np.radians(cap_deg)
    front = radius / np.sin(cap)
    place, lean = np.sqrt(random.random((2, rays))) * np.exp(2j * np.pi * random.random((2, rays)))
    place, lean = radius * place, np.sin(np.radians(cone_deg)) * lean
    point = np.c_[place.real, place.imag, np.full(rays, front * np.cos(cap))]
    direction = np.c_[lean.real, lean.imag, np.sqrt(1 - abs(lean) ** 2)]
    field, in_glass = unit(np.cross(direction, random.normal(size=(rays, 3)))).astype(complex), np.zeros(rays, bool)
    counts = np.zeros(4)
    while len(point):
        b = dot(point, direction)
        to_front, to_back = (b * b - dot(point, point) + sphere**2 for sphere in (front, front + thickness))
        half_chord = np.sqrt(np.maximum(to_front, 0))
        inward = in_glass & (to_front > 0) & (-b - half_chord > 1e-6)
        length = -b + np.where(inward, -half_chord, np.where(in_glass, np.sqrt(np.abs(to_back)), half_chord))
        point = point + length[:, None] * direction
        past_rim = np.hypot(point[:, 0], point[:, 1]) * np.cos(cap) > point[:, 2] * np.sin(cap)
        # A leg that the seal cuts short is taken as half done: a part in 100,000 of the beam hangs on that.
        absorbed = in_glass & (random.random(len(b)) > np.exp(-per_m * length * np.where(past_rim, 0.5, 1)))

        normal = unit(point) * np.where(inward, -1, 1)[:, None]
        cosine, ratio = dot(normal, direction), np.where(in_glass, 1 / n, n)
        root, s_axis = np.sqrt(ratio**2 - 1 + cosine**2 + 0j), unit(np.cross(direction, normal))
        parts = np.array([dot(field, s_axis), dot(field, np.cross(direction, s_axis))])
        amplitudes = np.array([(side - root) / (side + root) for side in (cosine, ratio**2 * cosine)])
        reflects = random.random(len(b)) < np.sum(abs(amplitudes * parts) ** 2, axis=0)
        direction = unit(direction + np.where(reflects, -2 * cosine, root.real - cosine)[:, None] * normal)
        s, p = parts * np.where(reflects, amplitudes, np.sqrt(abs(1 - abs(amplitudes) ** 2)))
        field = unit(s[:, None] * s_axis + p[:, None] * np.cross(direction, s_axis))

        leaves = in_glass & ~inward & ~reflects & ~past_rim & ~absorbed
        counts += np.sum([past_rim & ~in_glass, absorbed, leaves, past_rim & in_glass & ~absorbed], axis=1)
        going = ~(past_rim | absorbed | leaves)
        point, direction, field, in_glass = point[going], direction[going], field[going], (in_glass == reflects)[going]
    return counts / rays
