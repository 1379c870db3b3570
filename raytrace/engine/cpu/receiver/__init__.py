"""The secondary, the cavity and the exposed receiver."""
