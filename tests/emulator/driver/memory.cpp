// Device memory, pinned host memory, and copies between them.
#include <cstdlib>
#include <cstring>

#include "machine.hpp"

namespace {

constexpr u64 ALIGNMENT = 512;
constexpr u64 GAP = 1 << 20;      // Between allocations, so that an overrun of one does not land in the next.
u64 next_address = u64(1) << 56;  // Beyond the host's addresses. None is used twice.

// An array over pinned memory may outlive its machine, so these bytes last until they are freed.
auto& pinned_storage = *new std::map<u64, std::shared_ptr<void>>;

enum CopyKind { HOST_TO_HOST, HOST_TO_DEVICE, DEVICE_TO_HOST, DEVICE_TO_DEVICE, INFERRED };

struct PointerAttributes {
    enum : int { UNREGISTERED, PINNED, DEVICE } type;
    int device;
    u64 device_pointer, host_pointer;
};

u64 aligned(u64 size) { return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT; }

// Null kernels write no results, so their card's memory starts as zeros.
std::shared_ptr<void> fresh_bytes(const Device& device, u64 size) {
    let_python_run();
    const std::shared_ptr<void> storage(std::aligned_alloc(ALIGNMENT, aligned(size)), std::free);
    if (!storage) throw Error{OUT_OF_MEMORY};
    std::memset(storage.get(), device.card.null_kernels ? 0 : GARBAGE, size);
    return storage;
}

const Allocation* allocation_at(u64 address) {
    auto after = machine().allocations.upper_bound(address);
    if (after == machine().allocations.begin()) return nullptr;
    const Allocation& allocation = (--after)->second;
    return allocation.region.holds(address, 1) ? &allocation : nullptr;
}

// One end of a copy.
struct Span {
    u8* bytes;
    bool is_on_device;
    std::shared_ptr<void> storage;  // Null for pageable host memory.
};

Span span_at(u64 address, u64 size) {
    const Allocation* allocation = allocation_at(address);
    if (allocation ? !allocation->region.holds(address, size) : address >> 56 || !address) throw Error{INVALID_VALUE};
    if (!allocation) return {reinterpret_cast<u8*>(address), false, nullptr};
    const Region& region = allocation->region;
    return {region.bytes + (address - region.address), allocation->device != nullptr, allocation->storage};
}

void copy(u64 destination, u64 source, u64 size, int kind, Stream& stream, bool is_async) {
    if (!size) return;
    Span to = span_at(destination, size), from = span_at(source, size);
    if (kind != INFERRED && kind != 2 * from.is_on_device + to.is_on_device) throw Error{INVALID_VALUE};
    // Pageable memory is read at once, but even cudaMemcpy may return before those bytes reach the device.
    const bool is_staged = !from.storage;
    if (is_staged) {
        if (!is_async) wait_for(stream.end());
        const auto staged = std::make_shared<Bytes>(from.bytes, from.bytes + size);
        from = {staged->data(), false, staged};
    }
    enqueue(stream, [=] { std::memmove(to.bytes, from.bytes, size); });
    const bool is_pageable = !to.storage;
    const bool may_return_early = is_async ? !is_pageable : to.is_on_device && (is_staged || from.is_on_device);
    if (!may_return_early) wait_for(stream.end());
}

// Freeing waits for the device. Memory of an earlier machine has already gone.
int free_allocation(u64 address) {
    return call([&] {
        if (!machine().allocations.contains(address)) return;
        Device* owner = machine().allocations.at(address).device;
        for (Device& device : machine().devices)
            if (!owner || owner == &device) wait_for(device);
        if (owner) owner->used_bytes -= machine().allocations.at(address).region.size;
        machine().allocations.erase(address);
    });
}

}  // namespace

u64 map_on_device(Device& device, Space space, std::shared_ptr<void> storage, u8* bytes, u64 size) {
    const u64 address = next_address;
    next_address += aligned(size) + GAP;
    machine().allocations[address] = {{address, size, bytes, space}, &device, std::move(storage)};
    return address;
}

std::vector<Region> regions_within_reach(const Device& device) {
    std::vector<Region> regions;
    for (const auto& [_, allocation] : machine().allocations)
        if (!allocation.device || allocation.device == &device) regions.push_back(allocation.region);
    return regions;
}

extern "C" {

int cudaMalloc(u64* address, u64 size) {
    return call([&] {
        Device& device = current_device();
        if (size > device.card.memory_bytes - device.used_bytes) throw Error{OUT_OF_MEMORY};
        *address = 0;
        if (!size) return;
        const auto storage = fresh_bytes(device, size);
        *address = map_on_device(device, Space::GLOBAL, storage, static_cast<u8*>(storage.get()), size);
        device.used_bytes += size;
        ++machine().device_allocations;
    });
}

int cudaHostAlloc(u64* address, u64 size, unsigned) {
    return call([&] {
        const auto storage = fresh_bytes(current_device(), size);
        u8* bytes = static_cast<u8*>(storage.get());
        *address = reinterpret_cast<u64>(bytes);
        machine().allocations[*address] = {{*address, size, bytes, Space::GLOBAL}, nullptr, storage};
        ++machine().pinned_allocations;
        pinned_storage[*address] = storage;
    });
}

int cudaFree(u64 address) {
    return address ? free_allocation(address) : call([] { current_device(); });
}

int cudaFreeHost(u64 address) {
    const int status = free_allocation(address);
    if (status == SUCCESS) call([&] { pinned_storage.erase(address); });
    return status;
}

int cudaMemGetInfo(u64* free_bytes, u64* total_bytes) {
    return call([&] {
        const Device& device = current_device();
        *total_bytes = device.card.memory_bytes;
        *free_bytes = *total_bytes - device.used_bytes;
    });
}

int cudaMemcpy(u64 destination, u64 source, u64 size, int kind) {
    return call([&] { copy(destination, source, size, kind, stream_of(0), false); });
}

int cudaMemcpyAsync(u64 destination, u64 source, u64 size, int kind, u64 stream) {
    return call([&] { copy(destination, source, size, kind, stream_of(stream), true); });
}

int cudaMemsetAsync(u64 address, int value, u64 size, u64 stream_handle) {
    return call([&] {
        Stream& stream = stream_of(stream_handle);
        if (!size) return;
        const Span span = span_at(address, size);
        if (!span.storage) throw Error{INVALID_VALUE};
        enqueue(stream, [=] { std::memset(span.bytes, value, size); });
    });
}

int cudaMemset(u64 address, int value, u64 size) { return cudaMemsetAsync(address, value, size, 0); }

int cudaPointerGetAttributes(PointerAttributes* attributes, u64 address) {
    return call([&] {
        const Allocation* allocation = allocation_at(address);
        if (!allocation) *attributes = {PointerAttributes::UNREGISTERED, -2, 0, address};
        else if (!allocation->device) *attributes = {PointerAttributes::PINNED, selected_device(), address, address};
        else *attributes = {PointerAttributes::DEVICE, allocation->device->number, address, 0};
    });
}

}  // extern "C"
