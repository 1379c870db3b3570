"""Heliostat layouts."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from raytrace.arrays import Table
from raytrace.errors import InputError
from raytrace.readers.cells import Row
from raytrace.readers.headers import METRES
from raytrace.readers.numerals import is_number
from raytrace.readers.tables import Sheet, Source, read_sheet

MOST_HELIOSTATS = 1_000_000
AIM_COLUMNS = ("aim_x_m", "aim_y_m", "aim_z_m")

_AXES = {"x": ("east", "easting"), "y": ("north", "northing"), "z": ("up", "elevation")}
_PLACINGS = ("pos", "loc", "position", "location", "coord", "coordinate")
_VOCABULARY: dict[str, Sequence[str]] = {
    **{
        axis: (*others, *(each for word in _PLACINGS for each in (word + axis, axis + word)))
        for axis, others in _AXES.items()
    },
    **{f"aim_{axis}": (f"{axis}_aim", f"aim_point_{axis}") for axis in _AXES},
    "focal_length": ("focal", "foc"),
    "reflectance": ("reflectivity",),
    "soiling": (),
    "roll": (),
    "name": (),
    "id": ("heliostat_id", "heliostat"),
    "group": (),
}
_SUMMARIES = ("total", "totals", "sum", "mean", "average")


def read_layout(source: Source) -> Table:
    """The pivots, `x_m`, `y_m` and `z_m`, and whichever of the other known columns hold anything."""
    sheet = read_sheet(source, _VOCABULARY, partial(_guess, source))
    if len(sheet.rows) > MOST_HELIOSTATS:
        raise InputError(f"{sheet.path} has {len(sheet.rows):,} heliostats. Use at most {MOST_HELIOSTATS:,}.")
    for label in (cell for cell in sheet.rows[-1].cells if cell.lower().rstrip(":") in _SUMMARIES):
        raise InputError(f"{sheet.where(-1)}: {label} is no heliostat. Remove that row.")
    lengths = ["x", "y", *filter(sheet.has, ("z", "focal_length"))]
    lengths += aims if any(map(sheet.has, aims := [f"aim_{axis}" for axis in _AXES])) else []
    layout = {"x_m": np.zeros(0), "y_m": np.zeros(0), "z_m": np.zeros(len(sheet.rows))}
    layout |= {f"{name}_m": sheet.numbers(name, METRES) for name in lengths}
    if shares := list(filter(sheet.has, ("reflectance", "soiling"))) * sheet.has("reflectance"):
        layout["reflectance"] = np.prod([_shares(sheet, name) for name in shares], axis=0)
    if rolls := ["roll"] * sheet.has("roll"):
        layout["roll_deg"] = sheet.numbers("roll", {"deg": 1, "": 1})
    # With both a name and a number, people go by the name.
    texts = {"name": "name" if sheet.has("name") else "id", "group": "group"}
    texts = {key: name for key, name in texts.items() if sheet.has(name)}
    for key, name in texts.items():
        layout[key] = np.array([re.sub(r"[\x00-\x1f\s]+", " ", cell).strip() for cell in sheet.text(name)], object)
    remarks = ["z is 0"] * ("z" not in lengths) + ["reflectance is multiplied by soiling"] * (len(shares) > 1)
    sheet.tell([*lengths, *shares, *rolls, *texts.values()], *remarks)
    return layout


def _shares(sheet: Sheet, name: str) -> np.ndarray:
    values = sheet.numbers(name, {"percent": 0.01, "": 1})
    for row in np.flatnonzero((values < 0) | (values > 1))[:1]:
        raise InputError(
            f"{sheet.where(row)}: {name} is {values[row]:g}, not 0 to 1. "
            f"Is it in percent? {sheet.renaming(name, f'{name}_percent')}."
        )
    return values


def _guess(source: Source, rows: Sequence[Row]) -> Sequence[str]:
    """Two or three columns of numbers, perhaps after one of names; unless the first might be numbering."""
    width, firsts = max(len(row.cells) for row in rows), [row.cells[0] for row in rows]
    if width in (3, 4) and not any(map(is_number, firsts)):
        return ["name", *_AXES][:width]
    is_whole = all(re.fullmatch("[0-9]{1,9}", cell) for cell in firsts)
    might_be_ids = (
        is_whole
        and len(rows) > 1
        and (
            len(set(firsts)) == 1
            or all(np.diff(sorted(map(int, firsts))) == 1)
            or (
                len(set(firsts)) == len(rows)
                and any(not row.cells[1].lstrip("-").isdigit() for row in rows if row.cells[1:])
            )
        )
    )
    if width == 2 or (width == 3 and not might_be_ids):
        return list(_AXES)[:width]
    leading = ["" if len(set(firsts)) < len(rows) else "id"] if is_whole else []
    likely = [*leading, *_AXES, *[""] * width][:width]
    raise InputError(
        f"{source.path} has {width} columns and no header, so it is not clear which is x. "
        f"{source.settling(columns=likely)}; or add a header."
    )
