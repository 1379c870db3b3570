// Streams and events. Work is done as late as CUDA allows: only when the host waits for it, or keeps asking.
#include <algorithm>

#include "machine.hpp"

namespace {

constexpr u64 LAST_DEFAULT_HANDLE = 2;  // Null, cudaStreamLegacy and cudaStreamPerThread.
constexpr unsigned STREAM_NON_BLOCKING = 1, EVENT_DISABLE_TIMING = 2;

void catch_up(const Position& position) {
    Stream& stream = *position.stream;
    while (stream.done < position.tasks) {
        const Task task = std::move(stream.tasks.front());
        stream.tasks.pop_front();
        for (const Position& earlier : task.after) {
            catch_up(earlier);
            stream.clock = std::max(stream.clock, earlier.stream->clock);
        }
        stream.clock = std::max(stream.clock, task.ready_at);
        const double started = now();
        try {
            if (!stream.device.fault) task.act();
        } catch (const Error& error) {
            stream.device.fault = error.status;
            machine().fault_reason = error.reason;
        }
        stream.clock += now() - started;
        ++stream.done;
    }
}

void query(const Position& position, int& queries) {
    const Device& device = healthy(position.stream->device);
    if (position.stream->done >= position.tasks) return;
    if (queries++ < device.card.unready_queries || now() < position.ready_at) throw Error{NOT_READY};
    queries = 0;
    wait_for(position);
}

// The default stream waits for every blocking stream, and they wait for it.
std::vector<Position> implicit_waits(Stream& stream) {
    std::vector<Position> waits;
    const auto& streams = stream.device.streams;
    for (const auto& other : streams) {
        const bool one_is_default = &stream == streams[0].get() || other == streams[0];
        const bool take_turns = one_is_default && stream.is_blocking && other->is_blocking;
        if (take_turns && other.get() != &stream && !other->tasks.empty()) waits.push_back(other->end());
    }
    return waits;
}

Position all_before(Stream& stream) {
    if (&stream == stream.device.streams[0].get() && !implicit_waits(stream).empty()) enqueue(stream, [] {});
    return stream.end();
}

Event& event_of(u64 handle) {
    if (!machine().events.contains(handle)) throw Error{INVALID_HANDLE};
    Event& event = machine().events.at(handle);
    healthy(*event.device);
    return event;
}

}  // namespace

Stream& stream_of(u64 handle) {
    if (handle <= LAST_DEFAULT_HANDLE) return *current_device().streams[0];
    if (!machine().streams.contains(handle)) throw Error{INVALID_HANDLE};
    Stream& stream = *machine().streams.at(handle);
    healthy(stream.device);
    return stream;
}

void enqueue(Stream& stream, std::function<void()> act, double seconds, std::vector<Position> after) {
    for (const Position& position : implicit_waits(stream)) after.push_back(position);
    stream.ready_at = std::max(stream.ready_at, now());
    for (const Position& position : after) stream.ready_at = std::max(stream.ready_at, position.ready_at);
    double& busy_until = stream.device.busy_until;
    if (seconds > 0) stream.ready_at = busy_until = std::max(stream.ready_at, busy_until) + seconds;
    stream.tasks.push_back({std::move(act), std::move(after), stream.ready_at});
}

void wait_for(Position position) {
    sleep_until(position.ready_at);
    catch_up(position);
    healthy(position.stream->device);
}

void wait_for(Device& device) {
    // The newest first: nothing orders them, so a launcher must not count on the order in which it filled them.
    for (const auto& stream : std::vector(device.streams.rbegin(), device.streams.rend())) wait_for(stream->end());
}

extern "C" {

int cudaDeviceSynchronize() {
    return call([&] { wait_for(current_device()); });
}

int cudaStreamCreateWithFlags(u64* handle, unsigned flags) {
    return call([&] {
        Device& device = current_device();
        const auto is_finished = [](const auto& stream) { return stream.use_count() == 1 && stream->tasks.empty(); };
        device.streams.erase(std::remove_if(device.streams.begin() + 1, device.streams.end(), is_finished),
                             device.streams.end());
        device.streams.push_back(std::make_shared<Stream>(device, !(flags & STREAM_NON_BLOCKING)));
        machine().streams[*handle = new_handle()] = device.streams.back();
    });
}

int cudaStreamCreate(u64* handle) { return cudaStreamCreateWithFlags(handle, 0); }

int cudaStreamCreateWithPriority(u64* handle, unsigned flags, int) { return cudaStreamCreateWithFlags(handle, flags); }

// Its work stays queued on the device.
int cudaStreamDestroy(u64 handle) {
    return call([&] {
        if (const auto entry = machine().streams.extract(handle)) healthy(entry.mapped()->device);
    });
}

int cudaStreamGetFlags(u64 handle, unsigned* flags) {
    return call([&] { *flags = stream_of(handle).is_blocking ? 0 : STREAM_NON_BLOCKING; });
}

int cudaStreamIsCapturing(u64, int* is_capturing) {
    *is_capturing = false;
    return SUCCESS;
}

int cudaStreamSynchronize(u64 handle) {
    return call([&] { wait_for(all_before(stream_of(handle))); });
}

int cudaStreamQuery(u64 handle) {
    return call([&] { query(all_before(stream_of(handle)), stream_of(handle).queries); });
}

int cudaStreamWaitEvent(u64 stream, u64 event, unsigned) {
    return call([&] {
        if (event_of(event).position.stream) enqueue(stream_of(stream), [] {}, 0, {event_of(event).position});
    });
}

int cudaEventCreateWithFlags(u64* handle, unsigned flags) {
    return call([&] {
        const Event event{&current_device(), !(flags & EVENT_DISABLE_TIMING)};
        machine().events[*handle = new_handle()] = event;
    });
}

int cudaEventCreate(u64* handle) { return cudaEventCreateWithFlags(handle, 0); }

int cudaEventDestroy(u64 handle) {
    return call([&] {
        if (const auto entry = machine().events.extract(handle)) healthy(*entry.mapped().device);
    });
}

int cudaEventRecord(u64 event_handle, u64 stream_handle) {
    return call([&] {
        Event& event = event_of(event_handle);
        Stream& stream = stream_of(stream_handle);
        if (event.device != &stream.device) throw Error{INVALID_HANDLE};
        event.time = std::make_shared<double>();
        enqueue(stream, [time = event.time, &stream] { *time = stream.clock; });
        event.position = stream.end();
        event.queries = 0;
    });
}

int cudaEventQuery(u64 handle) {
    return call([&] {
        // CuPy watches its copies' events in a list that outlives a machine.
        if (!machine().events.contains(handle)) return;
        Event& event = event_of(handle);
        if (event.position.stream) query(event.position, event.queries);
    });
}

int cudaEventSynchronize(u64 handle) {
    return call([&] {
        if (event_of(handle).position.stream) wait_for(event_of(handle).position);
    });
}

int cudaEventElapsedTime(float* milliseconds, u64 start, u64 end) {
    return call([&] {
        for (const Event* event : {&event_of(start), &event_of(end)}) {
            if (!event->is_timed || !event->time || event->device != event_of(end).device) throw Error{INVALID_HANDLE};
            if (event->position.stream->done < event->position.tasks) throw Error{NOT_READY};
        }
        *milliseconds = float(1e3 * (*event_of(end).time - *event_of(start).time));
    });
}

}  // extern "C"
