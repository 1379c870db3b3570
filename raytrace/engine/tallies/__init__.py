"""The sums that kernels return: their layout, their statistics, and whether they have converged."""
