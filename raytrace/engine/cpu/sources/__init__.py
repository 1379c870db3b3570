"""Where rays start, and their way to the aperture."""
