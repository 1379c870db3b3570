// What a surface reflects and absorbs, from a table by finish, band and angle.
#pragma once

// Where an angle lies on one of a table's curves.
struct Angle {
    int row;
    float between;  // from that node to the next
};

__device__ inline Angle angle_on(int first, int curve, int angle_steps, float cosine) {
    const float steps = (1.0f - cosine) * float(angle_steps);
    return {first + curve * (angle_steps + 2) + int(steps), steps - float(int(steps))};
}

__device__ inline Shares shares_at(const Shares* __restrict__ table, Angle angle) {
    const Shares low = table[angle.row], high = table[angle.row + 1];
    return {low.reflected + angle.between * (high.reflected - low.reflected),
            low.absorbed + angle.between * (high.absorbed - low.absorbed)};
}

__device__ inline Shares shares_of(const Tables& tables, const Light& light, int finish, int band, float cosine) {
    return shares_at(tables.shares,
                     angle_on(light.first_shares, finish * light.bands + band, light.angle_steps, cosine));
}
