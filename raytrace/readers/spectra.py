"""Users' curves against wavelength: sunlight, optical constants and transmittance."""

from pathlib import Path

import numpy as np

from raytrace.arrays import Array, Curve, Table
from raytrace.errors import InputError
from raytrace.readers.tables import Sheet, read_sheet


def read_spectrum(path: Path) -> Table:
    """Columns `wavelength_um` or `wavelength_nm`, and `irradiance` per unit wavelength on any scale."""
    wavelength_um, irradiance = _by_wavelength(read_sheet(path), "irradiance")
    if (irradiance < 0).any() or not irradiance.any():
        raise InputError(f"{path}: irradiance is negative, or zero throughout. Give values of 0 or more.")
    return {"wavelength_um": wavelength_um, "irradiance": irradiance}


def read_index(path: Path) -> tuple[Curve, Curve]:
    """n and k, from columns of those names."""
    wavelength_um, n, k = _by_wavelength(read_sheet(path), "n", "k")
    if (n <= 0).any() or (k < 0).any():
        raise InputError(f"{path} has an n of 0 or less, or a negative k. Give n + ik with both positive.")
    return (wavelength_um, n), (wavelength_um, k)


def read_transmittance(path: Path) -> Curve:
    """As a share, from a column `transmittance` or `transmittance_percent`."""
    sheet = read_sheet(path)
    column = sheet.column("transmittance", "transmittance_percent")
    wavelength_um, values = _by_wavelength(sheet, column)
    shares = values / 100 if column.endswith("percent") else values
    if shares.max() > 1.05 or shares.min() < -0.05:
        raise InputError(
            f"{path}: {column} runs from {values.min():g} to {values.max():g}. "
            "Give shares from 0 to 1, or name the column transmittance_percent."
        )
    return wavelength_um, shares


def _by_wavelength(sheet: Sheet, *columns: str) -> list[Array]:
    """The wavelengths in um, and those columns, in rising order."""
    name = sheet.column("wavelength_um", "wavelength_nm")
    wavelength_um = sheet.numbers(name) / (1000 if name.endswith("nm") else 1)
    order = np.argsort(wavelength_um)
    if len(order) < 2 or (np.diff(wavelength_um[order], prepend=0) <= 0).any():
        raise InputError(f"{sheet.path} needs two or more wavelengths, each positive and given once. Mend it.")
    return [wavelength_um[order], *(sheet.numbers(column)[order] for column in columns)]
