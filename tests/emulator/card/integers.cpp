// Integer arithmetic and comparisons, moves and selections. The build makes signed overflow wrap.
#include "operations.hpp"

namespace {

template <class T, class Wide>
void define_arithmetic() {
    constexpr int BITS = 8 * sizeof(T);
    const std::string type = suffix<T>();
    define("add" + type, [](T a, T b) { return T(a + b); });
    define("sub" + type, [](T a, T b) { return T(a - b); });
    define("mul.lo" + type, [](T a, T b) { return T(a * b); });
    define("mad.lo" + type, [](T a, T b, T c) { return T(a * b + c); });
    define("min" + type, [](T a, T b) { return a < b ? a : b; });
    define("max" + type, [](T a, T b) { return a > b ? a : b; });
    define("mul.hi" + type, [](T a, T b) { return T(Wide(a) * b >> BITS); });
    define_scalar("mad.hi" + type, [](T a, T b, T c) { return T((Wide(a) * b >> BITS) + c); });
    // Dividing by zero is no fault on a device, and its result is unspecified.
    define_scalar("div" + type, [](T a, T b) { return b ? T(Wide(a) / b) : T(-1); });
    define_scalar("rem" + type, [](T a, T b) { return b ? T(Wide(a) % b) : T(-1); });
    if constexpr (BITS < 64) {
        define("mul.wide" + type, [](T a, T b) { return Wide(Wide(a) * b); });
        define("mad.wide" + type, [](T a, T b, Wide c) { return Wide(Wide(a) * b + c); });
    }
    if constexpr (std::is_signed_v<T>) {
        define("neg" + type, [](T a) { return T(-a); });
        define("abs" + type, [](T a) { return T(a < 0 ? -a : a); });
    }
    define("setp.lt" + type, [](T a, T b) { return a < b; });
    define("setp.le" + type, [](T a, T b) { return a <= b; });
    define("setp.gt" + type, [](T a, T b) { return a > b; });
    define("setp.ge" + type, [](T a, T b) { return a >= b; });
}

// What depends only on the width of its type.
template <class T>
void define_moves() {
    const std::string width = std::to_string(8 * sizeof(T));
    for (const std::string kind : {".b", ".u", ".s", ".f"}) {
        define("mov" + kind + width, [](T a) { return a; });
        define("selp" + kind + width, [](T a, T b, u32 takes_first) { return takes_first ? a : b; });
        if (kind == ".f") continue;
        define("setp.eq" + kind + width, [](T a, T b) { return a == b; });
        define("setp.ne" + kind + width, [](T a, T b) { return a != b; });
    }
}

// A move from or to a pair of registers, {low, high}.
template <class Whole, class Half>
void define_packing() {
    constexpr int BITS = 8 * sizeof(Half);
    const std::string move = "mov" + untyped_suffix<Whole>();
    define(move + ".pack", [](Half low, Half high) { return Whole(Whole(high) << BITS | low); });
    const auto unpack = [](Warp& warp, const Instruction& instruction) {
        Register low, high;
        for (int lane = 0; lane < LANES; ++lane) {
            const Whole whole = get<Whole>(warp.operand(instruction, 2), lane);
            low.low[lane] = Half(whole), high.low[lane] = Half(whole >> BITS);
        }
        write_active(warp, warp.operand(instruction, 0).low, low.low);
        write_active(warp, warp.operand(instruction, 1).low, high.low);
    };
    define_operation(move + ".unpack", {unpack, 3});
}

}  // namespace

void define_integer_operations() {
    define_arithmetic<u16, u32>();
    define_arithmetic<s16, s32>();
    define_arithmetic<u32, u64>();
    define_arithmetic<s32, s64>();
    define_arithmetic<u64, unsigned __int128>();
    define_arithmetic<s64, __int128>();
    define_moves<u16>();
    define_moves<u32>();
    define_moves<u64>();
    define_packing<u32, u16>();
    define_packing<u64, u32>();
    // Every space has addresses of its own, so a generic address is the same number.
    for (const auto& [space, _] : SPACES)
        for (const std::string opcode : {"cvta", "cvta.to"}) define(opcode + space + ".u64", [](u64 a) { return a; });
}
