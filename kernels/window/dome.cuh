// The dome's geometry and its bins, which the thin and the solid window share.
#pragma once
#include "support/tally.cuh"

// Half the gradient of the dome's equation: outward, into the receiver.
__device__ inline Vec3 gradient(const Dome& dome, Vec3 point) {
    return {dome.radial * point.x, dome.radial * point.y, dome.axial * point.z + dome.linear};
}

// The coefficient of distance^2 in the dome's equation along a ray.
__device__ inline float bend(const Dome& dome, Vec3 direction) {
    return dot(direction, {dome.radial * direction.x, dome.radial * direction.y, dome.axial * direction.z});
}

// The left side of the dome's equation: negative within the dome.
__device__ inline float excess(const Dome& dome, Vec3 point) {
    return dot(point, gradient(dome, point)) + dome.linear * point.z - dome.radial * dome.radius * dome.radius;
}

// Of a s^2 + 2 b s + c = 0, in whichever form does not cancel. The first also serves a flat window, where a = 0.
__device__ inline float far_root(float a, float b, float c) {
    const float root = sqrtf(fmaxf(b * b - a * c, 0.0f));
    return fmaxf((b > 0.0f ? -c : root - b) / (b > 0.0f ? b + root : a), 0.0f);
}

// Of a ray that leaves the front. It meets the dome again after -2 b / a, if that is above the rim.
__device__ inline int place_before(const Dome& dome, Vec3 point, Vec3 direction) {
    const bool returns = bend(dome, direction) * point.z > 2.0f * dot(direction, gradient(dome, point)) * direction.z;
    return returns ? Place::UNDER_DOME : BEFORE_APERTURE;
}

__device__ inline int surface_bin(Vec3 point, const Window& window) {
    const Vec3 from_apex = {point.x, point.y, point.z - window.dome.depth};
    return polar_bin(sqrtf(dot(from_apex, from_apex)) * window.grid.rows_per_m, point.x, point.y, window.grid);
}

__device__ inline int incidence_bin(float cosine) { return min(int(acosf(cosine) * 57.2957795f), INCIDENCE_BINS - 1); }
