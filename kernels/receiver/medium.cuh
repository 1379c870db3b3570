// What fills a cavity: its scattering and its cells.
#pragma once
#include "support/tally.cuh"

// Henyey and Greenstein's, in a form that holds as the asymmetry g goes to 0.
__device__ inline float scattering_cosine(float g, float u) {
    const float t = 2.0f * u - 1.0f, skewed = (t + g) / (1.0f + g * t);
    return skewed + 0.5f * g * (1.0f - skewed * skewed);
}

__device__ inline int cell_at(Vec3 point, float turns, const Cells& cells) {
    const float inner = sqrtf(fmaxf(evaluate(cells.inner, point.z), 0.0f));
    const float outer = sqrtf(fmaxf(evaluate(cells.outer, point.z), 0.0f));
    const float across = (radius_of(point) - inner) / fmaxf(outer - inner, 1e-9f);
    const int layer = int(clamp((point.z - cells.z_first) * cells.layers_per_m, 0.0f, float(cells.layers - 1)));
    const Grid& grid = cells.grid;
    return layer * grid.rows * grid.columns + bin_at(across * float(grid.rows), turns * float(grid.columns), grid);
}
