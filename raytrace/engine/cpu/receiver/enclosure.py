"""One event in a cavity or a secondary: a ray flies to a particle, to a wall or to an opening."""

import math

from raytrace.arrays import Integers
from raytrace.engine.cpu.receiver.medium import cell_at, collide, scattering_cosine
from raytrace.engine.cpu.receiver.surfaces import distance_to_boundary
from raytrace.engine.cpu.support.columns import held, load, store
from raytrace.engine.cpu.support.compiler import i32, inlined, stage
from raytrace.engine.cpu.support.elementary import clamp, fmax, fmin, real, turns_of
from raytrace.engine.cpu.support.memory import Flights, Hits, Memory, Rays
from raytrace.engine.cpu.support.random import draw_event
from raytrace.engine.cpu.support.roulette import go_on
from raytrace.engine.cpu.support.shares import ask_for_shares, look_up, shares_found
from raytrace.engine.cpu.support.stacks import rounded
from raytrace.engine.cpu.support.tally import bin_at, deposit, disc_bin, enter_losses, quanta, total, total_where
from raytrace.engine.cpu.support.vector import about, along, dot, either, reflect, renormalised, scaled
from raytrace.engine.plan.constants import GRAZING_COSINE, Entry, Place, Region
from raytrace.engine.plan.structs import Enclosure, Face, Light, Setup, Tables, Vec3


@inlined
def cross_enclosure(
    rays: Rays, count: int, memory: Memory, region: int, setup: Setup, light: Light, tables: Tables, tally: Integers
) -> None:
    hits, in_cavity = memory.hits, region == Region.CAVITY
    enclosure = setup.cavity if in_cavity else setup.secondary
    draw_event(rays, count, hits)
    distance_to_boundary(
        rays, count, memory.flights, memory.candidates, hits, enclosure, tables.groups, tables.surfaces
    )
    look_up(hits.face, tables.faces, memory.flights.surface, count)
    _face_boundary(rays, count, memory.flights, hits, light, enclosure.clearance)
    look_up(hits.shares, tables.shares, hits.row, count)
    if enclosure.cells.layers:
        collide(rays, count, hits, light, tables.media)
    _interact(rays, count, hits, Place.CAVITY.value if in_cavity else Place.SECONDARY.value)

    ledger, tallies = tally[light.tallies.ledger :], light.tallies
    deposit_in_enclosure(
        rays, count, hits, enclosure, tallies.wall if in_cavity else tallies.mirror, tallies.medium, tally
    )
    on_wall = Entry.WALL_ABSORBED.value if in_cavity else Entry.SECONDARY_ABSORBED.value
    ledger[on_wall] += total_where(hits.absorbed, hits.collides, 0, count)
    ledger[Entry.PARTICLE_ABSORBED.value] += total_where(hits.absorbed, hits.collides, 1, count)
    enter_losses(hits, count, light, tally)


@inlined
def ring_on(face: Face, point: Vec3) -> float:
    across, down = math.sqrt(point.x * point.x + point.y * point.y) - face.start_r, point.z - face.start_z
    return fmin(face.first_ring + math.sqrt(across * across + down * down) * face.rings_per_m, face.last_ring)


@stage
def _face_boundary(rays: Rays, count: int, flights: Flights, hits: Hits, record: Light, clearance: float) -> None:
    """A ray stops short of a wall on its own path, which is within the enclosure even in a corner."""
    light = held(record)
    for ray in range(rounded(count)):
        face, distance, direction = load(hits.face, ray), flights.distance[ray], load(rays.direction, ray)
        hit = along(load(rays.point, ray), distance, direction)
        radial = face.normal_r / fmax(math.sqrt(hit.x * hit.x + hit.y * hit.y), 1e-12) + face.curvature
        normal = Vec3(radial * hit.x, radial * hit.y, face.normal_z + face.curvature * hit.z)
        cosine = clamp(dot(direction, normal), GRAZING_COSINE, 1.0)
        store(hits.normal, ray, normal)
        hits.length[ray] = fmax(distance - (clearance if face.beyond == Place.WALL.value else 0.0) / cosine, 0.0)
        hits.cosine[ray], hits.ring[ray], hits.beyond[ray], hits.collides[ray] = (
            cosine,
            ring_on(face, hit),
            face.beyond,
            0,
        )
        ask_for_shares(hits, ray, light, face.finish, rays.band[ray], cosine)


@stage
def _interact(rays: Rays, count: int, hits: Hits, own_place: int) -> None:
    """A particle or a wall absorbs its share of the ray, and turns the rest."""
    for ray in range(rounded(count)):
        direction, normal, u = load(rays.direction, ray), load(hits.normal, ray), hits.u_polar[ray]
        medium, shares, collides = load(hits.medium, ray), shares_found(hits, ray), hits.collides[ray] != 0
        on_wall, cosine = hits.beyond[ray] == Place.WALL.value, hits.cosine[ray]
        store(rays.point, ray, along(load(rays.point, ray), hits.length[ray], direction))
        # One number chooses between mirror and scatter, and what is left of it gives the angle.
        beyond_mirror = u * (1.0 - shares.absorbed) - shares.reflected
        diffuse = math.sqrt(clamp(beyond_mirror / fmax(1.0 - shares.absorbed - shares.reflected, 1e-12), 1e-7, 1.0))
        polar = scattering_cosine(medium.asymmetry, u) if collides else diffuse
        scattered = about(either(collides, direction, scaled(-1.0, normal)), polar, hits.u_azimuth[ray])
        unscattered = reflect(direction, normal, cosine if on_wall else 0.0)
        scatters = collides | (on_wall & (beyond_mirror > 0.0))
        store(rays.direction, ray, renormalised(either(scatters, scattered, unscattered)))
        hits.absorptance[ray] = 1.0 - medium.albedo if collides else shares.absorbed if on_wall else 0.0
    for ray in range(rounded(count)):
        beyond, absorptance, share = hits.beyond[ray], hits.absorptance[ray], rays.share[ray]
        stays, power = (hits.collides[ray] != 0) | (beyond == Place.WALL.value), rays.power[ray] * share
        place = i32(own_place) if stays else beyond
        escapes = place == Place.OUTSIDE.value
        hits.absorbed[ray], hits.escaped[ray] = quanta(power * absorptance), quanta(power if escapes else 0.0)
        hits.exit_entry[ray] = rays.exit_entry[ray]
        go_on(rays, hits, ray, place, 0.0 if escapes else share * (1.0 - absorptance), rays.u_roulette[ray])


@stage
def deposit_in_enclosure(
    rays: Rays, count: int, hits: Hits, enclosure: Enclosure, wall_start: int, medium_start: int, tally: Integers
) -> None:
    """What each ray leaves: in the medium's cell if it collides, and otherwise in the wall's bin."""
    grid, cells, to_medium = held(enclosure.grid), held(enclosure.cells), i32(medium_start - wall_start)
    for ray in range(rounded(count)):
        hits.turns[ray] = turns = turns_of(rays.point.x[ray], rays.point.y[ray])
        hits.bin[ray] = bin_at(hits.ring[ray], turns * real(grid.columns), grid)
    if cells.layers:
        for ray in range(rounded(count)):
            on_wall, in_medium = hits.bin[ray], i32(to_medium + cell_at(load(rays.point, ray), hits.turns[ray], cells))
            hits.bin[ray] = i32(on_wall ^ ((on_wall ^ in_medium) & -hits.collides[ray]))
    deposit(tally, wall_start, hits.bin, hits.absorbed, count)


@stage
def leave_secondary(rays: Rays, count: int, hits: Hits, setup: Setup, tally: Integers) -> None:
    """Score the sunlight that has come through to the aperture for the first time."""
    grid, exit_entry = held(setup.secondary_exit_grid), setup.inner_exit_entry
    for ray in range(rounded(count)):
        so_far, beyond = rays.exit_entry[ray], hits.beyond[ray]
        is_first = (so_far == Entry.SECONDARY_REJECTED.value) & (beyond <= Place.CAVITY.value)
        power = rays.power[ray] * rays.share[ray] if is_first else 0.0
        hits.incident[ray], hits.bin[ray] = quanta(power), disc_bin(load(rays.point, ray), grid)
        rays.point.z[ray] *= 0.0 if is_first else 1.0
        rays.incident[ray], rays.exit_entry[ray] = power, exit_entry if is_first else so_far
    deposit(tally, setup.sunlight.tallies.concentrated, hits.bin, hits.incident, count)
    tally[Entry.CONCENTRATED.value] += total(hits.incident, count)
