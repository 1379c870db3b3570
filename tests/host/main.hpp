// Follows a kernel's source, and makes a program that runs `trace_rays` once.
//
// Its input is the grid's and the block's sizes and then the kernel's arguments, each as a count of bytes and those
// bytes. Its output is the last array, as the kernel left it.
#include <stdio.h>

namespace host {

struct Bytes {
    char* start;
    size_t count;
};

Bytes last_array;

// Each has an allocation of exactly its size, so that ASan sees an overrun by a single byte.
Bytes read_bytes() {
    size_t count = 0;
    if (fread(&count, sizeof count, 1, stdin) != 1) __builtin_abort();
    char* start = new char[count];
    if (fread(start, 1, count, stdin) != count) __builtin_abort();
    return {start, count};
}

template <class T>
struct Argument {
    T value;
    Argument() {
        const Bytes bytes = read_bytes();
        if (bytes.count != sizeof value) __builtin_abort();
        __builtin_memcpy(&value, bytes.start, sizeof value);
    }
};

template <class T>
struct Argument<T*> {
    T* value = reinterpret_cast<T*>((last_array = read_bytes()).start);
};

template <class... Parameters>
struct Launch {
    Launch(void (*kernel)(Parameters...), Argument<Parameters>... arguments) {
        for (blockIdx.x = 0; blockIdx.x < gridDim.x; ++blockIdx.x)
            for (threadIdx.x = 0; threadIdx.x < blockDim.x; ++threadIdx.x) kernel(arguments.value...);
    }
};

// Only within braces are a call's arguments evaluated in order.
template <class... Parameters>
void launch(void (*kernel)(Parameters...)) {
    Launch<Parameters...>{kernel, Argument<Parameters>()...};
}

}  // namespace host

int main() {
    gridDim.x = host::Argument<unsigned>().value;
    blockDim.x = host::Argument<unsigned>().value;
    host::launch(trace_rays);
    fwrite(host::last_array.start, 1, host::last_array.count, stdout);
    return getchar() != EOF;
}
