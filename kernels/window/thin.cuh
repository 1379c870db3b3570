// The thin window: one surface that absorbs, transmits and reflects as a slab would.
#pragma once
#include "support/shares.cuh"
#include "window/dome.cuh"
#include "window/outcome.cuh"

template <bool INFRARED>
__device__ void meet_thin_window(Ray& ray, const Window& window, const Light& light, const Tables& tables,
                                 const RayRecorder& recorder, Tally<INFRARED>& tally) {
    const Dome& dome = window.dome;
    const bool from_behind = HAS_CAVITY && ray.place == Place::BEHIND_WINDOW;  // and so it is there already
    const float toward = dot(ray.direction, gradient(dome, ray.point));
    const float distance = far_root(bend(dome, ray.direction), toward, excess(dome, ray.point));
    ray.point = ray.point + (from_behind ? 0.0f : distance) * ray.direction;
    const Vec3 normal = (from_behind ? -1.0f : 1.0f) * unit(gradient(dome, ray.point));
    const float cosine = clamp(dot(ray.direction, normal), GRAZING_COSINE, 1.0f);
    const Vec3 reflected = reflect(ray.direction, normal, cosine);
    const Shares shares = shares_of(tables, light, Finish::WINDOW_FRONT + from_behind, ray.band, cosine);
    const float passed = fmaxf(1.0f - shares.reflected - shares.absorbed, 0.0f);

    Hit hit;
    hit.absorbed = quanta(ray.power * ray.share * shares.absorbed);
    hit.bin = hit.exit_bin = surface_bin(ray.point, window), hit.degrees = incidence_bin(cosine);
    hit.from_behind = from_behind, hit.onward = ray.direction;
    const Part outward = {from_behind ? passed : shares.reflected,
                          place_before(dome, ray.point, from_behind ? ray.direction : reflected)};
    const Part inward = {from_behind ? shares.reflected : passed, BEHIND_WINDOW};
    if (follow(ray, hit, ray.share, outward, inward, true) == from_behind) ray.direction = reflected;
    score_hit(ray, hit, recorder, tally);
}
