// cvt, between every pair of types.
#include <limits>

#include "operations.hpp"

namespace {

template <char MODE, class T>
inline T whole(T value) {
    if (MODE == 'n') return std::nearbyint(value);
    return MODE == 'z' ? std::trunc(value) : MODE == 'm' ? std::floor(value) : std::ceil(value);
}

// Where C++ leaves the result undefined, a device clamps. NaN gives 0, or for 64 bits the top bit alone.
template <class Integer, class Float>
inline Integer clamped(Float value) {
    using Limits = std::numeric_limits<Integer>;
    if (value != value) return sizeof(Integer) == 8 || sizeof(Float) == 8 ? Integer(1) << (8 * sizeof(Integer) - 1) : 0;
    if (value >= Float(Limits::max())) return Limits::max();
    return value <= Float(Limits::min()) ? Limits::min() : Integer(value);
}

template <class To, class... Froms>
void define_to_integer() {
    const auto from = []<class From>(From) {
        const std::string name = "cvt" + suffix<To>() + suffix<From>();
        if constexpr (sizeof(To) >= 4 && sizeof(From) >= 4) define(name, [](From a) { return To(a); });
        else define_scalar(name, [](From a) { return To(a); });
    };
    (from(Froms()), ...);
}

template <class... Integers>
void define_between_integers() {
    (define_to_integer<Integers, Integers...>(), ...);
}

template <char MODE, class Float, bool FTZ, class... Integers>
void define_rounding() {
    const std::string opcode = std::string("cvt.r") + MODE + (FTZ ? "i.ftz" : "i");
    define<FTZ>(opcode + suffix<Float>() + suffix<Float>(), [](Float a) { return whole<MODE>(a); });
    const auto to = [&]<class Integer>(Integer) {
        const std::string name = opcode + suffix<Integer>() + suffix<Float>();
        const auto convert = [](Float a) { return clamped<Integer>(whole<MODE>(a)); };
        if constexpr (std::is_same_v<Integer, s32>) define<FTZ>(name, convert);
        else define_scalar<FTZ>(name, convert);
    };
    (to(Integers()), ...);
}

template <char MODE>
void define_mode() {
    define_rounding<MODE, float, false, s32, u32, s64, u64>();
    define_rounding<MODE, float, true, s32, u32, s64, u64>();
    define_rounding<MODE, double, false, s32, u32, s64, u64>();
    if constexpr (MODE != 'n') {
        const std::string opcode = std::string("cvt.r") + MODE;
        define_scalar(opcode + ".f32.s32", [](s32 a) { return rounded_toward(MODE, a); });
        define_scalar(opcode + ".f32.u32", [](u32 a) { return rounded_toward(MODE, a); });
    }
}

template <class Integer>
void define_to_floats() {
    define("cvt.rn.f32" + suffix<Integer>(), [](Integer a) { return float(a); });
    define("cvt.rn.f64" + suffix<Integer>(), [](Integer a) { return double(a); });
}

template <bool FTZ>
void define_between_floats() {
    const std::string ftz = FTZ ? ".ftz" : "";
    define<FTZ>("cvt" + ftz + ".f32.f32", [](float a) { return a; });
    define<FTZ>("cvt" + ftz + ".sat.f32.f32", [](float a) { return a > 1 ? 1.0f : a > 0 ? a : 0.0f; });
    define<FTZ>("cvt" + ftz + ".f64.f32", [](float a) { return double(a); });
    define<FTZ>("cvt.rn" + ftz + ".f32.f64", [](double a) { return float(a); });
}

}  // namespace

void define_conversions() {
    define_between_integers<u8, s8, u16, s16, u32, s32, u64, s64>();
    define_mode<'n'>();
    define_mode<'z'>();
    define_mode<'m'>();
    define_mode<'p'>();
    define_to_floats<u16>();
    define_to_floats<s16>();
    define_to_floats<u32>();
    define_to_floats<s32>();
    define_to_floats<u64>();
    define_to_floats<s64>();
    define_between_floats<false>();
    define_between_floats<true>();
}
