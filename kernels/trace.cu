// The journey of a ray.
//
// raytrace/engine/cuda/source.py puts the scene's switches (HAS_FIELD, ...) and the structs and constants of
// layout.py in front of this. No double, no shared memory and no warp intrinsics: the tests run it on a host.
#include "sources/aperture.cuh"
#include "sources/beam.cuh"
#include "sources/cylinder.cuh"
#include "sources/field.cuh"
#include "sources/occlusion.cuh"
#include "receiver/exposed.cuh"
#include "window/solid.cuh"
#include "window/thin.cuh"
#include "receiver/walk.cuh"

constexpr unsigned WARP = 32;

// A ray starts on `facet`, or as `saved`, or else in the beam.
__device__ inline void trace_ray(const Setup& setup, const Panel* facet, const Saved* saved, const Tables& tables,
                                 const Random& random, u64 index, Journal journal, Tally& tally) {
    constexpr bool is_cylinder = OUTLINE == Outline::CYLINDER;
    tally.enter(Entry::AVAILABLE, IS_REPLAY ? saved->power : 1.0f);
    Ray ray;
    float distance = 0.0f;
    if (HAS_FIELD) {
        const Occluders occluders = {tables.panels, tables.occluders};
        Vec3 to_sun;
        ray = leave_mirror(*facet, setup.field, tables.sunshape, random, to_sun, tally);
        if (is_shaded(ray, to_sun, *facet, occluders, tally)) return;
        dim(ray, facet->reflectance, Entry::MIRROR, tally);
        if (SPECULARITY_SHAPE != Shape::NONE) blur(ray, *facet, setup.field, random);
        distance = is_cylinder ? measure_flight_to_cylinder(ray, setup.aperture) : measure_flight(ray);
        if (is_blocked(ray, distance, *facet, occluders, tally)) return;
        if (HAS_ATTENUATION) dim(ray, facet->air_transmittance, Entry::ATTENUATION, tally);
    } else {
        ray = IS_REPLAY ? Ray{saved->point, saved->direction, saved->power}
                        : leave_beam(setup.beam, setup.aperture, random);
    }
    if (!(is_cylinder ? land_on_cylinder(ray, distance, setup.aperture_grid, tally)
                      : cross_aperture(ray, distance, setup.aperture, setup.aperture_grid, tally)))
        return;
    if (HAS_RECEIVER) return meet_receiver(ray, setup.aperture, setup.receiver, tables.shares, tally);
    if (!HAS_WINDOW && !IS_WALKED && RECORDING == Recording::NOWHERE) return;

    const Slot colour = IS_REPLAY ? Slot{saved->band, 1.0f} : choose_wavelength(tables.slots, random);
    if (IS_WALKED)
        walk_sunlight(ray, colour, setup, tables, random, index, journal, tally);
    else if (RECORDING == Recording::APERTURE)
        journal.write(ray.point, ray.direction, ray.power * colour.weight, colour.band);
    else if (IS_SOLID)
        cross_solid_window(ray, colour, setup.window, tables.glass, random, journal, tally);
    else
        cross_thin_window(ray, colour, setup.window, tables.shares, random, journal, tally);
}

// A warp takes a run of whole packets, so its threads share a facet, its occluders and one call of Philox.
// Six blocks on a multiprocessor leave a thread 80 registers, four leave it 128, and three 168.
extern "C" __launch_bounds__(BLOCK_THREADS, IS_WALKED ? 3 : IS_SOLID ? 4 : 6) __global__ void trace_rays(
    const Setup setup, const Batch batch, const Panel* __restrict__ panels, const int* __restrict__ occluders,
    const float* __restrict__ sunshape, const Slot* __restrict__ slots, const Shares* __restrict__ shares,
    const Glass* __restrict__ glass, const Edge* __restrict__ edges, const Matter* __restrict__ matter,
    const Film* __restrict__ films, const Emitter* __restrict__ emitters, const Choice* __restrict__ choices,
    const Saved* __restrict__ saved, Saved* journal, u64* journal_count, u64* replicas, int replica_count,
    int tally_size) {
    const Tables tables = {panels, occluders, sunshape, slots, shares, glass, edges, matter, films, emitters, choices};
    const unsigned thread = blockIdx.x * blockDim.x + threadIdx.x;
    const unsigned warp = thread / WARP, warps = gridDim.x * blockDim.x / WARP;
    const u64 first_packet = batch.first_ray / PACKET_RAYS;
    const unsigned packets = unsigned((batch.end_ray + PACKET_RAYS - 1) / PACKET_RAYS - first_packet);
    const unsigned run = (packets + warps - 1) / warps;

    for (unsigned taken = warp * run; taken < min((warp + 1) * run, packets); ++taken) {
        const u64 packet = first_packet + taken;
        const Panel* facet = HAS_FIELD ? panels + dealt_facet(batch, packet, setup.field.facet_count) : nullptr;
        Random random(setup.seed, packet);
        Tally tally(replicas + warp % replica_count * tally_size);
#pragma unroll 1
        for (random.ray = thread % WARP; random.ray < PACKET_RAYS; random.ray += WARP) {
            const u64 index = packet * PACKET_RAYS + random.ray;
            if (index >= batch.first_ray && index < batch.end_ray)
                trace_ray(setup, facet, IS_REPLAY ? saved + unsigned(index) : nullptr, tables, random, index,
                          {journal, journal_count, batch.room}, tally);
        }
        tally.flush(HAS_FIELD ? facet->ledger_start : 0);
        if (!GLOWS) continue;

        Random glow(setup.infrared.key, packet);
        Tally heat(tally.sums + setup.infrared.start);
#pragma unroll 1
        for (glow.ray = thread % WARP; glow.ray < PACKET_RAYS; glow.ray += WARP) {
            const u64 index = packet * PACKET_RAYS + glow.ray;
            if (index >= batch.first_ray && index < batch.end_ray) walk_infrared(setup, tables, glow, index, heat);
        }
        heat.flush(0);
    }
}

// Sum the replicas into one tally, and clear them for the next batch.
extern "C" __global__ void collect_replicas(u64* replicas, int replica_count, int tally_size, u64* tally) {
    const int place = blockIdx.x * blockDim.x + threadIdx.x;
    if (place >= tally_size) return;
    u64 sum = 0;
    for (int replica = 0; replica < replica_count; ++replica) {
        sum += replicas[replica * tally_size + place];
        replicas[replica * tally_size + place] = 0;
    }
    tally[place] = sum;
}
