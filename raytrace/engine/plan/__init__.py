"""A Scene compiled into flat arrays, and the structs that both kernels read."""
