// What an instruction acts on: the registers of 32 lanes, and the memory that they may reach.
#pragma once
#include <bit>
#include <type_traits>

#include "program.hpp"

// A stretch of addresses, and the host's bytes behind it.
struct Region {
    u64 address, size;
    u8* bytes;
    Space space;
    u64 lane_stride = 0;  // In local memory each lane has its own bytes at the same address.

    bool holds(u64 first, u64 count) const { return count <= size && first - address <= size - count; }
};

struct Work {
    u64 warp_instructions = 0, lane_instructions = 0, atomics = 0, shared_atomics = 0;
};

struct Warp {
    Register* registers;
    const std::vector<Region>& regions;
    Work& work;
    u32 active = 0;
    alignas(64) u32 enabled[LANES] = {};  // `active` again, as a word of ones or zeros for each lane.

    Register& operand(const Instruction& instruction, int index) { return registers[instruction.operands[index]]; }

    void activate(u32 lanes) {
        if (lanes == active) return;
        active = lanes;
        for (int lane = 0; lane < LANES; ++lane) enabled[lane] = -(lanes >> lane & 1);
    }
};

// For `for (int lane : Lanes{mask})`.
struct Lanes {
    u32 mask;
    Lanes begin() const { return *this; }
    Lanes end() const { return {0}; }
    int operator*() const { return std::countr_zero(mask); }
    void operator++() { mask &= mask - 1; }
    bool operator==(const Lanes&) const = default;
};

template <class T>
using Word = std::conditional_t<sizeof(T) == 8, u64, u32>;

template <class T>
inline T from_bits(Word<T> bits) {
    if constexpr (std::is_floating_point_v<T>) return std::bit_cast<T>(bits);
    else return T(bits);
}

// A signed integer is extended, as PTX does when a register is wider than the value.
template <class T>
inline u64 to_bits(T value) {
    if constexpr (std::is_floating_point_v<T>) return std::bit_cast<Word<T>>(value);
    else return u64(value);
}

template <class T>
inline T get(const Register& source, int lane) {
    if constexpr (sizeof(T) == 8) return from_bits<T>(u64(source.high[lane]) << 32 | source.low[lane]);
    else return from_bits<T>(source.low[lane]);
}

inline void set(Register& destination, int lane, u64 bits) {
    destination.low[lane] = u32(bits);
    destination.high[lane] = u32(bits >> 32);
}

inline u32 lanes_where(const Register& source, u32 value) {
    u32 lanes = 0;
    for (int lane = 0; lane < LANES; ++lane) lanes |= u32(source.low[lane] == value) << lane;
    return lanes;
}

struct Launch {
    Dimensions grid, block;
    u32 dynamic_shared_bytes;
    std::vector<Bytes> arguments;
};

// Runs every warp of a launch, one after another. `regions` is the global and constant memory. Throws on a fault.
void run_kernel(Kernel& kernel, Launch& launch, std::vector<Region> regions, Work& work);
