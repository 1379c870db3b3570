// What becomes of a ray's two parts at a surface of the window, and how the hit is scored. Both models use it.
#pragma once
#include "support/ray_recorder.cuh"
#include "support/roulette.cuh"

// The light that leaves a surface to one side.
struct Part {
    float fraction;
    int place;
};

// What a ray leaves at one hit, in quanta, and where.
struct Hit {
    int absorbed, transmitted, escaped, incident, truncated;
    int bin, exit_bin, degrees, exit_entry;
    bool from_behind;
    Vec3 onward;  // the direction of the part that passes
};

// A part that is gone for good is scored at its expected value. If neither is, chance picks one to follow.
// Returns whether the ray goes on inward, which is away from the aperture.
__device__ inline bool follow(Ray& ray, Hit& hit, float share, Part outward, Part inward, bool at_back) {
    const float power = ray.power * share;
    const bool is_first_pass = at_back && ray.exit_entry == Entry::WINDOW_REFLECTED;
    const float out = outward.place == Place::OUTSIDE ? 0.0f : outward.fraction;
    const float within = inward.place == Place::OUTSIDE ? 0.0f : inward.fraction;
    hit.transmitted = quanta(is_first_pass ? power * inward.fraction : 0.0f);
    hit.escaped = quanta(power * (outward.fraction - out + (is_first_pass ? 0.0f : inward.fraction - within)));
    hit.exit_entry = ray.exit_entry;
    hit.incident = quanta(ray.incident), ray.incident = 0.0f;

    const float drawn = ray.u_roulette * (out + within);
    const bool goes_inward = drawn < within;
    const float u = (goes_inward ? drawn : drawn - within) / (goes_inward ? within : out);
    if (is_first_pass && goes_inward) ray.exit_entry = Entry::RECEIVER_REFLECTED;
    hit.truncated =
        go_on(ray, goes_inward ? inward.place : outward.place, share * (out + within), fminf(u, 0.99999994f));
    return goes_inward;
}

template <bool INFRARED>
__device__ void score_absorbed(const Ray& ray, const Hit& hit, int bin, int amount, Tally<INFRARED>& tally) {
    const Tallies& starts = tally.starts;
    tally.enter(Entry::WINDOW_ABSORBED, amount);
    tally.deposit(starts.window_absorbed, bin, amount);
    if (!INFRARED) return tally.deposit(starts.absorbed_spectrum, ray.band, amount);
    tally.deposit(hit.from_behind ? starts.window_from_back : starts.window_from_front, bin, amount);
    tally.deposit(hit.from_behind ? starts.back_spectrum : starts.front_spectrum, ray.band, amount);
    tally.deposit(starts.window_own, bin, hit.exit_entry == Entry::WINDOW_ESCAPED ? amount : 0);
}

template <bool INFRARED>
__device__ void score_hit(const Ray& ray, const Hit& hit, const RayRecorder& recorder, Tally<INFRARED>& tally) {
    score_absorbed(ray, hit, hit.bin, hit.absorbed, tally);
    tally.enter_escaped(hit.exit_entry, hit.escaped);
    tally.enter_now(Entry::TRUNCATED, hit.truncated);
    if (INFRARED) return;
    tally.enter(Entry::WINDOW_TRANSMITTED, hit.transmitted);
    tally.deposit(tally.starts.window_transmitted, hit.exit_bin, hit.transmitted);
    tally.deposit(tally.starts.transmitted_spectrum, ray.band, hit.transmitted);
    tally.deposit(tally.starts.incidence, hit.degrees, hit.incident);
    if (RECORDING == Recording::WINDOW) recorder.record(ray.point, hit.onward, hit.transmitted, ray.band);
}
