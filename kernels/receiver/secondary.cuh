// A secondary concentrator: a convex mirror of conical rings, from its inlet at z = -length to the aperture.
#pragma once

#include "window/dome.cuh"
#include "support/ray_state.cuh"

// Whether the ray's line has left the mirror by the time that it comes to that edge.
__device__ inline bool passes_outside(const Ray& ray, float per_z, Edge edge) {
    const float distance = (edge.z - ray.point.z) * per_z;
    const float x = ray.point.x + distance * ray.direction.x, y = ray.point.y + distance * ray.direction.y;
    return distance > 0.0f && x * x + y * y > edge.radius * edge.radius;
}

template <bool INFRARED>
__device__ inline void cross_secondary(Walker<INFRARED>& walker) {
    const Secondary& secondary = walker.setup.secondary;
    const Edge* edges = walker.tables.edges;
    Ray& ray = walker.ray;
    const Vec3 p = ray.point, d = ray.direction;
    const bool inward = d.z > 0.0f;
    const float per_z = 1.0f / (inward ? fmaxf(d.z, 1e-9f) : fminf(d.z, -1e-9f));
    int within = inward ? 0 : secondary.edges - 1, beyond = secondary.edges - 1 - within;

    if (!passes_outside(ray, per_z, edges[beyond])) {
        if (!inward) return walker.escape();
        walker.advance(-p.z * per_z);
        ray.point.z = 0.0f;
        if (!INFRARED && walker.reach == Reach::OUTSIDE) {
            walker.tally.enter(Entry::CONCENTRATED, walker.power());
            walker.tally.deposit(secondary.aperture_grid.start + disc_bin(ray.point, secondary.aperture_grid), walker.power());
        }
        if (RECORDING != Recording::APERTURE) return walker.enter();
        walker.journal.write(ray.point, d, walker.power(), walker.band);
        walker.place = Place::GONE;
        return;
    }

    // A line leaves a convex body once, so the ring can be found by halving.
    while (beyond - within > 1 || within - beyond > 1) {
        const int middle = (within + beyond) / 2;
        if (passes_outside(ray, per_z, edges[middle])) beyond = middle;
        else within = middle;
    }
    const Edge first = edges[within], second = edges[beyond];
    const float slope = (second.radius - first.radius) / (second.z - first.z);
    const float radius = first.radius + slope * (p.z - first.z), rise = slope * d.z;
    const float distance = far_root(d.x * d.x + d.y * d.y - rise * rise, p.x * d.x + p.y * d.y - radius * rise,
                                    p.x * p.x + p.y * p.y - radius * radius);
    walker.advance(fminf(distance, (second.z - p.z) * per_z));

    const Vec3 hit = ray.point, normal = unit({hit.x, hit.y, -slope * sqrtf(hit.x * hit.x + hit.y * hit.y)});
    const float cosine = incidence(d, normal), absorbed = walker.lose(walker.shares_on(Surface::MIRROR, cosine).absorbed);
    const Grid& grid = walker.light.mirror;
    walker.tally.enter(Entry::SECONDARY_ABSORBED, absorbed);
    walker.tally.deposit(grid.start + polar_bin(-hit.z * grid.rows_per_m, hit.x, hit.y, grid), absorbed);
    walker.mirror(normal, cosine);
}
