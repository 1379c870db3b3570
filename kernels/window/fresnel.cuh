// Polarised light at one smooth surface.
#pragma once
#include "support/vector.cuh"

// Stokes' Q, U and V over I, as x, y and z. Q is the excess along `axis`.
struct Polarisation {
    Vec3 axis;
    Vec3 stokes;
};

// Refer it to the s direction at a surface. At normal incidence any axis will do, so the old one stays.
__device__ inline Polarisation turned_to(Polarisation old, Vec3 direction, Vec3 normal) {
    const Vec3 across = cross(direction, normal);
    if (!(dot(across, across) > 1e-8f)) return old;
    const Vec3 axis = unit(across), was = old.stokes;
    const float cosine = dot(old.axis, axis), sine = dot(cross(old.axis, axis), direction);
    const float c = cosine * cosine - sine * sine, s = 2.0f * cosine * sine;
    return {axis, {c * was.x + s * was.y, c * was.y - s * was.x, was.z}};
}

struct Interface {
    float s, p;  // the shares that pass
    float in_phase, quadrature;  // r_s times the conjugate of r_p
    float onward;  // the refracted ray's part along the normal, where its part along the surface is unchanged
};

// `real` and `imaginary` are the relative permittivity beyond. Total reflection, with its phase, needs no special case.
__device__ inline Interface fresnel(float cosine, float real, float imaginary) {
    const float x = real - 1.0f + cosine * cosine, size = sqrtf(x * x + imaginary * imaginary);
    const float large = sqrtf(fmaxf(0.5f * (size + fabsf(x)), 1e-20f)), small = 0.5f * imaginary / large;
    const float root = x > 0.0f ? large : small, decay = x > 0.0f ? small : large;
    const float a = real * cosine, b = imaginary * cosine, overlap = a * root + b * decay;
    const float per_s = 1.0f / (cosine * cosine + size + 2.0f * cosine * root);
    const float per_p = 1.0f / (a * a + b * b + size + 2.0f * overlap);
    const float s_real = (cosine * cosine - size) * per_s, s_imaginary = -2.0f * cosine * decay * per_s;
    const float p_real = (a * a + b * b - size) * per_p, p_imaginary = 2.0f * (b * root - a * decay) * per_p;
    return {4.0f * cosine * root * per_s, 4.0f * overlap * per_p, s_real * p_real + s_imaginary * p_imaginary,
            s_imaginary * p_real - s_real * p_imaginary, root};
}

__device__ inline float passing_share(Interface face, Vec3 stokes) {
    return fminf(fmaxf(0.5f * (face.s + face.p + (face.s - face.p) * stokes.x), 0.0f), 1.0f);
}

// Of the part that passes, or of the part that does not.
__device__ inline Response response_of(Interface face, bool passes) {
    return {passes ? face.s : 1.0f - face.s, passes ? face.p : 1.0f - face.p,
            passes ? sqrtf(face.s * face.p) : face.in_phase, passes ? 0.0f : face.quadrature};
}

__device__ inline float share_of(Response part, Vec3 stokes) {
    return 0.5f * (part.s + part.p + (part.s - part.p) * stokes.x);
}

__device__ inline Vec3 stokes_after(Response part, Vec3 stokes) {
    const float c = part.in_phase, q = part.quadrature;
    return (1.0f / fmaxf(share_of(part, stokes), 1e-12f)) * Vec3{0.5f * (part.s - part.p + (part.s + part.p) * stokes.x),
                                                                 c * stokes.y + q * stokes.z, c * stokes.z - q * stokes.y};
}
