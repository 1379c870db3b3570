"""Closed forms for selective absorbers. docs/absorbers.md gives their sources."""

from raytrace.selective.aperture_sizing import best_aperture
from raytrace.selective.cutoffs import benefit, efficiency, stagnation
from raytrace.selective.merit import cavity_absorptance, gain, groove_absorptance, merit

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
