#pragma once
#include <string>

// Adds a reason to this thread's description of CUDA_ERROR_INVALID_PTX, which CuPy is about to ask for.
void explain_invalid_ptx(const std::string& reason);
