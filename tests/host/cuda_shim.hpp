// Enough of CUDA for a host compiler to run kernels/, one thread after another.
//
// It keeps to the compiler's built-in functions: reading <cmath> would take longer than compiling a kernel.
#include <stddef.h>

#define __device__
#define __global__
#define __shared__ static
#define __launch_bounds__(threads, blocks)

static struct { unsigned x; } blockIdx, blockDim, gridDim, threadIdx;

extern "C" {
float fabsf(float), sqrtf(float), floorf(float), ceilf(float), truncf(float), rintf(float), nearbyintf(float);
float expf(float), exp2f(float), expm1f(float), logf(float), log2f(float), log1pf(float), cbrtf(float);
float sinf(float), cosf(float), tanf(float), asinf(float), acosf(float), atanf(float), atan2f(float, float);
float fminf(float, float), fmaxf(float, float), copysignf(float, float), powf(float, float), hypotf(float, float);
float fmaf(float, float, float);
}

template <class T> T min(T a, T b) { return b < a ? b : a; }
template <class T> T max(T a, T b) { return a < b ? b : a; }

// Each thread is a warp of its own.
#define HOST_WARP
constexpr unsigned WARP = 1;
inline unsigned lanes_where(bool holds) { return holds; }
inline void meet_lanes() {}
inline unsigned long long sum_over_lanes(unsigned long long value) { return value; }
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }

#define memcpy __builtin_memcpy
inline float rsqrtf(float x) { return 1.0f / sqrtf(x); }
inline int __float2int_rn(float x) { return int(nearbyintf(x)); }  // UBSan sees an overflow in the cast
inline long long __float2ll_rn(float x) { return (long long)nearbyintf(x); }
inline auto atomicAdd(unsigned long long* sum, unsigned long long amount) { return (*sum += amount) - amount; }

inline void sincospif(float x, float* sine, float* cosine) {
    constexpr double PI = 3.141592653589793;
    *sine = float(__builtin_sin(PI * x));
    *cosine = float(__builtin_cos(PI * x));
}
