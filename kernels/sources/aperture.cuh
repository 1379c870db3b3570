// The crossing of the aperture's plane, z = 0.
#pragma once
#include "sources/occlusion.cuh"
#include "support/tally.cuh"
#include "support/vector.cuh"

// How far the ray has to go to cross the plane from the front: FAR if it never will.
__device__ inline float measure_flight(const Ray& ray) {
    return ray.point.z <= 0.0f && ray.direction.z > 0.0f ? -ray.point.z / ray.direction.z : FAR;
}

__device__ inline void map_crossing(float x, float y, float power, const Grid& grid, const Tally& tally) {
    if (POLAR_APERTURE_MAP) {
        const float ring = sqrtf(x * x + y * y) * grid.rows_per_m;
        if (ring < float(grid.rows)) tally.deposit(grid.start + polar_bin(ring, x, y, grid), power);
    } else {
        const float row = y * grid.rows_per_m, column = x * grid.columns_per_m;
        const float half_rows = 0.5f * float(grid.rows), half_columns = 0.5f * float(grid.columns);
        if (fabsf(row) < half_rows && fabsf(column) < half_columns)
            tally.deposit(grid.start + bin_at(row + half_rows, column + half_columns, grid), power);
    }
}

// Bring the ray to the plane and map it, within the rim or not. Outside the rim it is spilled.
__device__ inline bool cross_aperture(Ray& ray, float distance, const Aperture& aperture, const Grid& grid,
                                      Tally& tally) {
    const float x = ray.point.x + distance * ray.direction.x, y = ray.point.y + distance * ray.direction.y;
    if (distance < FAR) map_crossing(x, y, ray.power, grid, tally);
    const bool inside = OUTLINE == Outline::DISC ? x * x + y * y <= aperture.half_width * aperture.half_width
                                                 : fabsf(x) <= aperture.half_width && fabsf(y) <= aperture.half_height;
    if (!(inside && distance < FAR)) {
        tally.enter(Entry::SPILLAGE, ray.power);
        return false;
    }
    tally.enter(Entry::APERTURE, ray.power);
    ray.point = {x, y, 0.0f};
    return true;
}
