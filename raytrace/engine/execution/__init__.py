"""Getting batches traced: backends, threads, clusters and checkpoints."""
