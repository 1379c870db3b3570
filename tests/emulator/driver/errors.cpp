// The driver's names for its errors. The runtime's need no driver, so they stay NVIDIA's own.
#include "errors.hpp"

#include "../card/program.hpp"

namespace {

struct Wording {
    const char *name, *description;
};

const std::map<int, Wording> WORDINGS = {
    {0, {"CUDA_SUCCESS", "no error"}},
    {1, {"CUDA_ERROR_INVALID_VALUE", "invalid argument"}},
    {2, {"CUDA_ERROR_OUT_OF_MEMORY", "out of memory"}},
    {46, {"CUDA_ERROR_DEVICE_UNAVAILABLE", "CUDA-capable device(s) is/are busy or unavailable"}},
    {100, {"CUDA_ERROR_NO_DEVICE", "no CUDA-capable device is detected"}},
    {201, {"CUDA_ERROR_INVALID_CONTEXT", "invalid device context"}},
    {214, {"CUDA_ERROR_ECC_UNCORRECTABLE", "uncorrectable ECC error encountered"}},
    {218, {"CUDA_ERROR_INVALID_PTX", "a PTX JIT compilation failed"}},
    {400, {"CUDA_ERROR_INVALID_HANDLE", "invalid resource handle"}},
    {500, {"CUDA_ERROR_NOT_FOUND", "named symbol not found"}},
    {700, {"CUDA_ERROR_ILLEGAL_ADDRESS", "an illegal memory access was encountered"}},
    {701, {"CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES", "too many resources requested for launch"}},
    {702, {"CUDA_ERROR_LAUNCH_TIMEOUT", "the launch timed out and was terminated"}},
    {715, {"CUDA_ERROR_ILLEGAL_INSTRUCTION", "an illegal instruction was encountered"}},
    {716, {"CUDA_ERROR_MISALIGNED_ADDRESS", "misaligned address"}},
    {719, {"CUDA_ERROR_LAUNCH_FAILED", "unspecified launch failure"}},
    {801, {"CUDA_ERROR_NOT_SUPPORTED", "operation not supported"}},
    {999, {"CUDA_ERROR_UNKNOWN", "unknown error"}},
};

thread_local std::string invalid_ptx;

const Wording& wording_of(int status) { return WORDINGS.at(WORDINGS.contains(status) ? status : 999); }

}  // namespace

void explain_invalid_ptx(const std::string& reason) {
    invalid_ptx = std::string(wording_of(INVALID_PTX).description) + " (emulator: " + reason + ")";
}

extern "C" {

int cuGetErrorName(int status, const char** name) {
    *name = wording_of(status).name;
    return SUCCESS;
}

int cuGetErrorString(int status, const char** text) {
    *text = status == INVALID_PTX && !invalid_ptx.empty() ? invalid_ptx.c_str() : wording_of(status).description;
    return SUCCESS;
}

// Stands in for every call that is not emulated, so that none reaches a real driver.
int emulator_unsupported() { return NOT_SUPPORTED; }

}  // extern "C"
