// An infrared ray's start, on the wall, in the medium, on the window or in the aperture.
#pragma once

#include "receiver/enclosure.cuh"
#include "window/coating.cuh"

__device__ inline Choice choose_emitter(const Choice* __restrict__ choices, int count, unsigned word) {
    int low = 0, high = count - 1;
    while (low < high) {
        const int middle = (low + high) / 2;
        if (word <= choices[middle].upto) high = middle;
        else low = middle + 1;
    }
    return choices[low];
}

__device__ inline Vec3 revolved(float radius, float z, float turns) {
    const Vec2 place = on_circle(radius, turns);
    return {place.x, place.y, z};
}

__device__ inline void emit(Walker<true>& walker, const Random& random) {
    const Cavity& cavity = walker.light.cavity;
    const Dome& dome = walker.setup.window.dome;
    const Choice choice = choose_emitter(walker.tables.choices, walker.setup.choices, random.bits(Purpose::WAVELENGTH));
    const Emitter emitter = walker.tables.emitters[choice.emitter];
    const float along = emitter.first + random.uniform(Purpose::PLACE) * (emitter.last - emitter.first);
    const float turns = random.uniform(Purpose::PLACE + 1);
    const float lean = random.uniform(Purpose::SUN), turn = random.uniform(Purpose::SUN + 1), cosine = sqrtf(lean);
    Ray& ray = walker.ray;
    Tally& tally = walker.tally;
    walker.band = choice.band;

    if (emitter.part == Part::MOUTH) {
        ray = {revolved(sqrtf(along), 0.0f, turns), about({0.0f, 0.0f, 1.0f}, cosine, turn), choice.weight};
        walker.reach = Reach::OUTSIDE;
        walker.enter();
        tally.enter(Entry::SURROUNDINGS_EMITTED, ray.power);
    } else if (emitter.part == Part::MEDIUM) {
        const Vec3 point = revolved(emitter.size * sqrtf(random.uniform(Purpose::DEPTH)), along, turns);
        const float across = across_medium(point, cavity, dome);
        ray = {point, about({0.0f, 0.0f, 1.0f}, 2.0f * lean - 1.0f, turn), across >= 0.0f && across <= 1.0f ? choice.weight : 0.0f};
        tally.enter(Entry::PARTICLE_EMITTED, ray.power);
        tally.deposit(medium_cell(point, across, cavity), -ray.power);
    } else if (emitter.part >= Part::WINDOW_FRONT) {
        const int backward = emitter.part == Part::WINDOW_BACK;
        const float apex = dome.axial * dome.depth + dome.linear, fall = dome.radial * along;
        const Vec3 point = revolved(sqrtf(along * (2.0f * apex - dome.axial * fall)), fmaxf(dome.depth - fall, 0.0f), turns);
        const Vec3 outward = gradient(dome, point);
        const float emittance = walker.shares_on(Surface::WINDOW_FRONT + backward, cosine).absorbed;
        ray = {point, about((backward ? 1.0f : -1.0f) * unit(outward), cosine, turn),
               choice.weight * emittance * sqrtf(dot(outward, outward)) / emitter.size};
        walker.reach = Reach::WINDOW;
        if (backward) pass_window(walker, 0);
        else walker.place = Place::AIR;
        tally.enter(Entry::WINDOW_EMITTED, ray.power);
    } else {
        const float drop = cavity.is_sphere ? along / (2.0f * cavity.radius) : 0.0f;
        const Vec3 point = emitter.part == Part::SIDE    ? revolved(cavity.radius, along, turns)
                           : emitter.part == Part::FRONT ? revolved(sqrtf(along), cavity.mouth_z, turns)
                               : revolved(sqrtf(fmaxf(along - drop * drop, 0.0f)), cavity.end_z - drop, turns);
        ray = {point, about(-1.0f * wall_normal(point, emitter.part, cavity), cosine, turn),
               choice.weight * walker.shares_on(Surface::WALL, cosine).absorbed};
        tally.enter(Entry::WALL_EMITTED, ray.power);
        tally.deposit(wall_bin(point, emitter.part, cavity), -ray.power);
    }
    tally.enter(Entry::AVAILABLE, ray.power);
    if (!(ray.power > 0.0f)) walker.place = Place::GONE;
}
