// All that a ray carries from one event to the next.
#pragma once
#include "support/vector.cuh"

using u64 = unsigned long long;

// Stokes' Q, U and V over I, as x, y and z. Q is the excess along `axis`.
struct Polarisation {
    Vec3 axis;
    Vec3 stokes;
};

// Its members stand in the order in which scenes come to need them, and a stack keeps only the first few.
struct Ray {
    Vec3 point;
    Vec3 direction;
    float power;     // at its start, in rays' worth
    float share;     // what is left of that
    float incident;  // what it adds to the angles of incidence at its first hit on the window, and after that 0
    float u_roulette;
    int band, events, place;
    int exit_entry;  // that of the ledger in which it is entered if it leaves the receiver
    unsigned random_word, random_key;
    Polarisation polarisation;
    int entered_behind;  // a solid window, by its back
};

constexpr int RAY_WORDS = WINDOW_MODEL == WindowModel::SOLID ? sizeof(Ray) / 4 : HAS_CAVITY || HAS_SECONDARY ? 16 : 14;

constexpr int BEFORE_APERTURE = HAS_SECONDARY ? Place::SECONDARY : Place::OUTSIDE;
constexpr int BEHIND_WINDOW = HAS_CAVITY ? Place::CAVITY : Place::OUTSIDE;
constexpr bool HAS_WAY_BEHIND = HAS_CAVITY || EMITS;  // by which light can come to the window's back
