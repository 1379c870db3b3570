// Loading PTX, and launching its kernels.
#include <algorithm>
#include <cstring>

#include "errors.hpp"
#include "machine.hpp"

namespace {

constexpr u32 MOST_SHARED_BYTES = 48 << 10;

struct Module;

struct Function {
    Kernel* kernel;
    Module* module;
};

// It names its device by number, since CuPy keeps some modules from one machine to the next.
struct Module : std::enable_shared_from_this<Module> {
    Program* program;
    int device;
    std::vector<Variable> variables;
    std::map<std::string, Function> functions;
};

void (*translate)(const char* ptx, std::string* listing);
auto& programs = *new std::map<std::string, Program>;  // By their PTX.
auto& modules = *new std::map<Module*, std::shared_ptr<Module>>;

Device& device_in_context() { return context() ? healthy(*context()) : throw Error{INVALID_CONTEXT}; }

int bytes_in(const Kernel& kernel, Space space) {
    int bytes = 0;
    for (const Variable& variable : kernel.variables) bytes += variable.space == space ? variable.initial.size() : 0;
    return bytes;
}

// PTX has no limit on registers, so this is the most that the launch bounds would allow.
int registers_of(const Kernel& kernel) {
    return std::min((1u << 16) / (kernel.most_threads * kernel.least_blocks) / 8 * 8, 255u);
}

u64 rays_of(const Kernel& kernel, const Launch& launch) {
    u64 range[2] = {};
    if (kernel.name == TRACING_KERNEL && launch.arguments.size() > 1 && launch.arguments[1].size() >= sizeof range)
        std::memcpy(range, launch.arguments[1].data(), sizeof range);
    return range[1] > range[0] ? range[1] - range[0] : 0;
}

void run(Kernel& kernel, Module& module, const Device& device, Launch& launch) {
    let_python_run();
    std::vector<Region> regions = regions_within_reach(device);
    for (Variable& variable : module.variables)
        regions.push_back({variable.address, variable.initial.size(), variable.initial.data(), variable.space});
    try {
        run_kernel(kernel, launch, std::move(regions), machine().work[kernel.name]);
    } catch (const Error& error) {
        throw Error{error.status, kernel.name + ": " + error.reason};
    }
}

void enqueue_launch(const Function& function, Stream& stream, Launch launch) {
    Device& device = stream.device;
    Kernel& kernel = *function.kernel;
    const bool traces = kernel.name == TRACING_KERNEL;
    const bool fails = traces && ++device.tracing_launches == device.card.fail_at_launch;
    const u64 rays = rays_of(kernel, launch);
    machine().launches.push_back({kernel.name, device.number, launch.grid.count(), launch.block.count(), rays});
    device.queued_launches += traces;
    machine().most_queued_launches = std::max(machine().most_queued_launches, device.queued_launches);
    auto act = [&device, &kernel, traces, fails, module = function.module->shared_from_this(),
                launch = std::move(launch)]() mutable {
        device.queued_launches -= traces;
        if (fails) throw Error{int(device.card.fail_with), "the card was set to fail at this launch"};
        if (!device.card.null_kernels) run(kernel, *module, device, launch);
    };
    enqueue(stream, std::move(act), traces ? device.card.seconds_per_launch + rays * device.card.seconds_per_ray : 0);
}

}  // namespace

extern "C" {

void emulator_set_translator(decltype(translate) translator) { translate = translator; }

void emulator_set_listing(std::string* listing, const char* text) { *listing = text; }

// 0 past the last.
int emulator_parameter_bytes(const Function* function, unsigned index) {
    const auto& parameters = function->kernel->parameters;
    return index < parameters.size() ? parameters[index].initial.size() : 0;
}

int cuModuleLoadData(Module** handle, const char* ptx) {
    // The translator is Python, which may free something of CuPy's and so call back: it must run outside the lock.
    bool is_known = false;
    std::string listing = "refused the translation was interrupted";
    call([&] { is_known = programs.contains(ptx); });
    if (!is_known) translate(ptx, &listing);
    return call([&] {
        const auto module = std::make_shared<Module>();
        module->device = device_in_context().number;
        try {
            if (!programs.contains(ptx)) programs.emplace(ptx, read_listing(listing));
        } catch (const Error& error) {
            explain_invalid_ptx(error.reason);
            throw;
        }
        module->program = &programs.at(ptx);
        module->variables = module->program->variables;
        for (auto& [name, kernel] : module->program->kernels) module->functions[name] = {&kernel, module.get()};
        modules[*handle = module.get()] = module;
    });
}

int cuModuleUnload(Module* module) {
    return call([&] { modules.erase(module); });
}

int cuModuleGetFunction(Function** function, Module* module, const char* name) {
    if (!module->functions.contains(name)) return NOT_FOUND;
    *function = &module->functions.at(name);
    return SUCCESS;
}

int cuModuleGetGlobal(u64* address, u64* size, Module* module, const char* name) {
    return call([&] {
        const auto variable = std::ranges::find(module->variables, name, &Variable::name);
        if (variable == module->variables.end()) throw Error{NOT_FOUND};
        Bytes& bytes = variable->initial;
        *address = map_on_device(device_in_context(), variable->space, modules.at(module), bytes.data(), bytes.size());
        if (size) *size = bytes.size();
    });
}

int cuFuncGetAttribute(int* value, int attribute, const Function* function) {
    enum { MOST_THREADS, SHARED_BYTES, CONST_BYTES, LOCAL_BYTES, REGISTERS };
    const Kernel& kernel = *function->kernel;
    *value = attribute == MOST_THREADS   ? kernel.most_threads
             : attribute == SHARED_BYTES ? bytes_in(kernel, Space::SHARED)
             : attribute == LOCAL_BYTES  ? bytes_in(kernel, Space::LOCAL)
             : attribute == REGISTERS    ? registers_of(kernel)
                                         : 0;
    return SUCCESS;
}

int cuOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, const Function* function, int threads, u64) {
    if (threads <= 0) return INVALID_VALUE;
    *blocks = std::min((1 << 16) / registers_of(*function->kernel), 1536) / threads;
    return SUCCESS;
}

int cuLaunchKernel(const Function* function, u32 grid_x, u32 grid_y, u32 grid_z, u32 block_x, u32 block_y, u32 block_z,
                   u32 shared_bytes, u64 stream_handle, const u8* const* arguments, void*) {
    return call([&] {
        const Kernel& kernel = *function->kernel;
        const Device& device = device_in_context();
        Stream& stream = stream_of(stream_handle);
        if (function->module->device != device.number || &stream.device != &device) throw Error{INVALID_HANDLE};
        Launch launch{{grid_x, grid_y, grid_z}, {block_x, block_y, block_z}, shared_bytes};
        const bool grid_fits = launch.grid.count() && grid_x < 1u << 31 && std::max(grid_y, grid_z) < 1 << 16;
        const bool block_fits = launch.block.count() && launch.block.count() <= kernel.most_threads;
        if (!grid_fits || !block_fits || shared_bytes + bytes_in(kernel, Space::SHARED) > MOST_SHARED_BYTES)
            throw Error{INVALID_VALUE};
        for (const Variable& parameter : kernel.parameters) {
            const u8* argument = *arguments++;
            launch.arguments.emplace_back(argument, argument + parameter.initial.size());
        }
        enqueue_launch(*function, stream, std::move(launch));
    });
}

}  // extern "C"
