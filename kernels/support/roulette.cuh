// The end of every event: whether a ray goes on.
#pragma once
#include "support/tally.cuh"

// With that share of itself left. A survivor's number, divided by its chance, is uniform again.
// Returns what is cut off, in quanta.
__device__ inline int go_on(Ray& ray, int place, float share, float u_roulette) {
    const float chance = fminf(share * (1.0f / ROULETTE_SHARE), 1.0f);
    const bool is_cut_off = ++ray.events >= MOST_EVENTS || place == Place::LOST;
    ray.place = u_roulette < chance && !is_cut_off ? place : Place::GONE;
    ray.share = fmaxf(share, ROULETTE_SHARE), ray.u_roulette = fminf(u_roulette / chance, 0.99999994f);
    ray.random_word += GOLDEN_BITS;
    return quanta(is_cut_off ? ray.power * share : 0.0f);
}
