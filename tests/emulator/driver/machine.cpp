// The machine's lock, its cards, and each thread's choice among them.
#include "machine.hpp"

#include <chrono>
#include <mutex>
#include <thread>
#include <utility>

// Python's own, found in the process that loads this library.
extern "C" {
int PyGILState_Check();
void* PyEval_SaveThread();
void PyEval_RestoreThread(void* state);
}

namespace {

// Neither is ever destroyed: CuPy frees its objects late in the process's exit.
std::mutex& lock = *new std::mutex;
std::shared_ptr<Machine>& plugged_in = *new std::shared_ptr<Machine>(new Machine);
u64 machine_number = 0, handles = 0x1000;

thread_local void* python_state = nullptr;

struct Selection {
    u64 machine_number;
    int device = 0;
    bool has_context = false;
};

Selection& selection() {
    thread_local Selection selection{machine_number};
    if (selection.machine_number != machine_number) selection = {machine_number};
    return selection;
}

}  // namespace

int call(const std::function<void()>& body) {
    if (!lock.try_lock()) {
        let_python_run();
        lock.lock();
    }
    int status = SUCCESS;
    try {
        const std::shared_ptr<Machine> kept_while_asleep = plugged_in;
        body();
    } catch (const Error& error) {
        status = error.status;
    }
    lock.unlock();
    if (python_state) PyEval_RestoreThread(std::exchange(python_state, nullptr));
    return status;
}

Machine& machine() { return *plugged_in; }

void replace_machine() {
    for (Device& device : machine().devices)
        for (const auto& stream : device.streams) stream->tasks.clear();  // They may hold each other alive.
    plugged_in = std::make_shared<Machine>();
    ++machine_number;
}

void let_python_run() {
    if (!python_state && PyGILState_Check()) python_state = PyEval_SaveThread();
}

double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

void sleep_until(double time) {
    if (time <= now()) return;
    const u64 before = machine_number;
    let_python_run();
    lock.unlock();
    std::this_thread::sleep_for(std::chrono::duration<double>(time - now()));
    lock.lock();
    if (machine_number != before) throw Error{NO_DEVICE};
}

u64 new_handle() { return ++handles; }

int device_count() {
    if (machine().init_error) throw Error{machine().init_error};
    if (machine().devices.empty()) throw Error{NO_DEVICE};
    return machine().devices.size();
}

Device& device_numbered(int number) {
    if (number >= device_count() || number < 0) throw Error{INVALID_DEVICE};
    return machine().devices[number];
}

int selected_device() { return device_numbered(selection().device).number; }

void select_device(int number) {
    Device& device = device_numbered(number);
    if (device.card.is_held) throw Error{DEVICE_UNAVAILABLE};
    if (!device.has_context) device.streams.push_back(std::make_shared<Stream>(device, true));
    device.has_context = true;
    selection() = {machine_number, number, true};
}

Device* context() { return selection().has_context ? &machine().devices[selection().device] : nullptr; }

Device& current_device() {
    if (!context()) select_device(selection().device);
    return healthy(*context());
}

Device& healthy(Device& device) {
    if (device.fault) throw Error{device.fault};
    return device;
}
