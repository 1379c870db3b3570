"""The inside of a cavity: its wall, its medium, and the way back to the window."""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.support.compiler import Record, Records, i64, inlined
from raytrace.engine.cpu.support.elementary import greater, lesser, log, real, whole
from raytrace.engine.cpu.support.ray_state import about, add, advance, bin_on, incidence, leave, lose, mirror, shares_on
from raytrace.engine.cpu.support.vector import Vec3, along, dot, put, scaled, unit, vec3
from raytrace.engine.cpu.window.dome import Dome, bend, dome_in, excess, far_root, gradient
from raytrace.engine.cpu.window.shell import gap_at, gap_gradient
from raytrace.engine.plan.structs import Entry, Part, Surface


@inlined
def _from_center(point: Vec3, sphere: Record) -> Vec3:
    return point[0], point[1], point[2] - (sphere.end_z - sphere.radius)


@inlined
def wall_normal(point: Vec3, part: int, cavity: Record) -> Vec3:
    """Out of the cavity."""
    if part == Part.SIDE.value:
        return unit((point[0], point[1], 0.0))
    if part == Part.BACK.value and cavity.is_sphere:
        return unit(_from_center(point, cavity))
    return 0.0, 0.0, 1.0 if part == Part.BACK.value else -1.0


@inlined
def wall_bin(point: Vec3, part: int, cavity: Record) -> int:
    squared, drop = point[0] * point[0] + point[1] * point[1], cavity.end_z - point[2]
    (back, side, _), per_m = vec3(cavity.rings), vec3(cavity.rings_per_m)
    if part == Part.BACK.value:
        ring = lesser(math.sqrt(squared + drop * drop) * per_m[0], back - 0.5)
    elif part == Part.SIDE.value:
        ring = back + lesser(greater(drop, 0.0) * per_m[1], side - 0.5)
    else:
        ring = back + side + greater(cavity.radius - math.sqrt(squared), 0.0) * per_m[2]
    return bin_on(cavity.wall, ring, point)


@inlined
def across_medium(point: Vec3, cavity: Record, dome: Dome) -> float:
    """How far a point is on the way from the window, or the axis, to the wall: from 0 to 1 within the medium."""
    (x, y, z), gap, drop = point, vec3(cavity.gap), cavity.end_z - point[2]
    within = -excess(dome, (0.0, 0.0, z)) - gap_at(gap, (0.0, 0.0, z))
    inner = math.sqrt(greater(within / (dome[0] + gap[0]), 0.0)) if dome[0] > 0.0 else 0.0
    outer = math.sqrt(greater(drop * (2.0 * cavity.radius - drop), 0.0)) if cavity.is_sphere else cavity.radius
    return (math.sqrt(x * x + y * y) - inner) / greater(outer - inner, 1e-9)


@inlined
def medium_cell(point: Vec3, across: float, cavity: Record) -> int:
    cells = cavity.cells
    layer = whole(lesser(greater((point[2] - cavity.mouth_z) * cavity.layers_per_m, 0.0), real(cavity.layers - 1)))
    return i64(layer * cells.rows * cells.columns) + bin_on(cells, across * real(cells.rows), point)


@inlined
def _fly(p: Vec3, d: Vec3, cavity: Record, dome: Dome) -> tuple[float, int]:
    """How far the ray can go, and the Part that it then meets. MOUTH stands for the window too."""
    rim = cavity.radius * cavity.radius
    if cavity.is_sphere:
        q = _from_center(p, cavity)
        length, part = far_root(1.0, dot(q, d), dot(q, q) - rim), Part.BACK.value
    else:
        level, outward = greater(d[0] * d[0] + d[1] * d[1], 1e-12), p[0] * d[0] + p[1] * d[1]
        length, part = far_root(level, outward, p[0] * p[0] + p[1] * p[1] - rim), Part.SIDE.value
        if d[2] > 0.0 and cavity.end_z - p[2] < length * d[2]:
            length, part = (cavity.end_z - p[2]) / d[2], Part.BACK.value
    if d[2] < 0.0 and cavity.mouth_z - p[2] >= length * d[2]:
        length = (cavity.mouth_z - p[2]) / d[2]
        x, y, _ = along(p, length, d)
        part = Part.MOUTH.value if x * x + y * y < cavity.mouth_radius * cavity.mouth_radius else Part.FRONT.value
    if dome[0] > 0.0:
        gap = vec3(cavity.gap)
        a, b = bend(dome, d) + dot(d, gap_gradient(gap, d)), dot(d, gradient(dome, p)) + dot(d, gap_gradient(gap, p))
        c = excess(dome, p) + gap_at(gap, p)
        discriminant = b * b - a * c
        if b < 0.0 and discriminant > 0.0 and c < length * (math.sqrt(discriminant) - b):
            length, part = c / (math.sqrt(discriminant) - b), Part.MOUTH.value
    return greater(length, 0.0), part


@inlined
def _scattering_cosine(g: float, u: float) -> float:
    """Henyey and Greenstein's, in a form that holds as the asymmetry g goes to 0."""
    t = 2.0 * u - 1.0
    leaned = (t + g) / (1.0 + g * t)
    return leaned + 0.5 * g * (1.0 - leaned * leaned)


@inlined
def cross_cavity(
    walker: Record, setup: Record, light: Record, matter: Records, shares: Records, tally: Integers
) -> bool:
    """Returns whether the ray has come to the window."""
    cavity, dome, dice, medium = (
        light.cavity,
        dome_in(setup.window),
        walker.dice,
        matter[light.first_matter + walker.band],
    )
    length, part = _fly(vec3(walker.point), vec3(walker.direction), cavity, dome)
    depth = -log(dice.distance)
    if depth < medium.extinction_per_m * length:
        advance(walker, depth / medium.extinction_per_m)
        point, absorbed = vec3(walker.point), lose(walker, 1.0 - medium.albedo)
        add(tally, Entry.PARTICLE_ABSORBED.value, absorbed)
        add(tally, medium_cell(point, across_medium(point, cavity, dome), cavity), absorbed)
        put(walker.direction, about(vec3(walker.direction), _scattering_cosine(medium.asymmetry, dice.lean), dice.turn))
        return False

    advance(walker, length)
    if part == Part.MOUTH.value:
        if setup.has_window:
            return True
        leave(walker, setup, tally)
        return False

    normal = wall_normal(vec3(walker.point), part, cavity)
    cosine = incidence(walker, normal)
    mirrored, absorptance = shares_on(walker, light, shares, Surface.WALL.value, cosine)
    absorbed = lose(walker, absorptance)
    add(tally, Entry.WALL_ABSORBED.value, absorbed)
    add(tally, wall_bin(vec3(walker.point), part, cavity), absorbed)
    if dice.fate * (1.0 - absorptance) < mirrored:
        mirror(walker, normal, cosine)
    else:
        put(walker.direction, about(scaled(-1.0, normal), math.sqrt(dice.lean), dice.turn))
    return False
