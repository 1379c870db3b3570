// An external receiver: a cylinder about the y axis. Its end caps are not receiver.
#pragma once
#include "support/tally.cuh"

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

__device__ inline int unrolled_bin(Vec3 hit, const Grid& grid) {
    return polar_bin(hit.y * grid.rows_per_m + 0.5f * float(grid.rows), -hit.z, hit.x, grid);
}
