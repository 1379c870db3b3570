// The glass of a solid window. The back's equation is the front's plus a gap, which keeps thin glass exact in float32.
#pragma once
#include "window/dome.cuh"

__device__ inline Vec3 gap_gradient(const Shell& shell, Vec3 point) {
    return {shell.gap.x * point.x, shell.gap.x * point.y, shell.gap.y * point.z};
}

__device__ inline float gap_at(const Shell& shell, Vec3 point) {
    return dot(point, gap_gradient(shell, point)) + shell.gap.z;
}

// How far a ray in the glass goes before it leaves the cone that cuts the rim: `distance`, if it does not.
__device__ inline float distance_within_rim(const Ray& ray, float distance, const Dome& dome, const Shell& shell) {
    const Vec3 p = ray.point, d = ray.direction, end = p + distance * d;
    const float squared = shell.rim_cos * shell.rim_cos, rim = dome.radius * shell.rim_cos;
    if (shell.rim_cos * sqrtf(end.x * end.x + end.y * end.y) <= rim + shell.rim_sin * end.z) return distance;
    const float reach = rim + shell.rim_sin * p.z, rise = shell.rim_sin * d.z;
    const float a = squared * (d.x * d.x + d.y * d.y) - rise * rise;
    const float b = squared * (p.x * d.x + p.y * d.y) - reach * rise;
    return fminf(far_root(a, b, squared * (p.x * p.x + p.y * p.y) - reach * reach), 0.9999f * distance);
}

// A ray's way to its next surface. Along it, the front's equation reads a s^2 + 2 b s + c.
struct Leg {
    float length;
    int end;
    float a, b, c;
};

__device__ inline Leg next_leg(const Ray& ray, int start, const Dome& dome, const Shell& shell) {
    const Vec3 p = ray.point, d = ray.direction;
    const float a = bend(dome, d), b = dot(d, gradient(dome, p));
    if (start == Place::AIR) return {far_root(a, b, excess(dome, p)), Place::FRONT, a, b, 0.0f};
    const float gap = gap_at(shell, p), c = start == Place::BACK ? -gap : 0.0f, discriminant = b * b - a * c;
    const bool to_front = start == Place::BACK && b < 0.0f && discriminant > 0.0f;
    const float length = to_front ? c / (sqrtf(discriminant) - b)
                                  : far_root(a + dot(d, gap_gradient(shell, d)), b + dot(d, gap_gradient(shell, p)),
                                             start == Place::BACK ? 0.0f : gap);
    const float within = distance_within_rim(ray, length, dome, shell);
    return {within, within < length ? Place::SEAL : to_front ? Place::FRONT : Place::BACK, a, b, c};
}

struct Buried {
    Vec3 on_front;
    float depth;  // of its layer, at the apex
};

// For a point that lies `through` of the gap from the front to the back.
__device__ inline Buried locate(Vec3 point, float through, const Dome& dome, const Shell& shell) {
    const float grown = 1.0f + through * shell.swell.z, axial = 1.0f + through * shell.swell.y;
    const float narrowing = sqrtf((1.0f + through * shell.swell.x) / grown), heightening = sqrtf(grown / axial);
    const float rate = through / (1.0f + heightening), lift = -rate * shell.gap.z * dome.linear;
    return {{narrowing * point.x, narrowing * point.y, (point.z - lift) / heightening},
            lift + rate * dome.depth * (shell.swell.z - shell.swell.y) / axial};
}
