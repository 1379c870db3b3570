"""Closed forms on NumPy arrays: spectra, materials and slabs."""
