// Enough of CUDA for a host compiler to run kernels/, one thread after another.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <type_traits>
#include <utility>

#define __device__
#define __global__
#define __launch_bounds__(threads, blocks)

using std::min;

static struct { unsigned x; } blockIdx, blockDim, gridDim, threadIdx;

inline float rsqrtf(float x) { return 1.0f / sqrtf(x); }
inline int __float2int_rn(float x) { return int(nearbyintf(x)); }  // UBSan sees an overflow in the cast
inline long long __float2ll_rn(float x) { return (long long)nearbyintf(x); }
inline auto atomicAdd(unsigned long long* sum, unsigned long long amount) { return std::exchange(*sum, *sum + amount); }

inline void sincospif(float x, float* sine, float* cosine) {
    *sine = float(std::sin(M_PI * x));
    *cosine = float(std::cos(M_PI * x));
}

// Like the driver, take each argument from its address, whatever the caller thought its type was.
template <typename... Parameters, std::size_t... I>
void run_grid(void (*kernel)(Parameters...), void** arguments, std::index_sequence<I...>) {
    for (blockIdx.x = 0; blockIdx.x < gridDim.x; ++blockIdx.x)
        for (threadIdx.x = 0; threadIdx.x < blockDim.x; ++threadIdx.x)
            kernel(*static_cast<Parameters*>(arguments[I])...);
}

template <typename... Parameters>
void launch(void (*kernel)(Parameters...), unsigned blocks, unsigned threads, void** arguments) {
    gridDim.x = blocks, blockDim.x = threads;
    run_grid(kernel, arguments, std::index_sequence_for<Parameters...>());
}

// The size of each parameter, with 0 for a pointer, and then -1.
template <typename... Parameters>
const int* signature(void (*)(Parameters...)) {
    static const int sizes[] = {(std::is_pointer_v<Parameters> ? 0 : int(sizeof(Parameters)))..., -1};
    return sizes;
}

#define EXPORT(kernel)                                                                     \
    extern "C" const int* signature_of_##kernel() { return signature(kernel); }            \
    extern "C" void launch_##kernel(unsigned blocks, unsigned threads, void** arguments) { \
        launch(kernel, blocks, threads, arguments);                                        \
    }
