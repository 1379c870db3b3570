// A ray of sunlight, from whichever source the scene has to the receiver's entrance.
#pragma once
#include "sources/beam.cuh"
#include "sources/field.cuh"
#include "sources/saved_rays.cuh"

// It has no power unless it has arrived.
__device__ inline Ray start_sunlight(const Setup& setup, const Panel* facet, const SavedRay* saved,
                                     const Tables& tables, const Random& random, FieldLedger& ledger,
                                     const Tally<false>& tally) {
    Ray ray;
    float distance = 0.0f;
    if (SOURCE == SourceKind::FIELD) distance = start_on_field(ray, setup, *facet, tables, random, ledger);
    if (SOURCE == SourceKind::BEAM) ray = start_in_beam(setup.source.beam, setup.aperture, random);
    if (SOURCE == SourceKind::SAVED_RAYS) ray = start_as_saved(*saved);
    ledger.enter(Entry::AVAILABLE, SOURCE == SourceKind::FIELD ? 1.0f : ray.power);
    arrive(ray, distance, setup.aperture, ledger, tally);
    return ray;
}

// Make a ray that has arrived ready for the receiver, and give it its wavelength.
__device__ inline void admit(Ray& ray, const Setup& setup, const Slot* __restrict__ slots, const Random& random) {
    ray.point.z = setup.start_z, ray.incident = ray.power, ray.exit_entry = setup.start_exit_entry;
    ray.place = ray.power > 0.0f ? setup.start_place : Place::GONE;
    if (SOURCE == SourceKind::SAVED_RAYS) return;
    const unsigned bits = random.bits(Purpose::WAVELENGTH);
    const Slot slot = slots[(bits >> 8) % SPECTRUM_SLOTS / PACKET_RAYS * PACKET_RAYS + (bits >> 24)];
    ray.band = slot.band, ray.power *= slot.weight;
}
