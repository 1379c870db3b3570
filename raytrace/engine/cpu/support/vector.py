"""Three-vectors, as tuples in registers."""

import math
from typing import TypeAlias

from raytrace.engine.cpu.support.compiler import Record, inlined

Vec3: TypeAlias = tuple[float, float, float]
Frame: TypeAlias = tuple[Vec3, Vec3, Vec3]


@inlined
def vec3(record: Record) -> Vec3:
    return record.x, record.y, record.z


@inlined
def put(record: Record, value: Vec3) -> None:
    record.x, record.y, record.z = value


@inlined
def frame(record: Record) -> Frame:
    return vec3(record.x), vec3(record.y), vec3(record.z)


@inlined
def load(vectors: Record, ray: int) -> Vec3:
    return vectors.x[ray], vectors.y[ray], vectors.z[ray]


@inlined
def store(vectors: Record, ray: int, value: Vec3) -> None:
    vectors.x[ray], vectors.y[ray], vectors.z[ray] = value


@inlined
def dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vec3, b: Vec3) -> Vec3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def scaled(factor: float, a: Vec3) -> Vec3:
    return factor * a[0], factor * a[1], factor * a[2]


@inlined
def unit(a: Vec3) -> Vec3:
    return scaled(1.0 / math.sqrt(dot(a, a)), a)


@inlined
def either(is_first: bool, a: Vec3, b: Vec3) -> Vec3:
    return a[0] if is_first else b[0], a[1] if is_first else b[1], a[2] if is_first else b[2]


@inlined
def along(start: Vec3, distance: float, direction: Vec3) -> Vec3:
    return (
        start[0] + distance * direction[0],
        start[1] + distance * direction[1],
        start[2] + distance * direction[2],
    )


@inlined
def out_of(axes: Frame, local: Vec3) -> Vec3:
    """A vector given in a frame, in the axes that the frame is given in."""
    return along(along(scaled(local[2], axes[2]), local[1], axes[1]), local[0], axes[0])
