// A ray's way through a secondary, a window and a cavity, in whatever order it meets them.
#pragma once

#include "sources/thermal_emission.cuh"
#include "receiver/secondary.cuh"

template <bool INFRARED>
__device__ inline void walk(Walker<INFRARED>& walker, u64 ray_index, float luck) {
    for (int event = 0; walker.place != Place::GONE; ++event) {
        if (event == MOST_EVENTS) return walker.tally.enter(Entry::TRUNCATED, walker.power());
        const Dice dice = roll(walker.light.key, ray_index, event);
        int face = Place::GONE;
        if (HAS_SECONDARY && walker.place == Place::SECONDARY) {
            walker.polarisation.stokes = {};
            cross_secondary(walker);
        } else if (HAS_CAVITY && walker.place == Place::CAVITY) {
            walker.polarisation.stokes = {};
            if (cross_cavity(walker, dice)) face = Place::BACK;
        } else if (HAS_WINDOW && walker.place == Place::AIR) {
            if (cross_air(walker)) face = Place::FRONT;
        } else if constexpr (IS_SOLID && !INFRARED) {
            face = cross_glass(walker, dice);
        }
        if (HAS_WINDOW && face != Place::GONE) {
            if constexpr (IS_SOLID && !INFRARED) meet_face(walker, face, dice);
            else meet_thin_window(walker, dice);
        }
        if (!survives_roulette(walker.share, luck)) return;
    }
}

// From the plane where the field or the beam left it.
__device__ inline void walk_sunlight(Ray ray, Slot colour, const Setup& setup, const Tables& tables, const Random& random,
                                     u64 ray_index, Journal journal, Tally& tally) {
    ray.point.z = -setup.secondary.length;
    ray.power *= colour.weight;
    Walker<false> walker = {setup, setup.sunlight, tables, journal, tally, ray, colour.band, Place::SECONDARY, Reach::OUTSIDE};
    if (!HAS_SECONDARY) walker.enter();
    walk(walker, ray_index, random.uniform(Purpose::ROULETTE));
}

__device__ inline void walk_infrared(const Setup& setup, const Tables& tables, const Random& random, u64 ray_index,
                                     Tally& tally) {
    Walker<true> walker = {setup, setup.infrared, tables, {}, tally, {}, 0, Place::CAVITY, Reach::CAVITY};
    emit(walker, random);
    walk(walker, ray_index, random.uniform(Purpose::ROULETTE));
}
