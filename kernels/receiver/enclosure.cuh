// The inside of a cavity: its wall, its medium, and the way back to the window.
#pragma once

#include "window/dome.cuh"
#include "support/ray_state.cuh"

__device__ inline Vec3 from_center(Vec3 point, const Cavity& sphere) {
    return {point.x, point.y, point.z - (sphere.end_z - sphere.radius)};
}

// Out of the cavity.
__device__ inline Vec3 wall_normal(Vec3 point, int part, const Cavity& cavity) {
    if (part == Part::SIDE) return unit({point.x, point.y, 0.0f});
    if (part == Part::BACK && cavity.is_sphere) return unit(from_center(point, cavity));
    return {0.0f, 0.0f, part == Part::BACK ? 1.0f : -1.0f};
}

__device__ inline int wall_bin(Vec3 point, int part, const Cavity& cavity) {
    const float squared = point.x * point.x + point.y * point.y, drop = cavity.end_z - point.z;
    const Vec3 rings = cavity.rings, per_m = cavity.rings_per_m;
    const float ring = part == Part::BACK   ? fminf(sqrtf(squared + drop * drop) * per_m.x, rings.x - 0.5f)
                       : part == Part::SIDE ? rings.x + fminf(fmaxf(drop, 0.0f) * per_m.y, rings.y - 0.5f)
                                            : rings.x + rings.y + fmaxf(cavity.radius - sqrtf(squared), 0.0f) * per_m.z;
    return cavity.wall.start + polar_bin(ring, point.x, point.y, cavity.wall);
}

// How far a point is on the way from the window, or the axis, to the wall: from 0 to 1 within the medium.
__device__ inline float across_medium(Vec3 point, const Cavity& cavity, const Dome& dome) {
    const float z = point.z, drop = cavity.end_z - z;
    const float within = -excess(dome, {0.0f, 0.0f, z}) - cavity.gap.y * z * z - cavity.gap.z;
    const float inner = dome.radial > 0.0f ? sqrtf(fmaxf(within / (dome.radial + cavity.gap.x), 0.0f)) : 0.0f;
    const float outer = cavity.is_sphere ? sqrtf(fmaxf(drop * (2.0f * cavity.radius - drop), 0.0f)) : cavity.radius;
    return (sqrtf(point.x * point.x + point.y * point.y) - inner) / fmaxf(outer - inner, 1e-9f);
}

__device__ inline int medium_cell(Vec3 point, float across, const Cavity& cavity) {
    const Grid& cells = cavity.cells;
    const int layer = int(fminf(fmaxf((point.z - cavity.mouth_z) * cavity.layers_per_m, 0.0f), float(cavity.layers - 1)));
    return cells.start + layer * cells.rows * cells.columns + polar_bin(across * float(cells.rows), point.x, point.y, cells);
}

struct Flight {
    float length;
    int part;  // MOUTH stands for the window too
};

__device__ inline Flight fly(const Ray& ray, const Cavity& cavity, const Dome& dome) {
    const Vec3 p = ray.point, d = ray.direction, q = from_center(p, cavity);
    const float level = d.x * d.x + d.y * d.y, outward = p.x * d.x + p.y * d.y, off_axis = p.x * p.x + p.y * p.y;
    const float rim = cavity.radius * cavity.radius;
    Flight flight = {far_root(1.0f, dot(q, d), dot(q, q) - rim), Part::BACK};
    if (!cavity.is_sphere) {
        flight = {far_root(fmaxf(level, 1e-12f), outward, off_axis - rim), Part::SIDE};
        if (d.z > 0.0f && cavity.end_z - p.z < flight.length * d.z) flight = {(cavity.end_z - p.z) / d.z, Part::BACK};
    }
    if (d.z < 0.0f && cavity.mouth_z - p.z >= flight.length * d.z) {
        const float s = (cavity.mouth_z - p.z) / d.z, x = p.x + s * d.x, y = p.y + s * d.y;
        flight = {s, x * x + y * y < cavity.mouth_radius * cavity.mouth_radius ? int(Part::MOUTH) : int(Part::FRONT)};
    }
    if (HAS_WINDOW && dome.radial > 0.0f) {
        const Vec3 gap = cavity.gap;
        const float a = bend(dome, d) + gap.x * level + gap.y * d.z * d.z;
        const float b = dot(d, gradient(dome, p)) + gap.x * outward + gap.y * p.z * d.z;
        const float c = excess(dome, p) + gap.x * off_axis + gap.y * p.z * p.z + gap.z, discriminant = b * b - a * c;
        if (b < 0.0f && discriminant > 0.0f && c < flight.length * (sqrtf(discriminant) - b))
            flight = {c / (sqrtf(discriminant) - b), Part::MOUTH};
    }
    return {fmaxf(flight.length, 0.0f), flight.part};
}

// Henyey and Greenstein's, in a form that holds as the asymmetry g goes to 0.
__device__ inline float scattering_cosine(float g, float u) {
    const float t = 2.0f * u - 1.0f, bias = 1.0f + g * t, leaned = (t + g) / bias;
    return leaned + 0.5f * g * (1.0f - leaned * leaned);
}

// Returns whether the ray has come to the window.
template <bool INFRARED>
__device__ inline bool cross_cavity(Walker<INFRARED>& walker, Dice dice) {
    const Cavity& cavity = walker.light.cavity;
    const Dome& dome = walker.setup.window.dome;
    const Matter matter = walker.tables.matter[walker.light.first_matter + walker.band];
    Ray& ray = walker.ray;
    const Flight flight = fly(ray, cavity, dome);
    const float depth = -logf(dice.distance);

    if (depth < matter.extinction_per_m * flight.length) {
        walker.advance(depth / matter.extinction_per_m);
        const float absorbed = walker.lose(1.0f - matter.albedo);
        walker.tally.enter(Entry::PARTICLE_ABSORBED, absorbed);
        walker.tally.deposit(medium_cell(ray.point, across_medium(ray.point, cavity, dome), cavity), absorbed);
        ray.direction = about(ray.direction, scattering_cosine(matter.asymmetry, dice.lean), dice.turn);
        return false;
    }
    walker.advance(flight.length);
    if (flight.part == Part::MOUTH) {
        if (!HAS_WINDOW) walker.leave();
        return HAS_WINDOW;
    }
    const Vec3 normal = wall_normal(ray.point, flight.part, cavity);
    const float cosine = incidence(ray.direction, normal);
    const Shares shares = walker.shares_on(Surface::WALL, cosine);
    const float absorbed = walker.lose(shares.absorbed);
    walker.tally.enter(Entry::WALL_ABSORBED, absorbed);
    walker.tally.deposit(wall_bin(ray.point, flight.part, cavity), absorbed);
    if (dice.fate * (1.0f - shares.absorbed) < shares.reflected) walker.mirror(normal, cosine);
    else ray.direction = about(-1.0f * normal, sqrtf(dice.lean), dice.turn);
    return false;
}
