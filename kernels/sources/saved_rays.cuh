// A ray's start as it was saved.
#pragma once
#include "support/ray_state.cuh"

__device__ inline Ray start_as_saved(const SavedRay& saved) {
    Ray ray = {saved.point, saved.direction, saved.power};
    ray.band = saved.band;
    return ray;
}
