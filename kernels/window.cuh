// The thin window: one surface that absorbs, transmits and reflects as a slab would, hit after hit.
#pragma once
#include "random.cuh"
#include "tally.cuh"
#include "vector.cuh"

// Half the gradient of the dome's equation: outward, into the receiver.
__device__ inline Vec3 gradient(const Dome& dome, Vec3 point) {
    return {dome.radial * point.x, dome.radial * point.y, dome.axial * point.z + dome.linear};
}

// The coefficient of distance^2 in the dome's equation along a ray.
__device__ inline float bend(const Dome& dome, Vec3 direction) {
    return dot(direction, {dome.radial * direction.x, dome.radial * direction.y, dome.axial * direction.z});
}

struct Hit {
    float cosine;  // of incidence
    bool returns;  // whether the reflected ray will hit again
};

// Bring the ray to the surface from within the dome, and turn it.
__device__ inline Hit reflect(Ray& ray, const Dome& dome) {
    Vec3 slope = gradient(dome, ray.point);
    const float a = bend(dome, ray.direction), b = dot(ray.direction, slope);
    const float c = dot(ray.point, slope) + dome.linear * ray.point.z - dome.radial * dome.radius * dome.radius;
    const float root = sqrtf(fmaxf(b * b - a * c, 0.0f));
    // The far root, in whichever form does not cancel. The first also serves a flat window, where a = 0.
    const float distance = (b > 0.0f ? -c : root - b) / (b > 0.0f ? b + root : a);
    ray.point = ray.point + fmaxf(distance, 0.0f) * ray.direction;

    slope = gradient(dome, ray.point);
    const Vec3 normal = rsqrtf(dot(slope, slope)) * slope;
    const float cosine = fminf(fmaxf(dot(ray.direction, normal), 0.0f), 1.0f);
    ray.direction = ray.direction - (2.0f * cosine) * normal;
    // The next hit lies at a distance of -2 b / a, and counts if it is above the rim.
    const bool returns = bend(dome, ray.direction) * ray.point.z > 2.0f * dot(ray.direction, slope) * ray.direction.z;
    return {cosine, returns};
}

__device__ inline int incidence_bin(float cosine) { return min(int(acosf(cosine) * 57.2957795f), INCIDENCE_BINS - 1); }

__device__ inline Shares shares_at(const Shares* __restrict__ table, int angle_steps, int band, float cosine) {
    const float steps = (1.0f - cosine) * float(angle_steps), beyond = steps - float(int(steps));
    const Shares* node = table + band * (angle_steps + 2) + int(steps);
    const Shares low = node[0], high = node[1];
    return {low.reflected + beyond * (high.reflected - low.reflected),
            low.absorbed + beyond * (high.absorbed - low.absorbed)};
}

__device__ inline void deposit(Vec3 point, int band, float absorbed, float transmitted, const Window& window,
                               Tally& tally) {
    const Vec3 from_apex = {point.x, point.y, point.z - window.dome.depth};
    const float ring = sqrtf(dot(from_apex, from_apex)) * window.grid.rows_per_m;
    const int place = window.grid.start + 2 * polar_bin(ring, point.x, point.y, window.grid);
    tally.enter(Entry::WINDOW_ABSORBED, absorbed);
    tally.enter(Entry::WINDOW_TRANSMITTED, transmitted);
    tally.deposit(place, absorbed);
    tally.deposit(place + 1, transmitted);
    tally.deposit(window.spectrum_start + 2 * band, absorbed);
    tally.deposit(window.spectrum_start + 2 * band + 1, transmitted);
}

__device__ inline Slot choose_wavelength(const Slot* __restrict__ slots, const Random& random) {
    const unsigned bits = random.bits(Purpose::WAVELENGTH);
    return slots[(bits >> 8) % SPECTRUM_SLOTS / PACKET_RAYS * PACKET_RAYS + (bits >> 24)];
}

__device__ inline void cross_window(Ray ray, Slot colour, const Window& window, const Shares* __restrict__ table,
                                    const Random& random, Tally& tally) {
    float share = 1.0f;  // what reflections have left of the ray
    float luck = random.uniform(Purpose::ROULETTE);
    for (int hits = 0;; ++hits) {
        const Hit hit = reflect(ray, window.dome);
        if (hits == 0) tally.deposit(window.incidence_start + incidence_bin(hit.cosine), ray.power);

        const Shares shares = shares_at(table, window.angle_steps, colour.band, hit.cosine);
        const float power = ray.power * colour.weight * share;
        const float transmittance = fmaxf(1.0f - shares.reflected - shares.absorbed, 0.0f);
        deposit(ray.point, colour.band, power * shares.absorbed, power * transmittance, window, tally);
        if (!hit.returns) return tally.enter(Entry::WINDOW_REFLECTED, power * shares.reflected);
        if (hits == MOST_HITS - 1) return tally.enter(Entry::TRUNCATED, power * shares.reflected);

        // A survivor's luck, divided by its chance, is uniform again: one number serves every round.
        share *= shares.reflected;
        const float chance = fminf(share * (1.0f / ROULETTE_SHARE), 1.0f);
        if (!(luck < chance)) return;
        luck /= chance;
        share = fmaxf(share, ROULETTE_SHARE);
    }
}
