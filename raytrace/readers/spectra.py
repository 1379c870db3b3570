"""Users' solar spectra."""

from pathlib import Path

import numpy as np

from raytrace.arrays import Table
from raytrace.errors import InputError
from raytrace.readers.tables import read_sheet


def read_spectrum(path: Path) -> Table:
    """Columns `wavelength_um` or `wavelength_nm`, and `irradiance` per unit wavelength on any scale."""
    sheet = read_sheet(path)
    in_nm = "wavelength_nm" in sheet.header
    wavelength_um = sheet.numbers("wavelength_nm") / 1000 if in_nm else sheet.numbers("wavelength_um")
    irradiance = sheet.numbers("irradiance")
    order = np.argsort(wavelength_um)
    if len(order) < 2 or (np.diff(wavelength_um[order]) == 0).any():
        raise InputError(f"{path} has one wavelength only, or repeats one. Give two or more, each once.")
    if (irradiance < 0).any() or not irradiance.any():
        raise InputError(f"{path}: irradiance is negative, or zero throughout. Give values of 0 or more.")
    return {"wavelength_um": wavelength_um[order], "irradiance": irradiance[order]}
