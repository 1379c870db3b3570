// Rays wait on a stack for each region, until there are enough of them for a whole warp to take its next event there.
//
// A ray stays in one slot of the warp's shared memory, and the stacks hold the numbers of slots. So a lane whose ray
// has ended, or gone elsewhere, takes another at once, and no lane waits for the longest path.
#pragma once
#include "support/ray_state.cuh"
#include "support/warp.cuh"

constexpr int REGIONS = 3, FREE = REGIONS;
constexpr bool HAS_WINDOW = WINDOW_MODEL != WindowModel::NONE;

// Rays start only while every stack is short of a warp's worth, so there are always slots for them.
constexpr int SLOTS = WARP * (1 + HAS_WINDOW + HAS_CAVITY + HAS_SECONDARY);

__device__ constexpr bool exists(int stack) {
    return stack == Region::WINDOW ? HAS_WINDOW : stack == Region::CAVITY ? HAS_CAVITY
           : stack == Region::SECONDARY ? HAS_SECONDARY : true;
}

__device__ inline int stack_for(int place) {
    if (HAS_CAVITY && place == Place::CAVITY) return Region::CAVITY;
    if (HAS_SECONDARY && place == Place::SECONDARY) return Region::SECONDARY;
    return HAS_WINDOW && place >= Place::BEFORE_WINDOW && place <= Place::BEHIND_WINDOW ? Region::WINDOW : FREE;
}

struct SharedRays {
    unsigned words[RAY_WORDS][SLOTS];
    unsigned char slots[REGIONS + 1][SLOTS];
};

// Every lane of the warp makes each call, and keeps the same heights.
class Stacks {
    SharedRays& shared;
    unsigned heights[REGIONS + 1] = {0, 0, 0, SLOTS};

  public:
    __device__ explicit Stacks(SharedRays& memory) : shared(memory) {
        meet_lanes();
        for (unsigned slot = own_lane(); slot < SLOTS; slot += WARP) shared.slots[FREE][slot] = slot;
        meet_lanes();
    }

    // The fullest region, if it has `fewest` rays; or else FREE.
    __device__ int fullest(unsigned fewest) const {
        int region = FREE;
#pragma unroll
        for (int other = 0; other < REGIONS; ++other)
            if (exists(other) && heights[other] >= fewest) region = other, fewest = heights[other] + 1;
        return region;
    }

    // A slot for this lane, or -1 if the stack has too few.
    __device__ int pop(int stack) {
        int at = -1;
#pragma unroll
        for (int each = 0; each <= REGIONS; ++each)
            if (exists(each) && each == stack) {
                at = int(heights[each]) - 1 - int(own_lane());
                heights[each] -= min(heights[each], WARP);
            }
        const int slot = at >= 0 ? shared.slots[stack][at] : -1;
        meet_lanes();
        return slot;
    }

    __device__ Ray load(int slot) const {
        unsigned words[sizeof(Ray) / 4] = {};
#pragma unroll
        for (int word = 0; word < RAY_WORDS; ++word) words[word] = shared.words[word][slot];
        Ray ray;
        memcpy(&ray, words, sizeof ray);
        return ray;
    }

    // Put the ray on the stack of wherever it now is, or free its slot.
    __device__ void push(int slot, const Ray& ray) {
        const int stack = slot < 0 ? -1 : stack_for(ray.place);
        unsigned at = 0;
#pragma unroll
        for (int each = 0; each <= REGIONS; ++each)
            if (exists(each)) {
                const unsigned lanes = lanes_where(each == stack);
                at = each == stack ? heights[each] + rank_among(lanes) : at;
                heights[each] += __popc(lanes);
            }
        if (slot >= 0) {
            unsigned words[sizeof(Ray) / 4];
            memcpy(words, &ray, sizeof ray);
#pragma unroll
            for (int word = 0; word < RAY_WORDS; ++word) shared.words[word][slot] = words[word];
            shared.slots[stack][at] = slot;
        }
        meet_lanes();
    }
};
