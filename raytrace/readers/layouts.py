"""Heliostat layouts."""

import re
from pathlib import Path

import numpy as np

from raytrace.arrays import Table
from raytrace.errors import InputError
from raytrace.readers.tables import Sheet, read_sheet

AIM_COLUMNS = ("aim_x_m", "aim_y_m", "aim_z_m")
_SUMMARIES = ("total", "sum", "mean", "average")


def read_layout(path: Path) -> Table:
    """The pivots, `x_m`, `y_m` and `z_m`, and whichever of the other known columns hold anything."""
    sheet = read_sheet(path, unnamed=("x", "y", "z"))
    layout = {f"{axis}_m": sheet.numbers(_length(sheet, axis, f"pos_{axis}", f"loc_{axis}")) for axis in "xyz"}
    aims = [_length(sheet, f"aim_{axis}") for axis in "xyz"]
    if any(map(sheet.has, aims)):
        layout |= dict(zip(AIM_COLUMNS, map(sheet.numbers, aims), strict=True))
    if sheet.has(focal_length := _length(sheet, "focal_length")):
        layout["focal_length_m"] = sheet.numbers(focal_length)
    if sheet.has(reflectance := sheet.column("reflectance", "reflectivity")):
        layout["reflectance"] = values = sheet.numbers(reflectance)
        for row in np.flatnonzero((values < 0) | (values > 1))[:1]:
            raise InputError(f"{path}, line {sheet.rows[row][0]}: {reflectance} is {values[row]:g}. Give 0 to 1.")
    # With both a name and a number, people go by the name.
    name = "name" if sheet.has("name") else sheet.column("id", "heliostat_id")
    for key, column in {"name": name, "group": "group"}.items():
        if sheet.has(column):
            layout[key] = np.array([re.sub(r"[\x00-\x1f]", " ", cell).strip() for cell in sheet.text(column)], object)
    if "name" in layout and layout["name"][-1].lower() in _SUMMARIES:
        raise InputError(f"{path}, line {sheet.rows[-1][0]}: {layout['name'][-1]} is no heliostat. Remove that row.")
    return layout


def _length(sheet: Sheet, *names: str) -> str:
    """A column in metres, named with or without the unit."""
    for found in {f"{name}_{unit}" for name in names for unit in ("mm", "cm", "km", "ft")} & set(sheet.header):
        raise InputError(f"{sheet.path} has the column {found}, which is not in metres. Convert it.")
    return sheet.column(*names, *(f"{name}_m" for name in names))
