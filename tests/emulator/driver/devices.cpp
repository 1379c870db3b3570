// Finding and choosing a device, and what it says about itself.
#include <cstdio>
#include <cstring>

#include "machine.hpp"

namespace {

constexpr int RUNTIME_VERSION = 12090;

// The parts of CUDA 12's cudaDeviceProp that are filled in, by their offsets.
constexpr int PROPERTIES_BYTES = 1032, NAME_AT = 0, UUID_AT = 256, MEMORY_AT = 288;

struct Attribute {
    int number;  // In cudaDeviceAttr.
    int offset;  // In cudaDeviceProp.
    s64 value;
};

int pci_bus(const Device& device) { return device.number + 1; }

std::vector<Attribute> attributes_of(const Device& device) {
    const CardSettings& card = device.card;
    return {
        {1, 320, 1024},                          // threads in a block
        {5, 336, 0x7FFFFFFF},                    // blocks along x
        {8, 296, 48 << 10},                      // shared bytes of a block
        {10, 308, LANES},                        // threads in a warp
        {12, 304, 1 << 16},                      // registers of a block
        {13, 348, 1'500'000},                    // clock, in kHz
        {16, 388, card.multiprocessors},         // multiprocessors
        {33, 584, pci_bus(device)},              // PCI bus
        {38, 616, 4 << 20},                      // bytes of L2 cache
        {39, 624, 1536},                         // threads on a multiprocessor
        {40, 600, 2},                            // copy engines
        {41, 604, true},                         // unified addressing
        {75, 360, card.compute_capability / 10},  // major
        {76, 364, card.compute_capability % 10},  // minor
        {82, 648, 1 << 16},                      // registers of a multiprocessor
    };
}

}  // namespace

extern "C" {

int cudaDriverGetVersion(int* version) {
    return call([&] { *version = machine().driver_version; });
}

int cudaRuntimeGetVersion(int* version) {
    *version = RUNTIME_VERSION;
    return SUCCESS;
}

// CuPy checks every call's own status, and calls this only to clear it.
int cudaGetLastError() { return SUCCESS; }

int cudaGetDeviceCount(int* count) {
    return call([&] { *count = device_count(); });
}

int cudaGetDevice(int* number) {
    return call([&] { *number = selected_device(); });
}

int cudaSetDevice(int number) {
    return call([&] { select_device(number); });
}

int cuCtxGetCurrent(Device** handle) {
    return call([&] { *handle = context(); });
}

int cuCtxGetDevice(int* number) {
    return call([&] { *number = context() ? context()->number : throw Error{INVALID_CONTEXT}; });
}

// What is not listed is 0.
int cudaDeviceGetAttribute(int* value, int attribute, int number) {
    return call([&] {
        *value = 0;
        for (const Attribute& each : attributes_of(device_numbered(number)))
            if (each.number == attribute) *value = int(each.value);
    });
}

int cudaGetDeviceProperties(char* properties, int number) {
    return call([&] {
        const Device& device = device_numbered(number);
        std::memset(properties, 0, PROPERTIES_BYTES);
        std::memcpy(properties + NAME_AT, device.card.name, sizeof device.card.name);
        std::memcpy(properties + UUID_AT, "emulated card: ", 15);
        properties[UUID_AT + 15] = char('0' + number);
        std::memcpy(properties + MEMORY_AT, &device.card.memory_bytes, sizeof(u64));
        for (const Attribute& each : attributes_of(device)) {
            const int value = int(each.value);
            std::memcpy(properties + each.offset, &value, sizeof value);
        }
    });
}

int cudaDeviceGetPCIBusId(char* text, int length, int number) {
    return call([&] { std::snprintf(text, length, "0000:%02X:00.0", pci_bus(device_numbered(number))); });
}

int cudaDeviceCanAccessPeer(int* can_access, int, int) {
    *can_access = false;
    return SUCCESS;
}

}  // extern "C"
