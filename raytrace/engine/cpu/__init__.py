"""The numba backend. Each stage is named like its CUDA twin in kernels/."""
