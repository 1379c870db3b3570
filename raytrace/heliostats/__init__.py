"""The field at one instant: where each facet is, and what may stand in its light."""
