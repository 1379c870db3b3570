"""One event in a cavity or a secondary: a ray flies to a particle, to a wall or to an opening."""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.receiver.medium import draw_free_paths, find_cells, scattering_cosine
from raytrace.engine.cpu.receiver.surfaces import distance_to_boundary
from raytrace.engine.cpu.support.columns import held, load, store
from raytrace.engine.cpu.support.compiler import i32, inlined, stage
from raytrace.engine.cpu.support.elementary import (
    clamp,
    either,
    fmax,
    fmin,
    least_tangent,
    real,
    turns_from_tangent,
    updated,
)
from raytrace.engine.cpu.support.memory import Flights, Hits, Memory, Rays
from raytrace.engine.cpu.support.random import draw_event
from raytrace.engine.cpu.support.roulette import go_on
from raytrace.engine.cpu.support.shares import ask_for_shares, look_up, repeat, shares_found
from raytrace.engine.cpu.support.stacks import rounded
from raytrace.engine.cpu.support.tally import bin_at, deposit, disc_bin, enter_losses, quanta, total, total_where
from raytrace.engine.cpu.support.vector import about, along, dot, heading, reflect, renormalised, scaled
from raytrace.engine.plan.constants import GRAZING_COSINE, Entry, Finish, Place, Region
from raytrace.engine.plan.structs import Enclosure, Face, Light, Setup, Tables, Vec3


@inlined
def note_what_is_grey(hits: Hits, setup: Setup, light: Light, tables: Tables) -> None:
    """What is the same for every ray of a light is written once, and never looked up."""
    if _is_all_grey(setup, light):
        first = light.first_shares + Finish.WALL.value * light.bands * (light.angle_steps + 2)
        repeat(hits.found, held(tables.shares[first]))
    if light.medium_is_grey and setup.cavity.cells.layers:
        repeat(hits.medium, held(tables.media[light.first_band]))


@inlined
def _is_all_grey(setup: Setup, light: Light) -> bool:
    return (light.walls_are_grey != 0) & (setup.cavity.end_group != 0) & (setup.secondary.end_group == 0)


@inlined
def cross_enclosure(
    rays: Rays, count: int, memory: Memory, region: int, setup: Setup, light: Light, tables: Tables, tally: Integers
) -> None:
    hits, in_cavity = memory.hits, region == Region.CAVITY
    enclosure = setup.cavity if in_cavity else setup.secondary
    draw_event(rays, count, hits)
    draw_free_paths(rays, count, memory.flights, hits, enclosure, light, tables.media)
    distance_to_boundary(
        rays, count, memory.flights, memory.candidates, memory.picks, hits, enclosure, tables.groups, tables.surfaces
    )
    look_up(hits.face, tables.faces, memory.flights.surface, count)
    _face_boundary(rays, count, memory.flights, hits, enclosure.clearance)
    if not _is_all_grey(setup, light):
        _ask_for_shares(rays, count, hits, light)
        look_up(hits.shares, tables.shares, hits.row, count)
        _note_shares(count, hits)
    _interact(rays, count, hits, Place.CAVITY.value if in_cavity else Place.SECONDARY.value)

    ledger, tallies = tally[light.tallies.ledger :], light.tallies
    deposit_in_enclosure(
        rays, count, hits, enclosure, tallies.wall if in_cavity else tallies.mirror, tallies.medium, tally
    )
    on_wall = Entry.WALL_ABSORBED.value if in_cavity else Entry.SECONDARY_ABSORBED.value
    in_medium = total_where(hits.absorbed, hits.collides, 1, count) if enclosure.cells.layers else 0
    ledger[Entry.PARTICLE_ABSORBED.value] += in_medium
    ledger[on_wall] += total(hits.absorbed, count) - in_medium
    enter_losses(hits, count, light, tally)


@inlined
def ring_on(face: Face, radius: float, z: float) -> float:
    across, down = radius - face.start_r, z - face.start_z
    return face.first_ring + math.sqrt(across * across + down * down) * face.rings_per_m


@stage
def _face_boundary(rays: Rays, count: int, flights: Flights, hits: Hits, clearance: float) -> None:
    """A ray stops short of a wall on its own path, which is within the enclosure even in a corner."""
    for ray in range(rounded(count)):
        hit = along(load(rays.point, ray), fmin(flights.distance[ray], hits.free_path[ray]), load(rays.direction, ray))
        store(hits.point, ray, hit)
        hits.radius[ray] = math.sqrt(hit.x * hit.x + hit.y * hit.y)
    for ray in range(rounded(count)):
        face, hit, radius = load(hits.face, ray), load(hits.point, ray), hits.radius[ray]
        radial = face.normal_r / fmax(radius, 1e-12) + face.curvature
        store(hits.normal, ray, Vec3(radial * hit.x, radial * hit.y, face.normal_z + face.curvature * hit.z))
        hits.ring[ray], hits.beyond[ray] = ring_on(face, radius, hit.z), min(face.leads_to, i32(Place.WALL.value))
    for ray in range(rounded(count)):
        hits.cosine[ray] = cosine = clamp(dot(load(rays.direction, ray), load(hits.normal, ray)), GRAZING_COSINE, 1.0)
        short = either(hits.beyond[ray] == Place.WALL.value, clearance, 0.0) / cosine
        length, free_path = fmax(flights.distance[ray] - short, 0.0), hits.free_path[ray]
        hits.collides[ray], hits.length[ray] = free_path < length, fmin(free_path, length)


@stage
def _ask_for_shares(rays: Rays, count: int, hits: Hits, record: Light) -> None:
    light = held(record)
    for ray in range(rounded(count)):
        finish = load(hits.face, ray).leads_to - hits.beyond[ray]
        ask_for_shares(hits, ray, light, finish, rays.band[ray], hits.cosine[ray])


@stage
def _note_shares(count: int, hits: Hits) -> None:
    for ray in range(rounded(count)):
        store(hits.found, ray, shares_found(hits, ray))


@stage
def _interact(rays: Rays, count: int, hits: Hits, own_place: int) -> None:
    """A particle or a wall absorbs its share of the ray, and turns the rest."""
    for ray in range(rounded(count)):
        medium, shares, u = load(hits.medium, ray), load(hits.found, ray), hits.u_polar[ray]
        collides, on_wall = hits.collides[ray] != 0, hits.beyond[ray] == Place.WALL.value
        # One number chooses between mirror and scatter, and what is left of it gives the angle.
        beyond_mirror = u * (1.0 - shares.absorbed) - shares.reflected
        diffuse = math.sqrt(clamp(beyond_mirror / fmax(1.0 - shares.absorbed - shares.reflected, 1e-12), 1e-7, 1.0))
        hits.polar[ray] = either(collides, scattering_cosine(medium.asymmetry, u), diffuse)
        hits.scatters[ray] = collides | (on_wall & (beyond_mirror > 0.0))
        hits.absorptance[ray] = either(collides, 1.0 - medium.albedo, either(on_wall, shares.absorbed, 0.0))
    for ray in range(rounded(count)):
        store(hits.onward, ray, heading(hits.polar[ray], hits.u_azimuth[ray]))
    for ray in range(rounded(count)):
        axis = either(hits.collides[ray] != 0, load(rays.direction, ray), scaled(-1.0, load(hits.normal, ray)))
        store(hits.onward, ray, about(axis, load(hits.onward, ray)))
    for ray in range(rounded(count)):
        direction, cosine = (
            load(rays.direction, ray),
            either(hits.beyond[ray] == Place.WALL.value, hits.cosine[ray], 0.0),
        )
        store(rays.point, ray, along(load(rays.point, ray), hits.length[ray], direction))
        turned = either(
            hits.scatters[ray] != 0, load(hits.onward, ray), reflect(direction, load(hits.normal, ray), cosine)
        )
        store(rays.direction, ray, renormalised(turned))
    for ray in range(rounded(count)):
        beyond, absorptance, share = hits.beyond[ray], hits.absorptance[ray], rays.share[ray]
        stays, power = (hits.collides[ray] != 0) | (beyond == Place.WALL.value), rays.power[ray] * share
        place = either(stays, own_place, beyond)
        escapes = place == Place.OUTSIDE.value
        hits.absorbed[ray], hits.escaped[ray] = quanta(power * absorptance), quanta(either(escapes, power, 0.0))
        hits.exit_entry[ray] = rays.exit_entry[ray]
        go_on(rays, hits, ray, place, either(escapes, 0.0, share * (1.0 - absorptance)), rays.u_roulette[ray])


@stage
def deposit_in_enclosure(
    rays: Rays, count: int, hits: Hits, enclosure: Enclosure, wall_start: int, medium_start: int, tally: Integers
) -> None:
    """What each ray leaves: in the medium's cell if it collides, and otherwise in the wall's bin."""
    grid = held(enclosure.grid)
    for ray in range(rounded(count)):
        hits.turns[ray] = least_tangent(rays.point.x[ray], rays.point.y[ray])
    for ray in range(rounded(count)):
        hits.turns[ray] = turns_from_tangent(rays.point.x[ray], rays.point.y[ray], hits.turns[ray])
    if enclosure.cells.layers:
        find_cells(rays, count, hits, enclosure.cells, medium_start - wall_start)
    for ray in range(rounded(count)):
        on_wall = bin_at(hits.ring[ray], hits.turns[ray] * real(grid.columns), grid)
        hits.bin[ray] = either(hits.collides[ray] != 0, hits.cell[ray], on_wall)
    deposit(tally, wall_start, hits.bin, hits.absorbed, count)


@stage
def leave_secondary(rays: Rays, count: int, hits: Hits, setup: Setup, tally: Integers) -> None:
    """Score the sunlight that has come through to the aperture for the first time."""
    grid, exit_entry = held(setup.secondary_exit_grid), setup.inner_exit_entry
    for ray in range(rounded(count)):
        so_far, beyond = rays.exit_entry[ray], hits.beyond[ray]
        is_first = (so_far == Entry.SECONDARY_REJECTED.value) & (beyond <= Place.CAVITY.value)
        power = either(is_first, rays.power[ray] * rays.share[ray], 0.0)
        hits.incident[ray], hits.bin[ray] = quanta(power), disc_bin(load(rays.point, ray), grid)
        rays.point.z[ray] = updated(is_first, 0.0, rays.point.z[ray])
        rays.incident[ray], rays.exit_entry[ray] = power, updated(is_first, exit_entry, so_far)
    deposit(tally, setup.sunlight.tallies.concentrated, hits.bin, hits.incident, count)
    tally[Entry.CONCENTRATED.value] += total(hits.incident, count)
