// Logic, shifts and bit fields.
#include "operations.hpp"

namespace {

constexpr u32 NO_BIT = ~0u;

template <class T>
void define_logic() {
    using Signed = std::make_signed_t<T>;
    constexpr u32 BITS = 8 * sizeof(T);
    const std::string type = untyped_suffix<T>();
    define("and" + type, [](T a, T b) { return T(a & b); });
    define("or" + type, [](T a, T b) { return T(a | b); });
    define("xor" + type, [](T a, T b) { return T(a ^ b); });
    define("not" + type, [](T a) { return T(~a); });
    define("shl" + type, [](T a, u32 by) { return T(by < BITS ? a << by : 0); });
    for (const std::string& each : {type, suffix<T>()})
        define("shr" + each, [](T a, u32 by) { return T(by < BITS ? a >> by : 0); });
    define("shr" + suffix<Signed>(), [](Signed a, u32 by) { return Signed(a >> (by < BITS ? by : BITS - 1)); });
}

template <class T>
T reversed(T value) {
    T result = 0;
    for (u32 bit = 0; bit < 8 * sizeof(T); ++bit) result = result << 1 | (value >> bit & 1);
    return result;
}

template <class T>
T with_field(T field, T value, u32 start, u32 length) {
    start &= 0xFF, length &= 0xFF;
    for (u32 bit = 0; bit < length && start + bit < 8 * sizeof(T); ++bit)
        value = (value & ~(T(1) << (start + bit))) | (field >> bit & 1) << (start + bit);
    return value;
}

template <class T>
T field_of(T value, u32 start, u32 length) {
    constexpr u32 BITS = 8 * sizeof(T);
    start &= 0xFF, length &= 0xFF;
    if (!length) return 0;
    if (start >= BITS) return value < 0 ? -1 : 0;
    const u32 end = std::min(start + length, BITS);
    return T(value << (BITS - end)) >> (BITS - end + start);
}

// The highest bit that differs from the sign.
template <class T>
u32 highest_bit(T value) {
    return u32(std::bit_width(std::make_unsigned_t<T>(value < 0 ? ~value : value))) - 1;
}

template <class T>
void define_fields() {
    define_scalar("bfe" + suffix<T>(), [](T a, u32 start, u32 length) { return field_of(a, start, length); });
    define_scalar("bfind" + suffix<T>(), [](T a) { return highest_bit(a); });
    define_scalar("bfind.shiftamt" + suffix<T>(),
                  [](T a) { return highest_bit(a) == NO_BIT ? NO_BIT : u32(8 * sizeof(T) - 1 - highest_bit(a)); });
    if constexpr (std::is_unsigned_v<T>) {
        const std::string type = untyped_suffix<T>();
        define_scalar("popc" + type, [](T a) { return std::popcount(a); });
        define_scalar("clz" + type, [](T a) { return std::countl_zero(a); });
        define_scalar("brev" + type, [](T a) { return reversed(a); });
        define_scalar("bfi" + type, [](T a, T b, u32 start, u32 length) { return with_field(a, b, start, length); });
    }
}

// Counting from `base`, upward or downward as the sign of `count` says.
u32 nth_set_bit(u32 mask, u32 base, s32 count) {
    if (count == 0) return base < 32 && mask >> base & 1 ? base : NO_BIT;
    const int step = count > 0 ? 1 : -1;
    for (u32 bit = base; bit < 32; bit += step)
        if (mask >> bit & 1 && (count -= step) == 0) return bit;
    return NO_BIT;
}

u64 joined(u32 low, u32 high) { return u64(high) << 32 | low; }

u32 permuted(u64 bytes, u32 selectors) {
    u32 result = 0;
    for (int place = 0; place < 4; ++place, selectors >>= 4) {
        const s8 byte = s8(bytes >> 8 * (selectors & 7));
        result |= u32(u8(selectors & 8 ? byte >> 7 : byte)) << 8 * place;
    }
    return result;
}

u32 by_truth_table(u32 a, u32 b, u32 c, u32 table) {
    u32 result = 0;
    for (int row = 0; row < 8; ++row)
        if (table >> row & 1) result |= (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c);
    return result;
}

}  // namespace

void define_bit_operations() {
    define_logic<u16>();
    define_logic<u32>();
    define_logic<u64>();
    define_fields<u32>();
    define_fields<s32>();
    define_fields<u64>();
    define_fields<s64>();
    // A predicate's register holds 0 or 1, but the constant for true may be -1.
    define("mov.pred", [](u32 a) { return a & 1; });
    define("not.pred", [](u32 a) { return ~a & 1; });
    define("and.pred", [](u32 a, u32 b) { return a & b & 1; });
    define("or.pred", [](u32 a, u32 b) { return (a | b) & 1; });
    define("xor.pred", [](u32 a, u32 b) { return (a ^ b) & 1; });
    define_scalar("fns.b32", [](u32 mask, u32 base, s32 count) { return nth_set_bit(mask, base, count); });
    define_scalar("prmt.b32", [](u32 a, u32 b, u32 selectors) { return permuted(joined(a, b), selectors); });
    define_scalar("lop3.b32", [](u32 a, u32 b, u32 c, u32 table) { return by_truth_table(a, b, c, table); });
    define("shf.l.wrap.b32", [](u32 a, u32 b, u32 by) { return u32(joined(a, b) << by % 32 >> 32); });
    define("shf.r.wrap.b32", [](u32 a, u32 b, u32 by) { return u32(joined(a, b) >> by % 32); });
    define_scalar("shf.l.clamp.b32", [](u32 a, u32 b, u32 by) { return u32(joined(a, b) << std::min(by, 32u) >> 32); });
    define_scalar("shf.r.clamp.b32", [](u32 a, u32 b, u32 by) { return u32(joined(a, b) >> std::min(by, 32u)); });
}
