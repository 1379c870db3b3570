"""An infrared ray's start, on the wall, in the medium, on the window or in the aperture."""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.receiver.enclosure import across_medium, medium_cell, wall_bin, wall_normal
from raytrace.engine.cpu.support.compiler import Record, Records, inlined
from raytrace.engine.cpu.support.elementary import circle, greater
from raytrace.engine.cpu.support.random import bits, dimension, uniform
from raytrace.engine.cpu.support.ray_state import about, add, escape, go_in, shares_on
from raytrace.engine.cpu.support.tally import quanta
from raytrace.engine.cpu.support.vector import Vec3, dot, put, scaled, unit
from raytrace.engine.cpu.window.dome import dome_in, gradient
from raytrace.engine.plan.structs import Entry, Part, Place, Purpose, Reach, Surface


@inlined
def _choose_emitter(choices: Records, word: int) -> Record:
    low, high = 0, len(choices) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if word <= choices[middle].upto else (middle + 1, high)
    return choices[low]


@inlined
def _revolved(radius: float, z: float, turns: float) -> Vec3:
    cosine, sine = circle(turns)
    return radius * cosine, radius * sine, z


@inlined
def _start(walker: Record, point: Vec3, direction: Vec3, weight: float, entry: int, tally: Integers) -> None:
    put(walker.point, point)
    put(walker.direction, direction)
    walker.weight = weight
    add(tally, entry, weight)
    add(tally, Entry.AVAILABLE.value, weight)


@inlined
def emit(
    walker: Record,
    packet: Record,
    ray: int,
    setup: Record,
    shares: Records,
    emitters: Records,
    choices: Records,
    tally: Integers,
) -> None:
    light, cavity, dome = setup.infrared, setup.infrared.cavity, dome_in(setup.window)
    choice = _choose_emitter(choices, bits(dimension(packet, Purpose.WAVELENGTH.value), ray))
    emitter = emitters[choice.emitter]
    along = emitter.first + uniform(dimension(packet, Purpose.PLACE.value), ray) * (emitter.last - emitter.first)
    turns = uniform(dimension(packet, Purpose.PLACE.value + 1), ray)
    lean, turn = (
        uniform(dimension(packet, Purpose.SUN.value), ray),
        uniform(dimension(packet, Purpose.SUN.value + 1), ray),
    )
    cosine, inward = math.sqrt(lean), (0.0, 0.0, 1.0)
    walker.band, walker.place, walker.reach = choice.band, Place.CAVITY.value, Reach.CAVITY.value

    if emitter.part == Part.MOUTH.value:
        point = _revolved(math.sqrt(along), 0.0, turns)
        _start(walker, point, about(inward, cosine, turn), choice.weight, Entry.SURROUNDINGS_EMITTED.value, tally)
        walker.reach = Reach.OUTSIDE.value
        go_in(walker, setup)
    elif emitter.part == Part.MEDIUM.value:
        point = _revolved(emitter.size * math.sqrt(uniform(dimension(packet, Purpose.DEPTH.value), ray)), along, turns)
        across = across_medium(point, cavity, dome)
        weight = choice.weight if 0.0 <= across <= 1.0 else 0.0
        _start(walker, point, about(inward, 2.0 * lean - 1.0, turn), weight, Entry.PARTICLE_EMITTED.value, tally)
        tally[medium_cell(point, across, cavity)] -= quanta(weight)
    elif emitter.part >= Part.WINDOW_FRONT.value:
        backward, (radial, axial, linear, _, depth) = emitter.part - Part.WINDOW_FRONT.value, dome
        radius = math.sqrt(along * (2.0 * (axial * depth + linear) - axial * radial * along))
        point = _revolved(radius, greater(depth - radial * along, 0.0), turns)
        outward = gradient(dome, point)
        emittance = shares_on(walker, light, shares, Surface.WINDOW_FRONT.value + backward, cosine)[1]
        weight = choice.weight * emittance * math.sqrt(dot(outward, outward)) / emitter.size
        direction = about(scaled(1.0 if backward else -1.0, unit(outward)), cosine, turn)
        _start(walker, point, direction, weight, Entry.WINDOW_EMITTED.value, tally)
        walker.reach, walker.place = Reach.WINDOW.value, Place.CAVITY.value if backward else Place.AIR.value
        if backward and not setup.has_cavity:
            escape(walker, tally)
    else:
        drop = along / (2.0 * cavity.radius) if cavity.is_sphere else 0.0
        if emitter.part == Part.SIDE.value:
            point = _revolved(cavity.radius, along, turns)
        elif emitter.part == Part.FRONT.value:
            point = _revolved(math.sqrt(along), cavity.mouth_z, turns)
        else:
            point = _revolved(math.sqrt(greater(along - drop * drop, 0.0)), cavity.end_z - drop, turns)
        weight = choice.weight * shares_on(walker, light, shares, Surface.WALL.value, cosine)[1]
        direction = about(scaled(-1.0, wall_normal(point, emitter.part, cavity)), cosine, turn)
        _start(walker, point, direction, weight, Entry.WALL_EMITTED.value, tally)
        tally[wall_bin(point, emitter.part, cavity)] -= quanta(weight)
    if not walker.weight > 0.0:
        walker.place = Place.GONE.value
