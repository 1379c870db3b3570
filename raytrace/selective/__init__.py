"""The closed forms behind `raytrace.absorbers`."""
