// The films on a solid window's faces.
#pragma once
#include "support/shares.cuh"

__device__ inline Response between(Response low, Response high, float part) {
    return {low.s + part * (high.s - low.s), low.p + part * (high.p - low.p),
            low.in_phase + part * (high.in_phase - low.in_phase),
            low.quadrature + part * (high.quadrature - low.quadrature)};
}

// `inverse` is the glass's 1 / n^2.
__device__ inline Film film_at(const Film* __restrict__ films, const Light& light, int band, bool at_back, bool in_air,
                               float cosine, float inverse) {
    const float critical = 1.0f - inverse, excess = cosine * cosine - critical;
    const int approach = in_air ? 0 : excess > 0.0f ? 1 : 2;
    const float own = in_air ? cosine : sqrtf(excess > 0.0f ? excess / inverse : cosine * cosine / critical);
    const int curve = (3 * (at_back && FRONT_IS_COATED) + approach) * light.bands + band;
    const Angle angle = angle_on(light.first_film, curve, FILM_STEPS, clamp(own, 0.0f, 1.0f));
    const Film low = films[angle.row], high = films[angle.row + 1];
    return {between(low.reflected, high.reflected, angle.between), between(low.passed, high.passed, angle.between)};
}
