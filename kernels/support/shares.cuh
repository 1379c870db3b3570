// What a surface reflects and absorbs, from a table by row and angle.
#pragma once

__device__ inline Shares shares_at(const Shares* __restrict__ table, int angle_steps, int row, float cosine) {
    const float steps = (1.0f - cosine) * float(angle_steps), beyond = steps - float(int(steps));
    const Shares* node = table + row * (angle_steps + 2) + int(steps);
    const Shares low = node[0], high = node[1];
    return {low.reflected + beyond * (high.reflected - low.reflected),
            low.absorbed + beyond * (high.absorbed - low.absorbed)};
}
