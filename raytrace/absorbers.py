"""Closed forms for selective absorbers. docs/absorbers.md gives their sources."""

from raytrace.studies.cutoffs import benefit, efficiency, stagnation
from raytrace.studies.merit import cavity_absorptance, gain, groove_absorptance, merit
from raytrace.studies.opening import best_aperture

__all__ = [
    "benefit",
    "best_aperture",
    "cavity_absorptance",
    "efficiency",
    "gain",
    "groove_absorptance",
    "merit",
    "stagnation",
]
