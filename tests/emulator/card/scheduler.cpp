// Runs a launch: which lanes of which warp execute which block next.
//
// Lanes that part at a branch wait for each other where their ways must meet, at its post-dominator. A *.sync
// instruction waits too, for the lanes that it names. If those are held at a post-dominator, they are let go.
#include <algorithm>

#include "warp.hpp"

namespace {

constexpr u64 WATCHDOG_BLOCKS = u64(1) << 27;  // Of one warp. An endless loop must not hang the tests.

// Lanes that are together, at the start of a block.
struct Path {
    int block;
    u32 lanes;
};

class Scheduler {
  public:
    Scheduler(const Kernel& kernel, Warp& warp) : blocks(kernel.blocks), warp(warp), expected(blocks.size() + 1) {}

    void run(u32 lanes) {
        live = lanes;
        paths = {{0, lanes}};
        for (u64 count = 0; !paths.empty(); ++count) {
            if (count == WATCHDOG_BLOCKS) throw Error{LAUNCH_TIMEOUT, "a warp seems to loop for ever"};
            const Path path = take_next();
            expected[path.block] &= ~path.lanes;
            execute(blocks[path.block], path.lanes);
            leave(blocks[path.block], path.lanes);
        }
    }

  private:
    const std::vector<Block>& blocks;
    Warp& warp;
    std::vector<u32> expected;  // For each block, the lanes that have parted and are to meet there.
    std::vector<Path> paths;
    u32 live = 0;
    u32 through_barrier = 0;  // Lanes whose barrier is complete, but which have yet to take their turn.

    bool waits_at_join(const Path& path) const {
        return expected[path.block] & path.lanes && expected[path.block] & live & ~path.lanes;
    }

    u32 missing_members(const Path& path) const {
        const int member_mask = blocks[path.block].member_mask;
        if (member_mask == NONE) return 0;
        u32 members = 0;
        for (int lane : Lanes{path.lanes & ~through_barrier}) {
            const u32 named = warp.registers[member_mask].low[lane];
            if (!(named >> lane & 1)) throw sync_error(path, "is run by a lane that its mask leaves out");
            members |= named;
        }
        return members & live & ~path.lanes;
    }

    Error sync_error(const Path& path, const std::string& what) const {
        const int line = blocks[path.block].instructions.front().line;
        return {ILLEGAL_INSTRUCTION, "the *.sync at line " + std::to_string(line) + " " + what};
    }

    Path take(int index) {
        const Path path = paths[index];
        paths.erase(paths.begin() + index);
        through_barrier &= ~path.lanes;
        return path;
    }

    Path take_next() {
        const int last = int(paths.size()) - 1;
        for (int index = last; index >= 0; --index)
            if (!waits_at_join(paths[index]) && !missing_members(paths[index])) return take(index);
        for (int index = last; index >= 0; --index)
            if (!missing_members(paths[index])) return take(index);
        return take(complete_barrier());
    }

    // Lanes may meet at different copies of __syncwarp. Votes and shuffles are emulated only at one and the same.
    int complete_barrier() {
        u32 waiting = 0;
        for (const Path& path : paths)
            if (blocks[path.block].starts_with_barrier) waiting |= path.lanes;
        for (int index = 0; index < int(paths.size()); ++index) {
            const u32 missing = missing_members(paths[index]);
            if (paths[index].lanes & waiting && !(missing & ~waiting)) {
                through_barrier |= missing;
                return index;
            }
        }
        throw sync_error(paths.back(), "names lanes that wait at another");
    }

    void execute(const Block& block, u32 lanes) {
        warp.work.warp_instructions += block.cost;
        warp.work.lane_instructions += block.cost * std::popcount(lanes);
        for (const Instruction& instruction : block.instructions) {
            const bool is_guarded = instruction.guard != NONE;
            warp.activate(is_guarded ? lanes & lanes_where(warp.registers[instruction.guard], instruction.guard_value)
                                     : lanes);
            if (warp.active) instruction.execute(warp, instruction);
        }
    }

    void leave(const Block& block, u32 lanes) {
        if (block.selector == NONE) return arrive({block.targets[0], lanes});
        u32 left = lanes;
        for (u32 choice = 0; choice < block.targets.size() && left; ++choice) {
            const u32 chosen = lanes & lanes_where(warp.registers[block.selector], choice);
            if (!chosen) continue;
            if (chosen != lanes) expected[block.join] |= lanes;
            arrive({block.targets[choice], chosen});
            left &= ~chosen;
        }
        if (left) throw Error{ILLEGAL_INSTRUCTION, "a branch's index lies outside its table"};
    }

    void arrive(Path path) {
        if (path.block == int(blocks.size())) {
            live &= ~path.lanes;
            return;
        }
        if (expected[path.block] & path.lanes || blocks[path.block].member_mask != NONE) {
            const auto waiting = std::ranges::find(paths, path.block, &Path::block);
            if (waiting != paths.end()) {
                path.lanes |= waiting->lanes;
                paths.erase(waiting);
            }
        }
        paths.push_back(path);
    }
};

// Gives the kernel its shared and local memory, and returns the bytes behind them.
std::vector<Bytes> add_scratch(const Kernel& kernel, const Launch& launch, std::vector<Region>& regions) {
    std::vector<Bytes> scratch;
    for (const Variable& variable : kernel.variables) {
        const u64 size = variable.initial.empty() ? launch.dynamic_shared_bytes : variable.initial.size();
        const bool is_local = variable.space == Space::LOCAL;
        u8* bytes = scratch.emplace_back(is_local ? LANES * size : size).data();
        regions.push_back({variable.address, size, bytes, variable.space, is_local ? size : 0});
    }
    return scratch;
}

}  // namespace

void run_kernel(Kernel& kernel, Launch& launch, std::vector<Region> regions, Work& work) {
    for (std::size_t index = 0; index < kernel.parameters.size(); ++index) {
        Bytes& argument = launch.arguments[index];
        regions.push_back({kernel.parameters[index].address, argument.size(), argument.data(), Space::PARAM});
    }
    std::vector<Bytes> scratch = add_scratch(kernel, launch, regions);
    const auto spoil = [&](Space space) {
        for (std::size_t index = 0; index < scratch.size(); ++index)
            if (kernel.variables[index].space == space) std::ranges::fill(scratch[index], GARBAGE);
    };

    Warp warp{kernel.registers.data(), regions, work};
    Scheduler scheduler(kernel, warp);
    const u32 threads = launch.block.count();
    std::vector<Thread> block_threads;
    for (u32 index = 0; index < threads + LANES - 1; ++index)
        block_threads.push_back({launch.grid, launch.block, {}, launch.block.place_of(index), index % LANES});
    for (u64 block = 0; block < launch.grid.count(); ++block) {
        spoil(Space::SHARED);
        for (const auto& [index, value_for] : kernel.specials_of_block)
            std::ranges::fill(kernel.registers[index].low,
                              value_for({launch.grid, launch.block, launch.grid.place_of(block)}));
        for (u32 first = 0; first < threads; first += LANES) {
            spoil(Space::LOCAL);
            for (const auto& [index, value_for] : kernel.specials_of_thread)
                for (u32 lane = 0; lane < LANES; ++lane)
                    kernel.registers[index].low[lane] = value_for(block_threads[first + lane]);
            scheduler.run(threads - first >= LANES ? ~0u : (1u << (threads - first)) - 1);
        }
    }
}
