"""The CUDA backend: it compiles kernels/ with CuPy and launches it."""
