"""Closed forms on NumPy arrays: spectra, materials, slabs, films and particles."""
