// Defining instructions. Most are a function of one lane's operands, whose C++ types say how to read them:
//
//     define("add.f32", [](float a, float b) { return a + b; });
#pragma once
#include <algorithm>
#include <cmath>
#include <utility>

#include "warp.hpp"

void define_operation(const std::string& name, Operation operation);

void define_integer_operations();
void define_bit_operations();
void define_float_operations();
void define_conversions();
void define_memory_operations();
void define_warp_operations();

// ".s32", ".f64" and so on.
template <class T>
std::string suffix() {
    return (std::is_floating_point_v<T> ? ".f" : std::is_signed_v<T> ? ".s" : ".u") + std::to_string(8 * sizeof(T));
}

template <class T>
std::string untyped_suffix() {
    return ".b" + std::to_string(8 * sizeof(T));
}

// With `.ftz`, a subnormal operand or result becomes a zero of the same sign.
template <bool FLUSHES, class T>
inline T flushed(T value) {
    if constexpr (FLUSHES && std::is_same_v<T, float>) {
        const u32 bits = std::bit_cast<u32>(value);
        return std::bit_cast<float>(bits & 0x7F800000 ? bits : bits & 0x80000000);
    }
    return value;
}

inline void write_active(const Warp& warp, u32* __restrict destination, const u32* __restrict values) {
#pragma GCC unroll 4
    for (int lane = 0; lane < LANES; ++lane)
        destination[lane] = (values[lane] & warp.enabled[lane]) | (destination[lane] & ~warp.enabled[lane]);
}

inline void execute_lane_by_lane(Warp& warp, const Instruction& instruction) {
    for (int lane : Lanes{warp.active}) {
        u64 sources[5];
        for (int index = 1; index < instruction.operand_count; ++index)
            sources[index - 1] = get<u64>(warp.operand(instruction, index), lane);
        set(warp.operand(instruction, 0), lane, instruction.of_one_lane(sources));
    }
}

// The two ways to execute the lambda `Function`.
template <bool FLUSHES, class Function, class Signature = decltype(&Function::operator())>
struct Lanewise;

template <bool FLUSHES, class Function, class Result, class... Sources>
struct Lanewise<FLUSHES, Function, Result (Function::*)(Sources...) const> {
    static constexpr int OPERANDS = 1 + sizeof...(Sources);
    static constexpr bool HAS_DOUBLE = (std::is_same_v<Result, double> || ... || std::is_same_v<Sources, double>);
    static constexpr bool HAS_SHORT = (sizeof(Result) == 2) || (... || (sizeof(Sources) == 2));

    static u64 of(Sources... sources) { return to_bits(flushed<FLUSHES>(Function{}(flushed<FLUSHES>(sources)...))); }

    static u64 of_one_lane(const u64* sources) {
        return [&]<std::size_t... I>(std::index_sequence<I...>) {
            return of(from_bits<Sources>(sources[I])...);
        }(std::index_sequence_for<Sources...>());
    }

    // Idle lanes are computed too, and then dropped: a loop without branches is vectorised.
    [[gnu::flatten]] static void execute_all_lanes(Warp& warp, const Instruction& instruction) {
        Register results;
        [&]<std::size_t... I>(std::index_sequence<I...>) {
            for (int lane = 0; lane < LANES; ++lane) {
                const u64 bits = of(get<Sources>(warp.operand(instruction, I + 1), lane)...);
                results.low[lane] = u32(bits);
                if (sizeof(Result) == 8) results.high[lane] = u32(bits >> 32);
            }
        }(std::index_sequence_for<Sources...>());
        write_active(warp, warp.operand(instruction, 0).low, results.low);
        if (sizeof(Result) == 8) write_active(warp, warp.operand(instruction, 0).high, results.high);
    }
};

// For an instruction that is rare, or cannot be vectorised. It takes g++ far less time.
template <bool FLUSHES = false, class Function>
void define_scalar(const std::string& name, Function) {
    using Ways = Lanewise<FLUSHES, Function>;
    define_operation(name, {execute_lane_by_lane, Ways::OPERANDS, Ways::of_one_lane});
}

template <bool FLUSHES = false, class Function>
void define(const std::string& name, Function function) {
    using Ways = Lanewise<FLUSHES, Function>;
    if constexpr (Ways::HAS_DOUBLE || Ways::HAS_SHORT) define_scalar<FLUSHES>(name, function);
    else define_operation(name, {Ways::execute_all_lanes, Ways::OPERANDS});
}

// The float next to `nearly + rest` in the direction that `mode` names: 'z'ero, 'm'inus or 'p'lus infinity.
inline float rounded_toward(char mode, double nearly, double rest = 0) {
    const float nearest = float(nearly);
    const double excess = (nearest - nearly) - rest;
    const bool is_down = mode == 'm' || (mode == 'z' && nearly > 0);
    if (is_down ? excess > 0 : excess < 0) return std::nextafter(nearest, is_down ? -INFINITY : INFINITY);
    return nearest;
}
