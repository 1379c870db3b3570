// The window in a walk, where light may meet it from either side, and chance decides between reflection and passage.
#pragma once

#include "window/solid.cuh"
#include "support/ray_state.cuh"

// From the aperture's plane or the dome's front. Returns whether the ray has come to the window.
template <bool INFRARED>
__device__ inline bool cross_air(Walker<INFRARED>& walker) {
    const Dome& dome = walker.setup.window.dome;
    const Vec3 p = walker.ray.point, d = walker.ray.direction;
    const float distance = far_root(bend(dome, d), dot(d, gradient(dome, p)), excess(dome, p));
    if (d.z < 0.0f && !(p.z + distance * d.z > 0.0f)) {
        walker.advance(fmaxf(-p.z / d.z, 0.0f));
        walker.leave();
        return false;
    }
    walker.advance(distance);
    return true;
}

template <bool INFRARED>
__device__ inline void note_first_hit(Walker<INFRARED>& walker, float cosine) {
    if (INFRARED || walker.reach != Reach::APERTURE) return;
    walker.tally.deposit(walker.setup.window.incidence_start + incidence_bin(cosine), walker.power());
    walker.reach = Reach::WINDOW;
}

template <bool INFRARED>
__device__ inline void pass_window(Walker<INFRARED>& walker, int bin) {
    if (!INFRARED && walker.reach != Reach::CAVITY) {
        deposit(Entry::WINDOW_TRANSMITTED, walker.power(), bin, walker.band, walker.setup.window, walker.tally);
        if (RECORDING == Recording::WINDOW)
            walker.journal.write(walker.ray.point, walker.ray.direction, walker.power(), walker.band);
        walker.reach = Reach::CAVITY;
    }
    walker.place = HAS_CAVITY ? int(Place::CAVITY) : int(Place::GONE);
    if (INFRARED && !HAS_CAVITY) walker.escape();
}

template <bool INFRARED>
__device__ inline void meet_thin_window(Walker<INFRARED>& walker, Dice dice) {
    const Window& window = walker.setup.window;
    const int from_behind = walker.place == Place::CAVITY, bin = surface_bin(walker.ray.point, window);
    const Vec3 normal = (from_behind ? -1.0f : 1.0f) * unit(gradient(window.dome, walker.ray.point));
    const float cosine = incidence(walker.ray.direction, normal);
    note_first_hit(walker, cosine);

    const Shares shares = walker.shares_on(Surface::WINDOW_FRONT + from_behind, cosine);
    const float absorbed = walker.lose(shares.absorbed);
    if (INFRARED) {
        const int place = walker.light.window_start + 4 * bin;
        walker.tally.enter(Entry::WINDOW_ABSORBED, absorbed);
        walker.tally.deposit(place, absorbed);
        walker.tally.deposit(place + 1 + from_behind, absorbed);
        walker.tally.deposit(place + 3, walker.reach == Reach::WINDOW ? absorbed : 0.0f);
        walker.tally.deposit(walker.light.spectrum_start + 2 * walker.band + from_behind, absorbed);
    } else {
        deposit(Entry::WINDOW_ABSORBED, absorbed, bin, walker.band, window, walker.tally);
    }
    if (dice.fate * (1.0f - shares.absorbed) < shares.reflected) walker.mirror(normal, cosine);
    else if (from_behind) walker.place = Place::AIR;
    else pass_window(walker, bin);
}

// Returns the face that the ray has come to, or GONE.
__device__ inline int cross_glass(Walker<false>& walker, Dice dice) {
    const Window& window = walker.setup.window;
    const Leg leg = next_leg(walker.ray, walker.place, window.dome, window.shell);
    const float absorption_per_m = walker.tables.glass[walker.band].absorption_per_m;
    walker.share *= absorb(walker.ray, leg, walker.power(), absorption_per_m, dice.distance, walker.band, window, walker.tally);
    walker.advance(leg.length);
    if (leg.end != Place::SEAL) return leg.end;
    const Vec3 p = walker.ray.point;
    walker.tally.deposit(window.shell.seal_start + polar_bin(0.0f, p.x, p.y, window.grid), walker.power());
    walker.tally.enter(Entry::SEAL, walker.power());
    return walker.place = Place::GONE;
}

__device__ inline Response between(Response low, Response high, float beyond) {
    return {low.s + beyond * (high.s - low.s), low.p + beyond * (high.p - low.p),
            low.in_phase + beyond * (high.in_phase - low.in_phase),
            low.quadrature + beyond * (high.quadrature - low.quadrature)};
}

__device__ inline Film film_at(const Walker<false>& walker, bool at_back, bool in_air, float cosine, float inverse) {
    const float critical = 1.0f - inverse, excess = cosine * cosine - critical;
    const int approach = in_air ? 0 : excess > 0.0f ? 1 : 2;
    const float own = in_air ? cosine : sqrtf(excess > 0.0f ? excess / inverse : cosine * cosine / critical);
    const float steps = (1.0f - fminf(own, 1.0f)) * float(FILM_STEPS), beyond = steps - float(int(steps));
    const int row = (3 * (at_back && FRONT_IS_COATED) + approach) * walker.light.bands + walker.band;
    const Film* node = walker.tables.films + row * (FILM_STEPS + 2) + int(steps);
    return {between(node[0].reflected, node[1].reflected, beyond), between(node[0].passed, node[1].passed, beyond)};
}

__device__ inline void meet_face(Walker<false>& walker, int face, Dice dice) {
    const Window& window = walker.setup.window;
    const Shell& shell = window.shell;
    const Glass glass = walker.tables.glass[walker.band];
    Ray& ray = walker.ray;
    const bool at_back = face == Place::BACK, in_air = walker.place == Place::AIR || walker.place == Place::CAVITY;
    const Vec3 outward = gradient(window.dome, ray.point) + (at_back ? 1.0f : 0.0f) * gap_gradient(shell, ray.point);
    const Vec3 normal = (in_air != at_back ? 1.0f : -1.0f) * unit(outward);
    const float cosine = incidence(ray.direction, normal);
    const int bin = surface_bin(locate(ray.point, at_back ? 1.0f : 0.0f, window.dome, shell).on_front, window);
    note_first_hit(walker, cosine);

    walker.polarisation = turned_to(walker.polarisation, ray.direction, normal);
    Vec3& stokes = walker.polarisation.stokes;
    const Interface bare = fresnel(cosine, in_air ? glass.permittivity : glass.inverse, in_air ? glass.loss : 0.0f);
    Film film = {response_of(bare, false), response_of(bare, true)};
    float lost = 0.0f;
    if (at_back ? BACK_IS_COATED : FRONT_IS_COATED) {
        film = film_at(walker, at_back, in_air, cosine, glass.inverse);
        lost = fminf(fmaxf(1.0f - share_of(film.reflected, stokes) - share_of(film.passed, stokes), 0.0f), 1.0f);
        const float absorbed = walker.lose(lost);
        const int layer = at_back ? shell.layers - 1 : 0;
        deposit(Entry::WINDOW_ABSORBED, absorbed, bin, walker.band, window, walker.tally);
        walker.tally.deposit(shell.layers_start + layer * window.grid.rows * window.grid.columns + bin, absorbed);
    }
    const bool passes = dice.fate * (1.0f - lost) < share_of(film.passed, stokes);
    stokes = stokes_after(passes ? film.passed : film.reflected, stokes);
    if (passes) ray.direction = unit(ray.direction + (bare.onward - cosine) * normal);
    else walker.mirror(normal, cosine);

    if (passes == in_air) walker.place = face;
    else if (at_back) pass_window(walker, bin);
    else walker.place = Place::AIR;
}
