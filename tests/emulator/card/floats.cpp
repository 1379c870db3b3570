// Floating-point arithmetic and comparisons, and the device's approximate functions.
#include "operations.hpp"

namespace {

// From -1 to 1, and always the same for the same value.
inline double noise(float value) { return s32(std::bit_cast<u32>(value) * 0x9E3779B9u) * 0x1p-31; }

// Off by up to so many parts in 2^24, and then by one more in rounding. Powers of two stay exact, as on a device.
inline float roughly(double exact, double parts) {
    const float nearest = float(exact);
    const double error = std::bit_cast<u32>(nearest) << 9 ? parts * 0x1p-24 : 0;
    return float(exact * (1 + error * noise(nearest)));
}

// Sines and logarithms have an absolute error, which swamps a small result.
inline float roughly_within(double exact, double error) {
    return float(exact == std::trunc(exact) ? exact : exact + error * noise(float(exact)));
}

template <char MODE>
float directed_fma(float a, float b, float c) {
    const double product = double(a) * b, sum = product + c, part = sum - product;
    if (MODE == 'm' && sum == 0) return -float(-product - c);  // What cancels gives -0 in this mode alone.
    return rounded_toward(MODE, sum, (product - (sum - part)) + (c - part));
}

// The other operand if one is NaN, and -0 counts as less than +0.
template <class T>
inline T least(T a, T b) {
    const T of_equals = from_bits<T>(to_bits(a) | to_bits(b));
    return a == b ? of_equals : (a < b) | (b != b) ? a : b;
}

template <class T, bool FTZ>
void define_exact() {
    const std::string type = (FTZ ? ".ftz" : "") + suffix<T>();
    for (const std::string rounding : {"", ".rn"}) {
        define<FTZ>("add" + rounding + type, [](T a, T b) { return a + b; });
        define<FTZ>("sub" + rounding + type, [](T a, T b) { return a - b; });
        define<FTZ>("mul" + rounding + type, [](T a, T b) { return a * b; });
    }
    for (const std::string opcode : {"fma.rn", "mad.rn"})
        define<FTZ>(opcode + type, [](T a, T b, T c) { return std::fma(a, b, c); });
    define<FTZ>("div.rn" + type, [](T a, T b) { return a / b; });
    define<FTZ>("rcp.rn" + type, [](T a) { return 1 / a; });
    define<FTZ>("sqrt.rn" + type, [](T a) { return std::sqrt(a); });
    define<FTZ>("neg" + type, [](T a) { return -a; });
    define<FTZ>("abs" + type, [](T a) { return std::abs(a); });
    define<FTZ>("min" + type, [](T a, T b) { return least(a, b); });
    define<FTZ>("max" + type, [](T a, T b) { return -least(-a, -b); });
    if constexpr (!FTZ) define("copysign" + type, [](T sign, T size) { return std::copysign(size, sign); });

    // A final "u" makes a comparison true if an operand is NaN.
    define<FTZ>("setp.eq" + type, [](T a, T b) { return a == b; });
    define<FTZ>("setp.ne" + type, [](T a, T b) { return (a < b) | (a > b); });
    define<FTZ>("setp.lt" + type, [](T a, T b) { return a < b; });
    define<FTZ>("setp.le" + type, [](T a, T b) { return a <= b; });
    define<FTZ>("setp.gt" + type, [](T a, T b) { return a > b; });
    define<FTZ>("setp.ge" + type, [](T a, T b) { return a >= b; });
    define<FTZ>("setp.equ" + type, [](T a, T b) { return !((a < b) | (a > b)); });
    define<FTZ>("setp.neu" + type, [](T a, T b) { return a != b; });
    define<FTZ>("setp.ltu" + type, [](T a, T b) { return !(a >= b); });
    define<FTZ>("setp.leu" + type, [](T a, T b) { return !(a > b); });
    define<FTZ>("setp.gtu" + type, [](T a, T b) { return !(a <= b); });
    define<FTZ>("setp.geu" + type, [](T a, T b) { return !(a < b); });
    define_scalar("setp.nan" + type, [](T a, T b) { return std::isunordered(a, b); });
    define_scalar("setp.num" + type, [](T a, T b) { return !std::isunordered(a, b); });
}

template <char MODE, bool FTZ>
void define_directed() {
    const std::string type = std::string(".r") + MODE + (FTZ ? ".ftz.f32" : ".f32");
    constexpr float NOTHING = MODE == 'm' ? 0.0f : -0.0f;  // Adding it keeps the sign of a zero.
    define_scalar<FTZ>("add" + type, [](float a, float b) { return directed_fma<MODE>(a, 1, b); });
    define_scalar<FTZ>("sub" + type, [](float a, float b) { return directed_fma<MODE>(a, 1, -b); });
    define_scalar<FTZ>("mul" + type, [](float a, float b) { return directed_fma<MODE>(a, b, NOTHING); });
    define_scalar<FTZ>("fma" + type, [](float a, float b, float c) { return directed_fma<MODE>(a, b, c); });
}

// PTX allows 1 ulp for rcp, 2 ulp for div and ex2, a relative 2^-23 for sqrt and 2^-22.9 for rsqrt, and an absolute
// 2^-22 for lg2 and 2^-20.5 for sin and cos.
template <bool FTZ>
void define_approximate() {
    const std::string type = FTZ ? ".ftz.f32" : ".f32";
    define<FTZ>("rcp.approx" + type, [](float a) { return roughly(1.0 / a, 0.5); });
    define<FTZ>("sqrt.approx" + type, [](float a) { return roughly(std::sqrt(double(a)), 1); });
    define<FTZ>("rsqrt.approx" + type, [](float a) { return roughly(1 / std::sqrt(double(a)), 1); });
    define<FTZ>("div.full" + type, [](float a, float b) { return roughly(double(a) / b, 1.5); });
    define_scalar<FTZ>("div.approx" + type, [](float a, float b) {
        return std::abs(b) > 0x1p126f ? a * std::copysign(0.0f, b) : roughly(double(a) / b, 1.5);
    });
    define_scalar<FTZ>("ex2.approx" + type, [](float a) { return roughly(std::exp2(double(a)), 1.5); });
    define_scalar<FTZ>("lg2.approx" + type, [](float a) { return roughly_within(std::log2(double(a)), 0x1p-23); });
    define_scalar<FTZ>("sin.approx" + type, [](float a) { return roughly_within(std::sin(double(a)), 0x1p-21); });
    define_scalar<FTZ>("cos.approx" + type, [](float a) { return roughly_within(std::cos(double(a)), 0x1p-21); });
}

template <bool FTZ>
void define_single_precision() {
    define_exact<float, FTZ>();
    define_directed<'z', FTZ>();
    define_directed<'m', FTZ>();
    define_directed<'p', FTZ>();
    define_approximate<FTZ>();
}

}  // namespace

void define_float_operations() {
    define_single_precision<false>();
    define_single_precision<true>();
    define_exact<double, false>();
}
