// What the lanes of a warp do together. A host build defines a warp of one lane instead.
#pragma once

#ifndef HOST_WARP
constexpr unsigned WARP = 32;
constexpr unsigned ALL_LANES = ~0u;

__device__ inline unsigned lanes_where(bool holds) { return __ballot_sync(ALL_LANES, holds); }
__device__ inline void meet_lanes() { __syncwarp(); }

__device__ inline unsigned long long sum_over_lanes(unsigned long long value) {
#pragma unroll
    for (unsigned apart = WARP / 2; apart; apart /= 2) value += __shfl_xor_sync(ALL_LANES, value, apart);
    return value;
}
#endif

__device__ inline unsigned own_lane() { return threadIdx.x % WARP; }

// How many of those lanes come before this one.
__device__ inline unsigned rank_among(unsigned lanes) { return __popc(lanes & ((1u << own_lane()) - 1)); }
