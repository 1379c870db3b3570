"""The keys of each section of a scene file."""
