// The solid window: two refracting surfaces, absorbing glass between them, and a black seal at the rim.
#pragma once
#include "support/random.cuh"
#include "window/coating.cuh"
#include "window/fresnel.cuh"
#include "window/outcome.cuh"
#include "window/shell.cuh"

struct SolidHit : Hit {
    int coating_absorbed, sealed;
    int cell, end;
};

// (1 - exp(-depth)) / depth: the mean share that is left along a path of that optical depth.
__device__ inline float mean_survival(float depth) {
    const float series = 1.0f - depth * (0.5f - depth * (1.0f / 6.0f - depth * (1.0f / 24.0f)));
    return depth < 0.1f ? series : (1.0f - expf(-depth)) / depth;
}

// Bring the ray to the end of its leg. What the leg absorbs is put at one point of it, drawn by Bouguer's law.
__device__ inline void absorb(Ray& ray, SolidHit& hit, Leg leg, float absorption_per_m, const Window& window) {
    const Shell& shell = window.shell;
    const float depth = absorption_per_m * leg.length, mean = mean_survival(depth), lost = fminf(depth * mean, 1.0f);
    const float u = uniform_of(ray.random_word), distance = leg.length * u * mean * stretch(u * lost);
    const Vec3 point = ray.point + distance * ray.direction;
    const float through = clamp(-evaluate(leg.front, distance) / gap_at(shell, point), 0.0f, 1.0f);
    const InGlass where = locate(point, through, window.dome, shell);
    const int layer = int(clamp(where.depth * shell.layers_per_m, 0.0f, float(shell.layers - 1)));
    hit.bin = surface_bin(where.on_front, window), hit.cell = layer * window.grid.rows * window.grid.columns + hit.bin;
    hit.absorbed = quanta(ray.power * ray.share * lost), ray.share *= 1.0f - lost;
    ray.point = ray.point + leg.length * ray.direction;
}

// Take the ray to its next surface and past it. A probe is not followed once it is back in the air.
template <bool IS_PROBE>
__device__ SolidHit pass_solid_window(Ray& ray, const Window& window, const Light& light, const Tables& tables) {
    const Dome& dome = window.dome;
    const Shell& shell = window.shell;
    const Glass glass = tables.glass[light.first_band + ray.band];
    const Leg leg = next_leg(ray, dome, shell);
    const bool in_air = !is_in_glass(ray.place), at_back = leg.end == Place::GLASS_BACK,
               going_inward = in_air != at_back;
    SolidHit hit;
    absorb(ray, hit, leg, in_air ? 0.0f : glass.absorption_per_m, window);

    const Vec3 outward_normal = gradient(dome, ray.point) + (at_back ? 1.0f : 0.0f) * gap_gradient(shell, ray.point);
    const Vec3 normal = (going_inward ? 1.0f : -1.0f) * unit(outward_normal);
    const float cosine = clamp(dot(ray.direction, normal), GRAZING_COSINE, 1.0f);
    if (ray.place == Place::BEFORE_WINDOW || ray.place == Place::BEHIND_WINDOW) ray.polarisation = {};
    ray.polarisation = turned_to(ray.polarisation, ray.direction, normal);
    Vec3& stokes = ray.polarisation.stokes;
    const Vec3 on_front = locate(ray.point, leg.end == Place::GLASS_FRONT ? 0.0f : 1.0f, dome, shell).on_front;
    hit.exit_bin = surface_bin(on_front, window), hit.degrees = incidence_bin(cosine), hit.end = leg.end;
    ray.entered_behind = hit.from_behind = in_air ? at_back : ray.entered_behind;

    const BareFace bare = fresnel(cosine, in_air ? glass.permittivity : glass.inverse, in_air ? glass.loss : 0.0f);
    const bool is_coated = at_back ? BACK_IS_COATED : FRONT_IS_COATED && leg.end == Place::GLASS_FRONT;
    const Film film =
        is_coated ? film_at(tables.films, light, ray.band, at_back, in_air, cosine, glass.inverse) : bare.film;
    const float reflected = fraction_of(film.reflected, stokes), passed = fraction_of(film.passed, stokes);
    const float power = ray.power * ray.share;
    hit.coating_absorbed = is_coated ? quanta(power * clamp(1.0f - reflected - passed, 0.0f, 1.0f)) : 0;
    hit.sealed = leg.end == Place::SEAL ? quanta(power) : 0;
    hit.onward = refract(ray.direction, normal, cosine, bare.n_cos_refraction);
    ray.direction = reflect(ray.direction, normal, cosine);

    const int before =
        IS_PROBE ? Place::OUTSIDE : place_before(dome, ray.point, going_inward ? ray.direction : hit.onward);
    const int behind = IS_PROBE ? Place::OUTSIDE : BEHIND_WINDOW;
    const Part outward = {going_inward ? reflected : passed, at_back ? leg.end : before};
    const Part inward = {going_inward ? passed : reflected, at_back ? behind : leg.end};
    const bool passes =
        follow(ray, hit, leg.end == Place::SEAL ? 0.0f : ray.share, outward, inward, at_back) == going_inward;
    stokes = stokes_after(passes ? film.passed : film.reflected, stokes);
    if (passes) ray.direction = hit.onward;
    return hit;
}

template <bool INFRARED>
__device__ void meet_solid_window(Ray& ray, const Window& window, const Light& light, const Tables& tables,
                                  const RayRecorder& recorder, Tally<INFRARED>& tally) {
    const SolidHit hit = pass_solid_window<false>(ray, window, light, tables);
    score_hit(ray, hit, recorder, tally);
    tally.enter_now(Entry::SEAL, hit.sealed);
    if (FRONT_IS_COATED || BACK_IS_COATED) score_absorbed(ray, hit, hit.exit_bin, hit.coating_absorbed, tally);
    if (INFRARED) return;
    const int last_layer = (window.shell.layers - 1) * window.grid.rows * window.grid.columns;
    tally.deposit(tally.starts.glass, hit.cell, hit.absorbed);
    // A coating's heat goes to the nearest layer.
    tally.deposit(tally.starts.glass, hit.exit_bin + (hit.end == Place::GLASS_BACK ? last_layer : 0),
                  hit.coating_absorbed);
    if (hit.sealed) tally.deposit(tally.starts.seal, hit.exit_bin % window.grid.columns, hit.sealed);
}
