// What the tests' Python calls: plugging cards in, and reading the counters.
#include <iomanip>
#include <sstream>

#include "machine.hpp"

namespace {

// Writes a JSON array of whatever `write` writes for each item.
void write_list(std::ostream& json, const auto& items, auto write) {
    const char* separator = "";
    json << '[';
    for (const auto& item : items) json << separator, write(item), separator = ",";
    json << ']';
}

std::string counters_as_json(const Machine& counted) {
    std::ostringstream json;
    json << R"({"has_context":)";
    write_list(json, counted.devices, [&](const Device& device) { json << device.has_context; });
    json << R"(,"launches":)";
    write_list(json, counted.launches, [&](const LaunchRecord& each) {
        json << '[' << std::quoted(each.kernel) << ',' << each.device << ',' << each.blocks << ',' << each.threads
             << ',' << each.rays << ']';
    });
    json << R"(,"work":)";
    write_list(json, counted.work, [&](const auto& entry) {
        const auto& [kernel, work] = entry;
        json << '[' << std::quoted(kernel) << ',' << work.warp_instructions << ',' << work.lane_instructions << ','
             << work.atomics << ',' << work.shared_atomics << ']';
    });
    json << R"(,"device_allocations":)" << counted.device_allocations;
    json << R"(,"pinned_allocations":)" << counted.pinned_allocations;
    json << R"(,"most_queued_launches":)" << counted.most_queued_launches;
    json << R"(,"fault_reason":)" << std::quoted(counted.fault_reason) << '}';
    return json.str();
}

}  // namespace

extern "C" {

void emulator_plug_in(const CardSettings* cards, int count, int init_error, int driver_version) {
    call([&] {
        replace_machine();
        machine().init_error = init_error;
        machine().driver_version = driver_version;
        for (int number = 0; number < count; ++number) machine().devices.push_back({cards[number], number});
    });
}

const char* emulator_counters() {
    thread_local std::string json;
    call([&] { json = counters_as_json(machine()); });
    return json.c_str();
}

void emulator_clear_counters() {
    call([] {
        machine().launches.clear();
        machine().work.clear();
        machine().device_allocations = machine().pinned_allocations = machine().most_queued_launches = 0;
    });
}

}  // extern "C"
