// The thin window: one surface that absorbs, transmits and reflects as a slab would, hit after hit.
#pragma once
#include "window/dome.cuh"
#include "support/ray_recorder.cuh"
#include "support/shares.cuh"

__device__ inline void cross_thin_window(Ray ray, Slot colour, const Window& window, const Shares* __restrict__ table,
                                         const Random& random, Journal journal, Tally& tally) {
    const Dome& dome = window.dome;
    float share = 1.0f;  // what reflections have left of the ray
    float luck = random.uniform(Purpose::ROULETTE);
    for (int hits = 0;; ++hits) {
        const float toward = dot(ray.direction, gradient(dome, ray.point));
        ray.point = ray.point + far_root(bend(dome, ray.direction), toward, excess(dome, ray.point)) * ray.direction;
        const Vec3 normal = unit(gradient(dome, ray.point));
        const float cosine = fminf(fmaxf(dot(ray.direction, normal), 0.0f), 1.0f);
        if (hits == 0) tally.deposit(window.incidence_start + incidence_bin(cosine), ray.power);

        const Shares shares = shares_at(table, window.angle_steps, colour.band, cosine);
        const float power = ray.power * colour.weight * share;
        const float transmitted = power * fmaxf(1.0f - shares.reflected - shares.absorbed, 0.0f);
        const int bin = surface_bin(ray.point, window);
        deposit(Entry::WINDOW_ABSORBED, power * shares.absorbed, bin, colour.band, window, tally);
        deposit(Entry::WINDOW_TRANSMITTED, transmitted, bin, colour.band, window, tally);
        if (RECORDING == Recording::WINDOW) journal.write(ray.point, ray.direction, transmitted, colour.band);

        ray.direction = ray.direction - (2.0f * cosine) * normal;
        if (!returns(dome, ray.point, ray.direction))
            return tally.enter(Entry::WINDOW_REFLECTED, power * shares.reflected);
        if (hits == MOST_HITS - 1) return tally.enter(Entry::TRUNCATED, power * shares.reflected);
        share *= shares.reflected;
        if (!survives_roulette(share, luck)) return;
    }
}
