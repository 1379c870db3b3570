// A ray that may go back and forth through the receiver, and what each step of its walk needs.
#pragma once

#include "window/fresnel.cuh"
#include "support/ray_recorder.cuh"
#include "support/shares.cuh"
#include "support/tally.cuh"

struct Tables {
    const Panel* __restrict__ panels;
    const int* __restrict__ occluders;
    const float* __restrict__ sunshape;
    const Slot* __restrict__ slots;
    const Shares* __restrict__ shares;
    const Glass* __restrict__ glass;
    const Edge* __restrict__ edges;
    const Matter* __restrict__ matter;
    const Film* __restrict__ films;
    const Emitter* __restrict__ emitters;
    const Choice* __restrict__ choices;
};

template <bool INFRARED>
struct Walker {
    const Setup& setup;
    const Light& light;
    const Tables& tables;
    Journal journal;
    Tally& tally;
    Ray ray;
    int band, place, reach;
    float share = 1.0f;  // what is left of the ray's power
    Polarisation polarisation = {};

    __device__ float power() const { return ray.power * share; }

    __device__ void advance(float distance) { ray.point = ray.point + distance * ray.direction; }

    // `normal` points the ray's way.
    __device__ void mirror(Vec3 normal, float cosine) { ray.direction = unit(ray.direction - (2.0f * cosine) * normal); }

    __device__ Shares shares_on(int surface, float cosine) const {
        return shares_at(tables.shares + light.first_shares, light.angle_steps, surface * light.bands + band, cosine);
    }

    // Take that share from the ray. Returns its power.
    __device__ float lose(float lost) {
        const float taken = power() * lost;
        share *= 1.0f - lost;
        return taken;
    }

    // It has left the receiver for good.
    __device__ void escape() {
        tally.enter(Entry::SECONDARY_REJECTED, reach == Reach::OUTSIDE ? power() : 0.0f);
        tally.enter(Entry::WINDOW_REFLECTED, reach == Reach::APERTURE || reach == Reach::WINDOW ? power() : 0.0f);
        tally.enter(Entry::RECEIVER_REFLECTED, reach == Reach::CAVITY ? power() : 0.0f);
        place = Place::GONE;
    }

    // It stands in the aperture, going out.
    __device__ void leave() {
        if (HAS_SECONDARY) place = Place::SECONDARY;
        else escape();
    }

    // It stands in the aperture, going in.
    __device__ void enter() {
        place = HAS_WINDOW ? int(Place::AIR) : HAS_CAVITY ? int(Place::CAVITY) : int(Place::GONE);
        if (!INFRARED && reach == Reach::OUTSIDE) reach = HAS_WINDOW ? int(Reach::APERTURE) : int(Reach::CAVITY);
    }
};

// The random numbers of one step. They are Philox's own, as a walk has no fixed number of dimensions.
struct Dice {
    float distance, fate, lean, turn;
};

__device__ inline Dice roll(u64 key, u64 ray_index, int event) {
    unsigned words[4];
    philox(ray_index, PHILOX_BLOCKS + event, key, words);
    return {uniform_of(words[0]), uniform_of(words[1]), uniform_of(words[2]), uniform_of(words[3])};
}

// Never quite grazing, so that a reflection always turns the ray away.
__device__ inline float incidence(Vec3 direction, Vec3 normal) {
    return fminf(fmaxf(dot(direction, normal), 1e-4f), 1.0f);
}

// The direction at that cosine to a unit axis, so many turns round it (Duff et al. 2017).
__device__ inline Vec3 about(Vec3 axis, float cosine, float turns) {
    const Vec2 aside = on_circle(sqrtf(fmaxf(1.0f - cosine * cosine, 0.0f)), turns);
    const float sign = axis.z >= 0.0f ? 1.0f : -1.0f, a = -1.0f / (sign + axis.z), b = axis.x * axis.y * a;
    const Vec3 first = {1.0f + sign * axis.x * axis.x * a, sign * b, -sign * axis.x};
    const Vec3 second = {b, sign + axis.y * axis.y * a, -axis.y};
    return unit(cosine * axis + aside.x * first + aside.y * second);
}
