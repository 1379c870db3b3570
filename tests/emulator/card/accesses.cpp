// Loads, stores and atomics. Every lane's address is checked for its bounds, its space and its alignment.
#include <cstdio>
#include <cstring>

#include "operations.hpp"

namespace {

enum Access { READ, WRITE };

[[noreturn]] void fault(Status status, const char* what, const Instruction& instruction, u64 address, u64 size) {
    char reason[160];
    std::snprintf(reason, sizeof reason, "an access of %d bytes at %#llx, at line %d, %s", int(size),
                  static_cast<unsigned long long>(address), instruction.line, what);
    throw Error{status, reason};
}

[[gnu::noinline]] void find_region(const Warp& warp, const Instruction& instruction, u64 address, u64 size) {
    const auto found = std::ranges::find_if(warp.regions, [&](auto& each) { return each.holds(address, size); });
    if (found == warp.regions.end()) fault(ILLEGAL_ADDRESS, "is out of bounds", instruction, address, size);
    instruction.last_region = found - warp.regions.begin();
}

[[gnu::always_inline]] inline u8* locate(const Warp& warp, const Instruction& instruction, u64 base, int lane, u64 size,
                                         Access access) {
    const u64 address = base + instruction.offset;
    if (address % size) fault(MISALIGNED_ADDRESS, "is misaligned", instruction, address, size);
    if (instruction.last_region >= warp.regions.size() || !warp.regions[instruction.last_region].holds(address, size))
        find_region(warp, instruction, address, size);
    const Region& region = warp.regions[instruction.last_region];
    if (instruction.space != Space::GENERIC && instruction.space != region.space)
        fault(ILLEGAL_ADDRESS, "is in another space", instruction, address, size);
    if (access == WRITE && (region.space == Space::CONST || region.space == Space::PARAM))
        fault(ILLEGAL_ADDRESS, "writes to constant memory", instruction, address, size);
    return region.bytes + (address - region.address) + lane * region.lane_stride;
}

// The register of a shared address may have only 32 bits.
inline u64 base_of(const Instruction& instruction, const Register& base, int lane) {
    return instruction.space == Space::SHARED ? u64(s64(get<s32>(base, lane))) : get<u64>(base, lane);
}

template <class T>
T read(const u8* bytes) {
    T value;
    std::memcpy(&value, bytes, sizeof value);
    return value;
}

inline bool is_uniform(const Warp& warp, const Register& source, int first) {
    u32 differences = 0;
    for (int lane = 0; lane < LANES; ++lane)
        differences |= ((source.low[lane] ^ source.low[first]) | (source.high[lane] ^ source.high[first])) &
                       warp.enabled[lane];
    return !differences;
}

void broadcast(const Warp& warp, Register& destination, u64 bits) {
    Register values;
    for (int lane = 0; lane < LANES; ++lane) set(values, lane, bits);
    write_active(warp, destination.low, values.low);
    write_active(warp, destination.high, values.high);
}

template <class T, int COUNT>
void load(Warp& warp, const Instruction& instruction) {
    const Register& base = warp.operand(instruction, COUNT);
    const auto bytes_of = [&](int lane) {
        return locate(warp, instruction, base_of(instruction, base, lane), lane, COUNT * sizeof(T), READ);
    };
    // Most loads fetch one value for the whole warp, from the scene's settings or the packet's facet.
    const int first = *Lanes{warp.active};
    if (instruction.space != Space::LOCAL && instruction.space != Space::GENERIC && is_uniform(warp, base, first)) {
        const u8* bytes = bytes_of(first);
        for (int index = 0; index < COUNT; ++index)
            broadcast(warp, warp.operand(instruction, index), to_bits(read<T>(bytes + index * sizeof(T))));
        return;
    }
    for (int lane : Lanes{warp.active}) {
        const u8* bytes = bytes_of(lane);
        for (int index = 0; index < COUNT; ++index)
            set(warp.operand(instruction, index), lane, to_bits(read<T>(bytes + index * sizeof(T))));
    }
}

template <class T, int COUNT>
void store(Warp& warp, const Instruction& instruction) {
    for (int lane : Lanes{warp.active}) {
        T values[COUNT];
        for (int index = 0; index < COUNT; ++index) values[index] = get<T>(warp.operand(instruction, index + 1), lane);
        const u64 base = base_of(instruction, warp.operand(instruction, 0), lane);
        std::memcpy(locate(warp, instruction, base, lane, sizeof values, WRITE), values, sizeof values);
    }
}

// `of_one_lane` gives the new value, from the old one and the operands that follow the address.
template <class T>
void atomic(Warp& warp, const Instruction& instruction) {
    for (int lane : Lanes{warp.active}) {
        const u64 base = base_of(instruction, warp.operand(instruction, 1), lane);
        u8* bytes = locate(warp, instruction, base, lane, sizeof(T), WRITE);
        u64 sources[3] = {read<T>(bytes)};
        for (int index = 2; index < instruction.operand_count; ++index)
            sources[index - 1] = get<T>(warp.operand(instruction, index), lane);
        const T changed = T(instruction.of_one_lane(sources));
        std::memcpy(bytes, &changed, sizeof changed);
        set(warp.operand(instruction, 0), lane, sources[0]);
        const Space space = warp.regions[instruction.last_region].space;
        if (space == Space::LOCAL) fault(ILLEGAL_ADDRESS, "is an atomic in local memory", instruction, base, sizeof(T));
        ++(space == Space::SHARED ? warp.work.shared_atomics : warp.work.atomics);
    }
}

template <class T, int COUNT>
void define_vector(const std::string& type) {
    using Unsigned = std::make_unsigned_t<T>;
    const std::string vector = COUNT == 1 ? "" : ".v" + std::to_string(COUNT);
    for (const auto& [name, space] : SPACES) {
        define_operation("ld" + name + vector + type, {load<T, COUNT>, COUNT + 1, nullptr, space});
        define_operation("st" + name + vector + type, {store<Unsigned, COUNT>, COUNT + 1, nullptr, space});
    }
}

template <class T>
void define_transfers(std::initializer_list<const char*> types) {
    for (const char* type : types) {
        define_vector<T, 1>(type);
        define_vector<T, 2>(type);
        if constexpr (sizeof(T) < 8) define_vector<T, 4>(type);
    }
}

template <class T, class Function>
void define_atomic(const std::string& operation, Function) {
    using Ways = Lanewise<true, Function>;
    for (const std::string name : {"", ".global", ".shared"})
        define_operation("atom" + name + operation,
                         {atomic<Word<T>>, Ways::OPERANDS, Ways::of_one_lane, SPACES.at(name)});
}

template <class T>
void define_atomics() {
    define_atomic<T>(".add" + suffix<T>(), [](T old, T a) { return old + a; });
    if constexpr (std::is_integral_v<T>) {
        define_atomic<T>(".min" + suffix<T>(), [](T old, T a) { return old < a ? old : a; });
        define_atomic<T>(".max" + suffix<T>(), [](T old, T a) { return old > a ? old : a; });
    }
    if constexpr (std::is_unsigned_v<T>) {
        const std::string type = untyped_suffix<T>();
        define_atomic<T>(".and" + type, [](T old, T a) { return old & a; });
        define_atomic<T>(".or" + type, [](T old, T a) { return old | a; });
        define_atomic<T>(".xor" + type, [](T old, T a) { return old ^ a; });
        define_atomic<T>(".exch" + type, [](T, T a) { return a; });
        define_atomic<T>(".cas" + type, [](T old, T wanted, T a) { return old == wanted ? a : old; });
    }
}

}  // namespace

void define_memory_operations() {
    define_transfers<u8>({".u8", ".b8"});
    define_transfers<s8>({".s8"});
    define_transfers<u16>({".u16", ".b16"});
    define_transfers<s16>({".s16"});
    define_transfers<u32>({".u32", ".b32", ".f32"});
    define_transfers<s32>({".s32"});
    define_transfers<u64>({".u64", ".s64", ".b64", ".f64"});
    define_atomics<u32>();
    define_atomics<s32>();
    define_atomics<u64>();
    define_atomics<s64>();
    define_atomics<float>();
    define_atomics<double>();
    define_atomic<u32>(".inc.u32", [](u32 old, u32 limit) { return old >= limit ? 0 : old + 1; });
    define_atomic<u32>(".dec.u32", [](u32 old, u32 limit) { return old == 0 || old > limit ? limit : old - 1; });
    // One warp runs at a time, so every write is seen at once.
    for (const char* fence : {"membar.cta", "membar.gl", "membar.sys"})
        define_operation(fence, {[](Warp&, const Instruction&) {}, 0});
}
