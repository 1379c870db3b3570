"""Heliostat layouts."""

from pathlib import Path

from raytrace.arrays import Table
from raytrace.readers.tables import read_sheet


def read_layout(path: Path) -> Table:
    """Pivot positions in metres: `x_m`, `y_m` and `z_m`, from columns named with or without the unit."""
    sheet = read_sheet(path, unnamed=("x", "y", "z"))
    return {f"{axis}_m": sheet.numbers(f"{axis}_m" if f"{axis}_m" in sheet.header else axis) for axis in "xyz"}
