// Reads a listing, and looks up the meaning of each instruction and special register in it.
#include <sstream>

#include "operations.hpp"

namespace {

using Specials = std::map<std::string, u32 (*)(const Thread&)>;

const Specials OF_BLOCK = {
    {"%ntid.x", [](const Thread& t) { return t.block.x; }},
    {"%ntid.y", [](const Thread& t) { return t.block.y; }},
    {"%ntid.z", [](const Thread& t) { return t.block.z; }},
    {"%ctaid.x", [](const Thread& t) { return t.in_grid.x; }},
    {"%ctaid.y", [](const Thread& t) { return t.in_grid.y; }},
    {"%ctaid.z", [](const Thread& t) { return t.in_grid.z; }},
    {"%nctaid.x", [](const Thread& t) { return t.grid.x; }},
    {"%nctaid.y", [](const Thread& t) { return t.grid.y; }},
    {"%nctaid.z", [](const Thread& t) { return t.grid.z; }},
};

const Specials OF_THREAD = {
    {"%tid.x", [](const Thread& t) { return t.in_block.x; }},
    {"%tid.y", [](const Thread& t) { return t.in_block.y; }},
    {"%tid.z", [](const Thread& t) { return t.in_block.z; }},
    {"%laneid", [](const Thread& t) { return t.lane; }},
    {"%lanemask_eq", [](const Thread& t) { return 1u << t.lane; }},
    {"%lanemask_lt", [](const Thread& t) { return (1u << t.lane) - 1; }},
    {"%lanemask_le", [](const Thread& t) { return (2u << t.lane) - 1; }},
    {"%lanemask_ge", [](const Thread& t) { return ~((1u << t.lane) - 1); }},
    {"%lanemask_gt", [](const Thread& t) { return ~((2u << t.lane) - 1); }},
};

std::map<std::string, Operation> operations;

template <class T>
T next(std::istream& words) {
    T value{};
    words >> value;
    return value;
}

std::vector<int> remaining_numbers(std::istream& words) {
    std::vector<int> numbers;
    for (int number; words >> number;) numbers.push_back(number);
    return numbers;
}

Variable read_variable(std::istream& words) {
    Variable variable{next<std::string>(words), SPACES.at(next<std::string>(words)), next<u64>(words)};
    const bool is_scratch = variable.space == Space::LOCAL || variable.space == Space::SHARED;
    variable.initial.assign(next<u64>(words), is_scratch ? GARBAGE : 0);
    const std::vector<int> bytes = remaining_numbers(words);
    std::copy(bytes.begin(), bytes.end(), variable.initial.begin());
    return variable;
}

Instruction read_instruction(std::istream& words) {
    const auto name = next<std::string>(words);
    const int line = next<int>(words);
    const std::string place = name + " at line " + std::to_string(line);
    if (!operations.contains(name)) throw Error{INVALID_PTX, "unknown instruction " + place};
    Instruction instruction{operations.at(name)};
    instruction.line = line;
    words >> instruction.guard >> instruction.guard_value >> instruction.offset;
    const std::vector<int> operands = remaining_numbers(words);
    if (int(operands.size()) != instruction.operand_count) throw Error{INVALID_PTX, "unknown form of " + place};
    std::copy(operands.begin(), operands.end(), instruction.operands);
    return instruction;
}

void read_into_kernel(const std::string& kind, std::istream& words, Kernel& kernel) {
    if (kind == "parameter") {
        kernel.parameters.push_back(read_variable(words));
    } else if (kind == "scratch") {
        kernel.variables.push_back(read_variable(words));
    } else if (kind == "constant") {
        Register& constant = kernel.registers.at(next<int>(words));
        const u64 value = next<u64>(words);
        for (int lane = 0; lane < LANES; ++lane) set(constant, lane, value);
    } else if (kind == "special") {
        const int index = next<int>(words);
        const auto name = next<std::string>(words);
        if (OF_BLOCK.contains(name)) kernel.specials_of_block.push_back({index, OF_BLOCK.at(name)});
        else if (OF_THREAD.contains(name)) kernel.specials_of_thread.push_back({index, OF_THREAD.at(name)});
        else throw Error{INVALID_PTX, "unknown operand " + name};
    } else if (kind == "block") {
        Block& block = kernel.blocks.emplace_back();
        words >> block.cost >> block.join >> block.member_mask >> block.starts_with_barrier >> block.selector;
        block.targets = remaining_numbers(words);
    } else {
        kernel.blocks.back().instructions.push_back(read_instruction(words));
    }
}

}  // namespace

void define_operation(const std::string& name, Operation operation) { operations[name] = operation; }

Program read_listing(const std::string& listing) {
    if (operations.empty()) {
        define_integer_operations();
        define_bit_operations();
        define_float_operations();
        define_conversions();
        define_memory_operations();
        define_warp_operations();
    }
    Program program;
    Kernel* kernel = nullptr;
    std::istringstream lines(listing);
    for (std::string line; std::getline(lines, line);) {
        std::istringstream words(line);
        const auto kind = next<std::string>(words);
        if (kind == "refused") {
            throw Error{INVALID_PTX, line.substr(kind.size() + 1)};
        } else if (kind == "variable") {
            program.variables.push_back(read_variable(words));
        } else if (kind == "kernel") {
            const auto name = next<std::string>(words);
            kernel = &(program.kernels[name] = {name, next<u32>(words), next<u32>(words)});
            kernel->registers.resize(next<int>(words));
        } else {
            read_into_kernel(kind, words, *kernel);
        }
    }
    return program;
}
