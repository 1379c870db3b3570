// Instructions by which the lanes of a warp talk to each other. The scheduler has already gathered those named.
#include "operations.hpp"

namespace {

constexpr u32 UNDEFINED = 0x01010101u * GARBAGE;

// The mask is always the last operand. Lanes that have exited take no part.
u32 members_of(Warp& warp, const Instruction& instruction, int lane) {
    return warp.active & warp.operand(instruction, instruction.operand_count - 1).low[lane];
}

// `Function` gives a lane's result from the source register, the members and the lane's number.
template <class Function>
void define_collective(const std::string& name, Function) {
    const auto execute = [](Warp& warp, const Instruction& instruction) {
        Register results;
        for (int lane : Lanes{warp.active})
            results.low[lane] = Function{}(warp.operand(instruction, 1), members_of(warp, instruction, lane), lane);
        for (int lane : Lanes{warp.active}) warp.operand(instruction, 0).low[lane] = results.low[lane];
    };
    define_operation(name, {execute, 3});
}

u32 ayes(const Register& votes, u32 members) { return members & ~lanes_where(votes, 0); }

template <class T>
u32 matching(const Register& values, u32 members, int lane) {
    u32 peers = 0;
    for (int other : Lanes{members}) peers |= u32(get<T>(values, other) == get<T>(values, lane)) << other;
    return peers;
}

template <class T>
void match_all(Warp& warp, const Instruction& instruction) {
    const Register values = warp.operand(instruction, 2);
    for (int lane : Lanes{warp.active}) {
        const u32 members = members_of(warp, instruction, lane);
        const bool all_match = matching<T>(values, members, lane) == members;
        warp.operand(instruction, 0).low[lane] = all_match ? members : 0;
        warp.operand(instruction, 1).low[lane] = all_match;
    }
}

template <class T, class Function>
void define_reduction(const std::string& operation, Function) {
    define_collective("redux.sync" + operation, [](const Register& values, u32 members, int lane) {
        T result = get<T>(values, lane);
        for (int other : Lanes{members & ~(1u << lane)}) result = Function{}(result, get<T>(values, other));
        return u32(result);
    });
}

template <class T>
void define_reductions() {
    define_reduction<T>(".add" + suffix<T>(), [](T a, T b) { return a + b; });
    define_reduction<T>(".min" + suffix<T>(), [](T a, T b) { return a < b ? a : b; });
    define_reduction<T>(".max" + suffix<T>(), [](T a, T b) { return a > b ? a : b; });
}

enum Shuffle { UP, DOWN, BUTTERFLY, INDEX };

// Operands: the result, whether its source lay in range, the value, the lane or offset, the segment, the mask.
template <Shuffle MODE>
void shuffle(Warp& warp, const Instruction& instruction) {
    const Register values = warp.operand(instruction, 2);
    for (int lane : Lanes{warp.active}) {
        const int given = warp.operand(instruction, 3).low[lane] % LANES;
        const u32 segment = warp.operand(instruction, 4).low[lane];
        const int fixed_bits = (segment >> 8) % LANES, start = lane & fixed_bits;
        const int limit = start | (segment % LANES & ~fixed_bits);
        const int wanted = MODE == UP          ? lane - given
                           : MODE == DOWN      ? lane + given
                           : MODE == BUTTERFLY ? lane ^ given
                                               : start | (given & ~fixed_bits);
        const bool is_in_range = MODE == UP ? wanted >= limit : wanted <= limit;
        const int source = is_in_range ? wanted : lane;
        const bool takes_part = members_of(warp, instruction, lane) >> source & 1;
        warp.operand(instruction, 0).low[lane] = takes_part ? values.low[source] : UNDEFINED;
        warp.operand(instruction, 1).low[lane] = is_in_range;
    }
}

void active_mask(Warp& warp, const Instruction& instruction) {
    for (int lane : Lanes{warp.active}) warp.operand(instruction, 0).low[lane] = warp.active;
}

}  // namespace

void define_warp_operations() {
    using Values = const Register&;
    define_operation("activemask.b32", {active_mask, 1});
    define_operation("bar.warp.sync", {[](Warp&, const Instruction&) {}, 1});
    define_operation("trap", {[](Warp&, const Instruction&) { throw Error{LAUNCH_FAILED, "the kernel trapped"}; }, 0});
    define_collective("vote.sync.ballot.b32", [](Values votes, u32 members, int) { return ayes(votes, members); });
    define_collective("vote.sync.any.pred", [](Values votes, u32 members, int) { return ayes(votes, members) != 0; });
    define_collective("vote.sync.all.pred",
                      [](Values votes, u32 members, int) { return ayes(votes, members) == members; });
    define_collective("vote.sync.uni.pred", [](Values votes, u32 members, int) {
        return ayes(votes, members) == 0 || ayes(votes, members) == members;
    });
    define_collective("match.any.sync.b32",
                      [](Values a, u32 members, int lane) { return matching<u32>(a, members, lane); });
    define_collective("match.any.sync.b64",
                      [](Values a, u32 members, int lane) { return matching<u64>(a, members, lane); });
    define_operation("match.all.sync.b32", {match_all<u32>, 4});
    define_operation("match.all.sync.b64", {match_all<u64>, 4});
    define_operation("shfl.sync.up.b32", {shuffle<UP>, 6});
    define_operation("shfl.sync.down.b32", {shuffle<DOWN>, 6});
    define_operation("shfl.sync.bfly.b32", {shuffle<BUTTERFLY>, 6});
    define_operation("shfl.sync.idx.b32", {shuffle<INDEX>, 6});
    define_reductions<u32>();
    define_reductions<s32>();
    define_reduction<u32>(".and.b32", [](u32 a, u32 b) { return a & b; });
    define_reduction<u32>(".or.b32", [](u32 a, u32 b) { return a | b; });
    define_reduction<u32>(".xor.b32", [](u32 a, u32 b) { return a ^ b; });
}
