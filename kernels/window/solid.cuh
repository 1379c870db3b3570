// The solid window: two refracting surfaces, absorbing glass between them, and a black seal at the rim.
#pragma once
#include "window/fresnel.cuh"
#include "support/ray_recorder.cuh"
#include "window/shell.cuh"

// (1 - exp(-depth)) / depth: the mean share that is left along a path of that optical depth.
__device__ inline float mean_survival(float depth) {
    const float series = 1.0f - depth * (0.5f - depth * (1.0f / 6.0f - depth * (1.0f / 24.0f)));
    return depth < 0.1f ? series : (1.0f - expf(-depth)) / depth;
}

// Put what a leg absorbs at one point of it, drawn by Bouguer's law. Returns the share that is left.
__device__ inline float absorb(const Ray& ray, Leg leg, float power, float absorption_per_m, float u, int band,
                               const Window& window, Tally& tally) {
    const Shell& shell = window.shell;
    const float depth = absorption_per_m * leg.length, mean = mean_survival(depth), lost = fminf(depth * mean, 1.0f);
    const float s = leg.length * u * mean * stretch(u * lost);
    const Vec3 point = ray.point + s * ray.direction;
    const float through = fminf(fmaxf(-(leg.c + s * (2.0f * leg.b + s * leg.a)) / gap_at(shell, point), 0.0f), 1.0f);
    const Buried buried = locate(point, through, window.dome, shell);
    const int bin = surface_bin(buried.on_front, window);
    const int layer = min(int(buried.depth * shell.layers_per_m), shell.layers - 1);
    deposit(Entry::WINDOW_ABSORBED, power * lost, bin, band, window, tally);
    tally.deposit(shell.layers_start + layer * window.grid.rows * window.grid.columns + bin, power * lost);
    return 1.0f - lost;
}

__device__ inline void cross_solid_window(Ray ray, Slot colour, const Window& window, const Glass* __restrict__ table,
                                          const Random& random, Journal journal, Tally& tally) {
    const Dome& dome = window.dome;
    const Shell& shell = window.shell;
    const Glass glass = table[colour.band];
    const float power = ray.power * colour.weight;
    Polarisation light = {};
    float share = 1.0f, luck = random.uniform(Purpose::ROULETTE);
    unsigned depth_bits = random.bits(Purpose::DEPTH);
    for (int hits = 0, place = Place::AIR;; ++hits, depth_bits += GOLDEN_BITS) {
        const bool in_air = place == Place::AIR;
        const Leg leg = next_leg(ray, place, dome, shell);
        const float u = uniform_of(depth_bits);
        if (!in_air) share *= absorb(ray, leg, power * share, glass.absorption_per_m, u, colour.band, window, tally);
        ray.point = ray.point + leg.length * ray.direction;
        const bool at_back = leg.end == Place::BACK;
        const int exit_bin = surface_bin(locate(ray.point, 1.0f, dome, shell).on_front, window);
        if (leg.end == Place::SEAL) {
            tally.deposit(shell.seal_start + exit_bin % window.grid.columns, power * share);
            return tally.enter(Entry::SEAL, power * share);
        }

        const Vec3 outward = gradient(dome, ray.point) + (at_back ? 1.0f : 0.0f) * gap_gradient(shell, ray.point);
        const Vec3 normal = (in_air || at_back ? 1.0f : -1.0f) * unit(outward);
        const float cosine = fminf(fmaxf(dot(ray.direction, normal), 1e-6f), 1.0f);
        if (hits == 0) tally.deposit(window.incidence_start + incidence_bin(cosine), ray.power);
        light = turned_to(light, ray.direction, normal);
        const Interface face = fresnel(cosine, in_air ? glass.permittivity : glass.inverse, in_air ? glass.loss : 0.0f);
        const Vec3 reflected = ray.direction - (2.0f * cosine) * normal;
        const Vec3 refracted = unit(ray.direction + (face.onward - cosine) * normal);

        // The part that goes into the air is deposited if it is gone for good. If not, chance picks one part to follow.
        const float passing = passing_share(face, light.stokes), into_air = in_air ? 1.0f - passing : passing;
        bool to_air = false;
        if (at_back) {
            const float transmitted = power * share * into_air;
            deposit(Entry::WINDOW_TRANSMITTED, transmitted, exit_bin, colour.band, window, tally);
            if (RECORDING == Recording::WINDOW) journal.write(ray.point, refracted, transmitted, colour.band);
            share *= 1.0f - into_air;
        } else if (!returns(dome, ray.point, in_air ? reflected : refracted)) {
            tally.enter(Entry::WINDOW_REFLECTED, power * share * into_air);
            share *= 1.0f - into_air;
        } else {
            to_air = luck < into_air;
            luck = fminf(to_air ? luck / into_air : (luck - into_air) / (1.0f - into_air), 0.99999994f);
        }
        const bool passes = to_air != in_air;
        ray.direction = passes ? refracted : reflected;
        light.stokes = stokes_after(response_of(face, passes), light.stokes);
        place = to_air ? int(Place::AIR) : leg.end;
        if (hits == MOST_HITS - 1) return tally.enter(Entry::TRUNCATED, power * share);
        if (!survives_roulette(share, luck)) return;
    }
}
