// Polarised light at one smooth surface.
#pragma once
#include "support/ray_state.cuh"

// Refer a polarisation to the s direction at a surface. At normal incidence any axis will do, so the old one stays.
__device__ inline Polarisation turned_to(Polarisation old, Vec3 direction, Vec3 normal) {
    const Vec3 across = cross(direction, normal);
    if (!(dot(across, across) > 1e-8f)) return old;
    const Vec3 axis = unit(across), was = old.stokes;
    const float cosine = dot(old.axis, axis), sine = dot(cross(old.axis, axis), direction);
    const float c = cosine * cosine - sine * sine, s = 2.0f * cosine * sine;
    return {axis, {c * was.x + s * was.y, c * was.y - s * was.x, was.z}};
}

struct BareFace {
    Film film;
    float n_cos_refraction;
};

// `real` and `imaginary` are the relative permittivity beyond. Total reflection, with its phase, needs no special case.
__device__ inline BareFace fresnel(float cosine, float real, float imaginary) {
    const float x = real - 1.0f + cosine * cosine, size = sqrtf(x * x + imaginary * imaginary);
    const float large = sqrtf(fmaxf(0.5f * (size + fabsf(x)), 1e-20f)), small = 0.5f * imaginary / large;
    const float root = x > 0.0f ? large : small, decay = x > 0.0f ? small : large;
    const float a = real * cosine, b = imaginary * cosine, overlap = a * root + b * decay;
    const float per_s = 1.0f / (cosine * cosine + size + 2.0f * cosine * root);
    const float per_p = 1.0f / (a * a + b * b + size + 2.0f * overlap);
    const float s_real = (cosine * cosine - size) * per_s, s_imaginary = -2.0f * cosine * decay * per_s;
    const float p_real = (a * a + b * b - size) * per_p, p_imaginary = 2.0f * (b * root - a * decay) * per_p;
    const float in_phase = s_real * p_real + s_imaginary * p_imaginary;
    const float quadrature = s_imaginary * p_real - s_real * p_imaginary;
    const float s = 4.0f * cosine * root * per_s, p = 4.0f * overlap * per_p;
    return {{{1.0f - s, 1.0f - p, in_phase, quadrature}, {s, p, sqrtf(s * p), 0.0f}}, root};
}

// Snell's law: n times the direction keeps its part along the surface.
__device__ inline Vec3 refract(Vec3 direction, Vec3 normal, float cosine, float n_cos_refraction) {
    return unit(direction + (n_cos_refraction - cosine) * normal);
}

__device__ inline float fraction_of(Response part, Vec3 stokes) {
    return fmaxf(0.5f * (part.s + part.p + (part.s - part.p) * stokes.x), 0.0f);
}

__device__ inline Vec3 stokes_after(Response part, Vec3 stokes) {
    const float c = part.in_phase, q = part.quadrature;
    const float excess = 0.5f * (part.s - part.p + (part.s + part.p) * stokes.x);
    const Vec3 after = {excess, c * stokes.y + q * stokes.z, c * stokes.z - q * stokes.y};
    return (1.0f / fmaxf(fraction_of(part, stokes), 1e-12f)) * after;
}
