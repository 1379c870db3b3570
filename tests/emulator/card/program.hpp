// A PTX module as tables: variables, kernels, their basic blocks and their instructions.
#pragma once
#include <cstdint>
#include <map>
#include <string>
#include <vector>

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using s8 = std::int8_t;
using s16 = std::int16_t;
using s32 = std::int32_t;
using s64 = std::int64_t;
using Bytes = std::vector<u8>;

constexpr int LANES = 32;
constexpr int NONE = -1;
constexpr u8 GARBAGE = 0xCD;

// CUDA's own numbers, which its runtime and its driver share.
enum Status : int {
    SUCCESS = 0,
    INVALID_VALUE = 1,
    OUT_OF_MEMORY = 2,
    DEVICE_UNAVAILABLE = 46,
    NO_DEVICE = 100,
    INVALID_DEVICE = 101,
    INVALID_CONTEXT = 201,
    INVALID_PTX = 218,
    INVALID_HANDLE = 400,
    NOT_FOUND = 500,
    NOT_READY = 600,
    ILLEGAL_ADDRESS = 700,
    LAUNCH_TIMEOUT = 702,
    ILLEGAL_INSTRUCTION = 715,
    MISALIGNED_ADDRESS = 716,
    LAUNCH_FAILED = 719,
    NOT_SUPPORTED = 801,
};

// What is thrown. CUDA reports only the status; the reason is for whoever debugs a test.
struct Error {
    int status;
    std::string reason = "";
};

enum class Space { GENERIC, GLOBAL, CONST, PARAM, LOCAL, SHARED };
inline const std::map<std::string, Space> SPACES = {
    {"", Space::GENERIC},     {".global", Space::GLOBAL}, {".const", Space::CONST},
    {".param", Space::PARAM}, {".local", Space::LOCAL},   {".shared", Space::SHARED},
};

// One register of all the lanes. With its halves apart, a 32-bit operation touches only `low`.
struct alignas(64) Register {
    u32 low[LANES], high[LANES];
};

struct Warp;
struct Instruction;

// What an opcode with all its modifiers means, such as "add.ftz.f32".
struct Operation {
    void (*execute)(Warp&, const Instruction&);
    int operand_count;
    u64 (*of_one_lane)(const u64* sources) = nullptr;
    Space space = Space::GENERIC;
};

struct Instruction : Operation {
    int operands[6] = {};  // Registers, destinations first. Constants have registers too.
    s64 offset = 0;        // Of an address.
    int guard = NONE;
    u32 guard_value = 1;
    int line = 0;
    mutable unsigned last_region = 0;  // Where its address lay last time, and probably will again.
};

struct Block {
    std::vector<Instruction> instructions;
    std::vector<int> targets;  // Each lane goes on to targets[selector]. One past the last block is the exit.
    int selector;
    int join;         // The first block that every way on from here must pass.
    int member_mask;  // If the first instruction is a *.sync, the register that names its lanes.
    bool starts_with_barrier;
    int cost;
};

struct Variable {
    std::string name;
    Space space;
    u64 address;
    Bytes initial;  // Empty for shared memory whose size the launch gives.
};

struct Dimensions {
    u32 x, y, z;
    u64 count() const { return u64(x) * y * z; }
    Dimensions place_of(u64 index) const { return {u32(index % x), u32(index / x % y), u32(index / x / y)}; }
};

struct Thread {
    Dimensions grid, block, in_grid, in_block;
    u32 lane;
};

struct SpecialRegister {
    int index;
    u32 (*value_for)(const Thread&);
};

struct Kernel {
    std::string name;
    u32 most_threads, least_blocks;  // Its launch bounds.
    std::vector<Variable> parameters, variables;
    std::vector<Block> blocks;
    std::vector<Register> registers;  // Warps take turns with them, so that constants are filled in only once.
    std::vector<SpecialRegister> specials_of_block, specials_of_thread;
};

struct Program {
    std::vector<Variable> variables;
    std::map<std::string, Kernel> kernels;
};

// Reads what listing.py writes. Throws INVALID_PTX for anything that is not defined here.
Program read_listing(const std::string& listing);
