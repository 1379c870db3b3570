// The glass of a solid window. The back's equation is the front's plus a gap, which keeps thin glass exact in float32.
#pragma once
#include "window/dome.cuh"

__device__ inline Vec3 gap_gradient(const Shell& shell, Vec3 point) {
    return {shell.gap.radial * point.x, shell.gap.radial * point.y, shell.gap.axial * point.z};
}

__device__ inline float gap_at(const Shell& shell, Vec3 point) {
    return dot(point, gap_gradient(shell, point)) + shell.gap.constant;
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

__device__ inline bool is_in_glass(int place) { return place == Place::GLASS_FRONT || place == Place::GLASS_BACK; }

// A ray's way to its next surface.
struct Leg {
    float length;
    int end;
    Parabola front;  // the front's equation along it
};

__device__ inline Leg next_leg(const Ray& ray, const Dome& dome, const Shell& shell) {
    const Vec3 p = ray.point, d = ray.direction;
    const bool in_glass = is_in_glass(ray.place), from_back = ray.place == Place::GLASS_BACK;
    const bool is_behind = HAS_WAY_BEHIND && ray.place == Place::BEHIND_WINDOW;
    const float a = bend(dome, d), b = dot(d, gradient(dome, p)), gap = gap_at(shell, p);
    const float c = from_back ? -gap : 0.0f, discriminant = b * b - a * c;
    const bool to_front = from_back && b < 0.0f && discriminant > 0.0f;
    const float back_a = a + dot(d, gap_gradient(shell, d)), back_b = b + dot(d, gap_gradient(shell, p));
    const float far = far_root(in_glass ? back_a : a, in_glass ? back_b : b, in_glass ? gap + c : excess(dome, p));
    const float length = to_front ? c / (sqrtf(discriminant) - b) : is_behind ? 0.0f : far;
    const float within = in_glass ? distance_within_rim(ray, length, dome, shell) : length;
    const int face = is_behind || (in_glass && !to_front) ? Place::GLASS_BACK : Place::GLASS_FRONT;
    return {within, within < length ? Place::SEAL : face, {c, 2.0f * b, a}};
}

struct InGlass {
    Vec3 on_front;
    float depth;  // of its layer, at the apex
};

// For a point that lies `through` of the gap from the front to the back.
__device__ inline InGlass locate(Vec3 point, float through, const Dome& dome, const Shell& shell) {
    const ShellTerms& swell = shell.swell;
    const float grown = 1.0f + through * swell.constant, axial = 1.0f + through * swell.axial;
    const float narrowing = sqrtf((1.0f + through * swell.radial) / grown), heightening = sqrtf(grown / axial);
    const float rate = through / (1.0f + heightening), lift = -rate * shell.gap.constant * dome.linear;
    return {{narrowing * point.x, narrowing * point.y, (point.z - lift) / heightening},
            lift + rate * dome.depth * (swell.constant - swell.axial) / axial};
}
