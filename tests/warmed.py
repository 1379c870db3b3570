"""Importing this loads all that a run needs."""

from tests.helpers import field_scene, on_cpu

on_cpu(field_scene({"run.rays": 1000}))
