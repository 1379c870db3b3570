// An external receiver: a cylinder about the y axis. Its end caps are not receiver.
#pragma once
#include "occlusion.cuh"
#include "tally.cuh"
#include "vector.cuh"

// How far the ray has to go to meet the side from without: FAR if it never will.
__device__ inline float measure_flight_to_cylinder(const Ray& ray, const Aperture& cylinder) {
    const Vec3 p = ray.point, d = ray.direction;
    // By way of the closest approach to the axis: b^2 - a c would cancel in float32.
    const float level = d.x * d.x + d.z * d.z, closest = -(p.x * d.x + p.z * d.z) / level;
    const float x = p.x + closest * d.x, z = p.z + closest * d.z;
    const float within = cylinder.half_width * cylinder.half_width - x * x - z * z;
    const float distance = closest - sqrtf(fmaxf(within, 0.0f) / level);
    return within > 0.0f && distance > 0.0f && fabsf(p.y + distance * d.y) < cylinder.half_height ? distance : FAR;
}

__device__ inline void land_on_cylinder(const Ray& ray, float distance, const Grid& grid, Tally& tally) {
    if (distance >= FAR) return tally.enter(Entry::SPILLAGE, ray.power);
    const Vec3 hit = ray.point + distance * ray.direction;
    const float row = hit.y * grid.rows_per_m + 0.5f * float(grid.rows);
    tally.enter(Entry::APERTURE, ray.power);
    tally.deposit(grid.start + polar_bin(row, -hit.z, hit.x, grid), ray.power);
}
