// Three-vectors. Vec3 and Frame, like every struct that the kernels take, come from raytrace/engine/layout.py.
#pragma once

__device__ inline Vec3 operator+(Vec3 a, Vec3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
__device__ inline Vec3 operator-(Vec3 a, Vec3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
__device__ inline Vec3 operator*(float factor, Vec3 a) { return {factor * a.x, factor * a.y, factor * a.z}; }
__device__ inline float dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
__device__ inline Vec3 unit(Vec3 a) { return rsqrtf(dot(a, a)) * a; }

__device__ inline Vec3 cross(Vec3 a, Vec3 b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// A vector given in a frame, in the axes that the frame is given in.
__device__ inline Vec3 out_of(const Frame& axes, Vec3 local) {
    return local.z * axes.z + local.y * axes.y + local.x * axes.x;
}

struct Ray {
    Vec3 point;
    Vec3 direction;
    float power;  // 1 at the start
};
