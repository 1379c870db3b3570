// The state behind CUDA's calls: the cards that are plugged in, their memory, and their queues of work.
#pragma once
#include <deque>
#include <functional>
#include <memory>

#include "../card/warp.hpp"

// The kernel whose launches are slowed and made to fail. Its second parameter starts with first_ray and end_ray.
inline const std::string TRACING_KERNEL = "trace_rays";

// Mirrors `_CardSettings` in library.py; `Card` documents the fields.
struct CardSettings {
    char name[256];
    s64 compute_capability, multiprocessors, memory_bytes, is_held, fail_at_launch, fail_with, null_kernels;
    s64 unready_queries;
    double seconds_per_launch, seconds_per_ray;
};

struct Device;
struct Stream;

// A place in a stream: it is reached once so many tasks are done, and not before `ready_at` by the wall's clock.
struct Position {
    std::shared_ptr<Stream> stream;
    u64 tasks = 0;
    double ready_at = 0;
};

struct Task {
    std::function<void()> act;
    std::vector<Position> after;
    double ready_at;
};

struct Stream : std::enable_shared_from_this<Stream> {
    Device& device;
    const bool is_blocking;  // It takes turns with the default stream.
    std::deque<Task> tasks;
    u64 done = 0;
    double ready_at = 0;
    double clock = 0;  // When the last task would have ended, had the stream not been lazy.
    int queries = 0;

    Stream(Device& device, bool is_blocking) : device(device), is_blocking(is_blocking) {}
    Position end() { return {shared_from_this(), done + tasks.size(), ready_at}; }
};

struct Event {
    Device* device;
    bool is_timed;
    Position position = {};
    std::shared_ptr<double> time = {};
    int queries = 0;
};

struct Device {
    CardSettings card;
    int number;
    bool has_context = false;
    int fault = SUCCESS;  // Once set, it is the answer to every call.
    u64 used_bytes = 0;
    s64 tracing_launches = 0, queued_launches = 0;
    double busy_until = 0;
    std::vector<std::shared_ptr<Stream>> streams = {};  // The default stream is the first.
};

struct Allocation {
    Region region;
    Device* device;  // Null for pinned host memory, which every device can reach.
    std::shared_ptr<void> storage;
};

struct LaunchRecord {
    std::string kernel;
    int device;
    u64 blocks, threads, rays;
};

struct Machine {
    int init_error = SUCCESS, driver_version = 0;
    std::deque<Device> devices;
    std::map<u64, Allocation> allocations;
    std::map<u64, std::shared_ptr<Stream>> streams;
    std::map<u64, Event> events;

    std::vector<LaunchRecord> launches;
    std::map<std::string, Work> work;
    u64 device_allocations = 0, pinned_allocations = 0;
    s64 most_queued_launches = 0;
    std::string fault_reason;
};

// machine.cpp

// Runs the body of a CUDA call under the machine's lock, and gives the status of any Error that it throws.
int call(const std::function<void()>& body);
Machine& machine();
void replace_machine();
// Before anything slow. The interpreter's lock is taken back when the call ends.
void let_python_run();
// Other threads' calls go ahead meanwhile.
void sleep_until(double time);
double now();
// Never the same twice, so that a handle from an earlier machine is known to be stale.
u64 new_handle();

int device_count();
Device& device_numbered(int number);
int selected_device();
void select_device(int number);
// The device whose context this thread has made current, if any.
Device* context();
// The selected device, with its context made current, as most calls of the runtime need it.
Device& current_device();
Device& healthy(Device& device);

// streams.cpp

Stream& stream_of(u64 handle);
void enqueue(Stream& stream, std::function<void()> act, double seconds = 0, std::vector<Position> after = {});
void wait_for(Position position);
void wait_for(Device& device);

// memory.cpp

// Gives bytes an address on a device, where the host cannot read them.
u64 map_on_device(Device& device, Space space, std::shared_ptr<void> storage, u8* bytes, u64 size);
std::vector<Region> regions_within_reach(const Device& device);
