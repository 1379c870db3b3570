// An exposed receiver: an opaque coating in the aperture's own place. Its Shares are means over the spectrum.
#pragma once

#include "sources/cylinder.cuh"
#include "support/shares.cuh"

__device__ inline void meet_receiver(const Ray& ray, const Aperture& aperture, const Receiver& receiver,
                                     const Shares* __restrict__ table, Tally& tally) {
    const Vec3 p = ray.point, d = ray.direction;
    const Grid& grid = receiver.grid;
    const float cosine = OUTLINE == Outline::CYLINDER ? -(p.x * d.x + p.z * d.z) / aperture.half_width : d.z;
    const float absorptance = shares_at(table, receiver.angle_steps, 0, fminf(fmaxf(cosine, 0.0f), 1.0f)).absorbed;
    const int bin = OUTLINE == Outline::CYLINDER ? unrolled_bin(p, grid)
                    : OUTLINE == Outline::DISC   ? disc_bin(p, grid)
                                                 : bin_at(p.y * grid.rows_per_m + 0.5f * float(grid.rows),
                                                          p.x * grid.columns_per_m + 0.5f * float(grid.columns), grid);
    tally.enter(Entry::WALL_ABSORBED, ray.power * absorptance);
    tally.enter(Entry::RECEIVER_REFLECTED, ray.power * (1.0f - absorptance));
    tally.deposit(grid.start + 2 * bin, ray.power * absorptance);
    tally.deposit(grid.start + 2 * bin + 1, ray.power * (absorptance - receiver.reference));
}
