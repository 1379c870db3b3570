// Sums in fixed point, which come out the same in any order, and the bins that they go to.
#pragma once
#include "support/random.cuh"

// A thread's way into one replica of the tally. Its part of a packet's ledger waits in registers until `flush`.
struct Tally {
    u64* sums;
    float ledger[ENTRIES] = {};

    __device__ explicit Tally(u64* replica) : sums(replica) {}

    __device__ void enter(int entry, float power) { ledger[entry] += power; }

    __device__ void deposit(int place, float power) const {
        if (const int amount = __float2int_rn(power * float(QUANTA_PER_RAY))) atomicAdd(sums + place, u64(amount));
    }

    __device__ void flush(unsigned ledger_start) const {
#pragma unroll
        for (int entry = 0; entry < ENTRIES; ++entry)
            if (ledger[entry] != 0.0f)
                atomicAdd(sums + entry + (entry < FIELD_ENTRIES ? ledger_start : 0),
                          u64(__float2ll_rn(ledger[entry] * float(QUANTA_PER_RAY))));
    }
};

// The nearest bin to a place that is measured in bins.
__device__ inline int bin_at(float row, float column, const Grid& grid) {
    const int within_rows = int(fminf(fmaxf(row, 0.0f), float(grid.rows - 1)));
    const int within_columns = int(fminf(fmaxf(column, 0.0f), float(grid.columns - 1)));
    return within_rows * grid.columns + within_columns;
}

// The angle of (x, y) from +x toward +y, from 0 to 1 turns.
__device__ inline float turns_of(float x, float y) {
    const float turns = atan2f(y, x) * 0.159154943f;
    return turns < 0.0f ? turns + 1.0f : turns;
}

__device__ inline int polar_bin(float ring, float x, float y, const Grid& grid) {
    return bin_at(ring, turns_of(x, y) * float(grid.columns), grid);
}

__device__ inline int disc_bin(Vec3 point, const Grid& grid) {
    return polar_bin(sqrtf(point.x * point.x + point.y * point.y) * grid.rows_per_m, point.x, point.y, grid);
}
