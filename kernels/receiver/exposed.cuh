// An exposed receiver: an opaque coating in the aperture's own place. Its Shares are means over the spectrum.
#pragma once
#include "sources/cylinder.cuh"
#include "support/shares.cuh"

__device__ inline void meet_exposed_receiver(const Ray& ray, const Setup& setup, const Shares* __restrict__ table,
                                             Tally<false>& tally) {
    const Vec3 p = ray.point, d = ray.direction;
    const Receiver& receiver = setup.receiver;
    const Grid& grid = receiver.grid;
    const float cosine = OUTLINE == Outline::CYLINDER ? -(p.x * d.x + p.z * d.z) / setup.aperture.half_width : d.z;
    const Shares shares = shares_at(table, angle_on(0, 0, receiver.angle_steps, clamp(cosine, 0.0f, 1.0f)));
    const int bin = OUTLINE == Outline::CYLINDER ? unrolled_bin(p, grid)
                    : OUTLINE == Outline::DISC   ? disc_bin(p, grid)
                                                 : bin_at(p.y * grid.rows_per_m + 0.5f * float(grid.rows),
                                                          p.x * grid.columns_per_m + 0.5f * float(grid.columns), grid);
    const int absorbed = quanta(ray.power * shares.absorbed);
    tally.enter(Entry::WALL_ABSORBED, absorbed);
    tally.enter(Entry::RECEIVER_REFLECTED, quanta(ray.power) - absorbed);
    tally.deposit(tally.starts.wall, bin, absorbed);
    if (tally.starts.wall_gain)
        tally.deposit(tally.starts.wall_gain, bin, absorbed - quanta(ray.power * receiver.reference));
}
