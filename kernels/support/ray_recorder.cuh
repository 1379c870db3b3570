// Rays written down as they pass.
#pragma once
#include "support/random.cuh"
#include "support/vector.cuh"

struct Journal {
    Saved* rays;
    u64* count;
    u64 room;

    __device__ void write(Vec3 point, Vec3 direction, float power, int band) const {
        if (!(power > 0.0f)) return;
        const u64 row = atomicAdd(count, u64(1));
        if (row < room) rays[row] = {point, direction, power, band};
    }
};
