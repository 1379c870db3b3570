// Sums in fixed point, which come out the same in any order, and the bins that they go to.
#pragma once
#include "random.cuh"

__device__ inline int quanta(float power) { return __float2int_rn(power * float(QUANTA_PER_RAY)); }

// A thread's way into one replica of the tally. Its ledger waits in registers until `flush`.
struct Tally {
    u64* sums;
    long long ledger[ENTRIES] = {};

    __device__ explicit Tally(u64* replica) : sums(replica) {}

    __device__ void enter(int entry, float power) { ledger[entry] += quanta(power); }

    __device__ void deposit(int place, float power) const {
        if (const int amount = quanta(power)) atomicAdd(sums + place, u64(amount));
    }

    __device__ void flush() {
#pragma unroll
        for (int entry = 0; entry < ENTRIES; ++entry) {
            if (ledger[entry]) atomicAdd(sums + entry, u64(ledger[entry]));
            ledger[entry] = 0;
        }
    }
};

// The nearest bin to a place that is measured in bins.
__device__ inline int bin_at(float row, float column, const Grid& grid) {
    const int within_rows = int(fminf(fmaxf(row, 0.0f), float(grid.rows - 1)));
    const int within_columns = int(fminf(fmaxf(column, 0.0f), float(grid.columns - 1)));
    return within_rows * grid.columns + within_columns;
}

__device__ inline int polar_bin(float ring, float x, float y, const Grid& grid) {
    const float turns = atan2f(y, x) * 0.159154943f;
    return bin_at(ring, (turns < 0.0f ? turns + 1.0f : turns) * float(grid.columns), grid);
}
