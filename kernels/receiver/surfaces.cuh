// Where a ray leaves an enclosure: surfaces of revolution, and the search for the nearest.
//
// Each surface is met only from within, so a ray never finds again the one that it has just left.
#pragma once
#include "support/ray_state.cuh"

// The root of a t^2 + 2 b t + c at which a t + b is `slope`, in whichever form does not cancel.
__device__ inline float root_with(float a, float b, float c, float slope) {
    const bool is_alike = b * slope > 0.0f;
    return (is_alike ? -c : slope - b) / (is_alike ? b + slope : a);
}

__device__ inline float distance_to_plane(Vec3 p, Vec3 d, Cone plane) {
    const float rate = plane.normal_z * d.z;
    return rate > 0.0f ? (plane.offset - plane.normal_z * p.z) / rate : FAR;
}

// Of (normal_r r)^2 = h^2, with h = offset - normal_z z. Its discriminant is in a form that holds as it flattens.
__device__ inline float distance_to_cone(Vec3 p, Vec3 d, Cone cone) {
    const float height = cone.offset - cone.normal_z * p.z, fall = cone.normal_z * d.z;
    const float squared = cone.normal_r * cone.normal_r, moment = p.x * d.y - p.y * d.x;
    const float x = height * d.x + fall * p.x, y = height * d.y + fall * p.y;
    const float discriminant = x * x + y * y - squared * moment * moment;
    const float a = squared * (d.x * d.x + d.y * d.y) - fall * fall,
                b = squared * (p.x * d.x + p.y * d.y) + height * fall;
    const float c = squared * (p.x * p.x + p.y * p.y) - height * height;
    const float distance = root_with(a, b, c, cone.normal_r * sqrtf(fmaxf(discriminant, 0.0f)));
    // The two nappes of a nearly flat cone lie together, and only the ray's direction tells them apart.
    return discriminant > 0.0f && fall + fabsf(cone.normal_r) > 0.0f ? distance : FAR;
}

__device__ inline float distance_to_quadric(Vec3 p, Vec3 d, Quadric quadric) {
    const Vec3 slope = {quadric.radial * p.x, quadric.radial * p.y, quadric.axial * p.z + quadric.linear};
    const float a = dot(d, {quadric.radial * d.x, quadric.radial * d.y, quadric.axial * d.z}), b = dot(d, slope);
    const float c = dot(p, slope) + quadric.linear * p.z + quadric.constant, discriminant = b * b - a * c;
    const float distance = root_with(a, b, c, sqrtf(fmaxf(discriminant, 0.0f)));
    return discriminant > 0.0f ? distance : FAR;
}

__device__ inline float r_squared_at(Vec3 p, Vec3 d, float distance) {
    const float x = p.x + distance * d.x, y = p.y + distance * d.y;
    return x * x + y * y;
}

struct Flight {
    float distance;
    int surface;
};

__device__ inline void try_group(Vec3 p, Vec3 d, const Group& group, const Surface* __restrict__ surfaces,
                                 float clearance, Flight& nearest) {
#pragma unroll 1
    for (int number = group.first; number < group.end; ++number) {
        const Surface& surface = surfaces[number];
        const float distance = surface.kind == SurfaceKind::PLANE  ? distance_to_plane(p, d, surface.cone)
                               : surface.kind == SurfaceKind::CONE ? distance_to_cone(p, d, surface.cone)
                                                                   : distance_to_quadric(p, d, surface.quadric);
        const Bounds bounds = surface.bounds;
        const float z = p.z + distance * d.z, squared = r_squared_at(p, d, distance);
        const bool is_within = (z >= bounds.z_low) & (z <= bounds.z_high) & (squared >= bounds.r_squared_low) &
                               (squared <= bounds.r_squared_high);
        if (is_within & (distance > -clearance) & (distance < nearest.distance)) nearest = {distance, number};
    }
}

// Between the two planes, a ray is furthest from the axis at one end, and nearest at its closest approach.
__device__ inline bool passes_through(Vec3 p, Vec3 d, Bounds bounds, float start, float reach) {
    const float per_z = 1.0f / (fabsf(d.z) > 1e-12f ? d.z : 1e-12f);
    const float one = (bounds.z_low - p.z) * per_z, other = (bounds.z_high - p.z) * per_z;
    const float first = fmaxf(fminf(one, other), start), last = fminf(fmaxf(one, other), reach);
    const float closest = clamp(-(p.x * d.x + p.y * d.y) / fmaxf(d.x * d.x + d.y * d.y, 1e-24f), first, last);
    const float most = fmaxf(r_squared_at(p, d, first), r_squared_at(p, d, last));
    return (first <= last) & (most >= bounds.r_squared_low) & (r_squared_at(p, d, closest) <= bounds.r_squared_high);
}

// Among many surfaces, a ray tries only the groups in its way. Each lane finds its next one before any is tried.
__device__ inline Flight distance_to_boundary(const Ray& ray, float reach, const Enclosure& enclosure,
                                              const Tables& tables) {
    const Vec3 p = ray.point, d = ray.direction;
    const bool is_searched_whole = enclosure.end_group - enclosure.first_group == 1;
    Flight nearest = {reach, 0};
    for (int number = enclosure.first_group; number < enclosure.end_group; ++number) {
        while (!is_searched_whole && number < enclosure.end_group &&
               !passes_through(p, d, tables.groups[number].bounds, -enclosure.clearance, nearest.distance))
            ++number;
        if (number < enclosure.end_group)
            try_group(p, d, tables.groups[number], tables.surfaces, enclosure.clearance, nearest);
    }
    return nearest;
}
