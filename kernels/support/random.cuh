// Random numbers: a pure function of seed, ray index and purpose. docs/methods.md explains the scheme.
#pragma once

using u64 = unsigned long long;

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

// From 2^-24 to 1 - 2^-24.
__device__ inline float uniform_of(unsigned bits) { return float((bits >> 8) | 1u) * 0x1p-24f; }

// -log(1 - share) / share, which float32 cannot work out as written for a small share.
__device__ inline float stretch(float share) {
    const float series = 1.0f + share * (0.5f + share * (1.0f / 3.0f + 0.25f * share));
    return share < 0.03f ? series : -logf(1.0f - share) / share;
}

// One point of a packet's randomly shifted lattice.
struct Random {
    unsigned shifts[4 * PHILOX_BLOCKS];
    unsigned ray;  // within the packet

    __device__ Random(u64 seed, u64 packet) : ray(0) {
#pragma unroll
        for (int block = 0; block < PHILOX_BLOCKS; ++block) philox(packet, block, seed, shifts + 4 * block);
    }

    __device__ unsigned bits(int purpose) const {
        constexpr unsigned generator[] = LATTICE;
        return shifts[purpose] + (generator[purpose] << 24) * ray;
    }

    __device__ float uniform(int purpose) const { return uniform_of(bits(purpose)); }
};

struct Vec2 {
    float x, y;
};

__device__ inline Vec2 on_circle(float radius, float turns) {
    float sine, cosine;
    sincospif(2.0f * turns, &sine, &cosine);
    return {radius * cosine, radius * sine};
}

__device__ inline float ring_of(const float* __restrict__ sunshape, float u) {
    const float steps = u * float(SUNSHAPE_STEPS);
    const float* edge = sunshape + int(steps);
    return edge[0] + (steps - float(int(steps))) * (edge[1] - edge[0]);
}

// Small angles on two axes, in radians.
template <int SHAPE>
__device__ Vec2 draw_deviation(const Spread& spread, const Random& random, int purpose,
                               const float* __restrict__ sunshape = nullptr) {
    if (SHAPE == Shape::NONE) return {0.0f, 0.0f};
    const float u = random.uniform(purpose);
    const float squared = SHAPE == Shape::GAUSSIAN ? -2.0f * logf(u) : SHAPE == Shape::TABLE ? ring_of(sunshape, u) : u;
    return on_circle(spread.width * sqrtf(squared), random.uniform(purpose + 1));
}
