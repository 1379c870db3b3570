// Random numbers: a pure function of seed, ray index and purpose. docs/methods.md explains the scheme.
#pragma once
#include "support/ray_state.cuh"

// Philox4x32-10 (Salmon et al. 2011) of two 64-bit halves of a counter, under a 64-bit key.
__device__ inline void philox(u64 counter, u64 block, u64 key, unsigned* words) {
    unsigned a = unsigned(counter), b = unsigned(counter >> 32), c = unsigned(block), d = unsigned(block >> 32);
    unsigned key_a = unsigned(key), key_b = unsigned(key >> 32);
#pragma unroll
    for (int round = 0; round < 10; ++round) {
        const u64 first = u64(0xD2511F53u) * a, second = u64(0xCD9E8D57u) * c;
        a = unsigned(second >> 32) ^ b ^ key_a;
        b = unsigned(second);
        c = unsigned(first >> 32) ^ d ^ key_b;
        d = unsigned(first);
        key_a += 0x9E3779B9u;
        key_b += 0xBB67AE85u;
    }
    words[0] = a, words[1] = b, words[2] = c, words[3] = d;
}

__device__ inline void stir(unsigned* words) {
    words[0] += words[1] * words[3];
    words[1] += words[2] * words[0];
    words[2] += words[0] * words[1];
    words[3] += words[1] * words[2];
}

// The hash of Jarzynski and Olano (2020), of four words in place.
__device__ inline void pcg4d(unsigned* words) {
#pragma unroll
    for (int at = 0; at < 4; ++at) words[at] = words[at] * 1664525u + 1013904223u;
    stir(words);
#pragma unroll
    for (int at = 0; at < 4; ++at) words[at] ^= words[at] >> 16;
    stir(words);
}

// From 2^-24 to 1 - 2^-24.
__device__ inline float uniform_of(unsigned bits) { return float((bits >> 8) | 1u) * 0x1p-24f; }

// -log(1 - share) / share, which float32 cannot work out as written for a small share.
__device__ inline float stretch(float share) {
    const float series = 1.0f + share * (0.5f + share * (1.0f / 3.0f + 0.25f * share));
    return share < 0.03f ? series : -logf(1.0f - share) / share;
}

// One point of a packet's lattice, which its random words shift.
struct Random {
    unsigned words[4 * PHILOX_BLOCKS];
    unsigned ray;  // within the packet

    __device__ Random(u64 seed, u64 packet) : ray(0) {
#pragma unroll
        for (int block = 0; block < PHILOX_BLOCKS; ++block) philox(packet, block, seed, words + 4 * block);
    }

    __device__ unsigned bits(int purpose) const {
        constexpr unsigned generator[] = LATTICE;
        return words[purpose] + (generator[purpose] << 24) * ray;
    }

    __device__ float uniform(int purpose) const { return uniform_of(bits(purpose)); }

    // A number that is in no pattern with the ray's others.
    __device__ float scrambled(int purpose) const {
        unsigned hashed[4] = {words[purpose], ray, 0, 1};
        pcg4d(hashed);
        return uniform_of(hashed[0]);
    }
};

__device__ inline float ring_of(const float* __restrict__ sunshape, float u) {
    const float steps = u * float(SUNSHAPE_STEPS);
    const float* edge = sunshape + int(steps);
    return edge[0] + (steps - float(int(steps))) * (edge[1] - edge[0]);
}

// Small angles on two axes, in radians.
template <int SHAPE>
__device__ Vec2 draw_deviation(const AngularError& error, const Random& random, int purpose,
                               const float* __restrict__ sunshape = nullptr) {
    if (SHAPE == Shape::NONE) return {0.0f, 0.0f};
    const float u = random.uniform(purpose);
    const float squared = SHAPE == Shape::GAUSSIAN ? -2.0f * logf(u) : SHAPE == Shape::TABLE ? ring_of(sunshape, u) : u;
    return on_circle(error.width * sqrtf(squared), random.uniform(purpose + 1));
}

// Give a new ray what it draws its numbers from in the receiver, and its whole share.
__device__ inline void seed_events(Ray& ray, const Random& random) {
    ray.u_roulette = random.uniform(Purpose::ROULETTE);
    ray.random_word = random.bits(Purpose::EVENTS), ray.random_key = random.words[KEY_WORD] + random.ray;
    ray.share = 1.0f, ray.events = 0;
}

struct EventRandoms {
    float u_distance, u_polar, u_azimuth, u_roulette;
};

// The lattice has no dimensions for these, since a ray may have any number of events.
__device__ inline EventRandoms draw_event(const Ray& ray) {
    unsigned words[4] = {ray.random_word, ray.random_key, unsigned(ray.events), 0};
    pcg4d(words);
    return {uniform_of(words[0]), uniform_of(words[1]), uniform_of(words[2]), uniform_of(words[3])};
}
