"""Delimited text, read into named columns."""

import codecs
import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from raytrace.arrays import Array
from raytrace.errors import InputError

_UNITS = {"", "m", "mm", "cm", "km", "ft", "um", "nm", "mrad", "rad", "deg"}


def read_text(path: Path, *, lossy: bool = False) -> str:
    """The text of a UTF-8 file, or of a UTF-16 one that is marked as such. `lossy` replaces what is neither."""
    try:
        raw = path.read_bytes()
        marked_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return raw.decode("utf-16" if marked_utf16 else "utf-8-sig", "replace" if lossy else "strict")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give a readable file.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


@dataclass(frozen=True)
class Sheet:
    """The cells of a file under its header, with their line numbers for error messages."""

    path: Path
    header: Sequence[str]
    rows: Sequence[tuple[int, Sequence[str]]]

    def column(self, *spellings: str) -> str:
        """The one of these names that the header has; with none, the first, for an error to name."""
        found = [name for name in spellings if name in self.header]
        if len(found) > 1:
            raise InputError(f"{self.path} has both {found[0]} and {found[1]}, which mean the same. Remove one.")
        return found[0] if found else spellings[0]

    def has(self, column: str) -> bool:
        """Whether the column is there and holds anything."""
        return column in self.header and any(self.text(column))

    def text(self, column: str) -> list[str]:
        if self.header.count(column) != 1:
            count = "no" if column not in self.header else "more than one"
            raise InputError(
                f"{self.path} has {count} column {column}; its header reads {', '.join(self.header)}. "
                f"Name exactly one column {column}."
            )
        position = self.header.index(column)
        return [cells[position] if position < len(cells) else "" for _, cells in self.rows]

    def numbers(self, column: str) -> Array:
        cells = self.text(column)
        values = np.array([_number(cell) for cell in cells])
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError(
                f"{self.path}, line {self.rows[row][0]}: {column} is {cells[row]!r}. "
                "Give a finite number, with a point for decimals."
            )
        return values


def read_sheet(path: Path, unnamed: Sequence[str] = ()) -> Sheet:
    """Read a CSV file. `unnamed` names the columns of a file with no header and just that many."""
    rows = delimited_rows(path, read_text(path))
    if not rows:
        raise InputError(f"{path} is empty. Give it a header and at least one row.")
    first = rows[0][1]
    if not all(math.isfinite(_number(cell)) for cell in first):
        header, rows = [_column_name(cell) for cell in first], rows[1:]
    elif len(first) == len(unnamed):
        header = list(unnamed)
    else:
        raise InputError(f"{path} has {len(first)} columns and no header. Add a first line that names them.")
    if rows and (units := _units_in(rows[0][1])):
        rows = rows[1:]
        header = [_with_unit(name, unit) for name, unit in zip_longest(header, units[: len(header)], fillvalue="")]
    if not rows:
        raise InputError(f"{path} has a header and no rows. Add at least one.")
    for line, cells in rows:
        if len(cells) > len(header):
            raise InputError(
                f"{path}, line {line}: {len(cells)} values under {len(header)} columns. "
                "Remove the extra ones, and use a point for decimals."
            )
    return Sheet(path, header, rows)


def delimited_rows(path: Path, text: str) -> list[tuple[int, list[str]]]:
    """Each row that holds anything, with its line number.

    Above the header # starts a comment. Below, it must be followed by a space, or a name or #N/A would be lost.
    """
    lines = text.splitlines()
    top = next((at for at, line in enumerate(lines) if line.strip()[:1] not in ("", "#")), len(lines))
    lines = ["" if at < top or re.match(r"\s*#(\s|$)", line) else line for at, line in enumerate(lines)]
    first = next((line for line in lines if line.strip()), "")
    reader = csv.reader(lines, delimiter=max(",;\t", key=first.count), skipinitialspace=True)
    rows = []
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Save it as CSV.") from None
    return rows


def _units_in(cells: Sequence[str]) -> list[str]:
    """If the cells are a row of units, such as `[m],[m],[m]`, those units."""
    units = [_column_name(cell) for cell in cells]
    return units if set(units) <= _UNITS and any(units) else []


def _with_unit(name: str, unit: str) -> str:
    return name if not unit or name.endswith(f"_{unit}") else f"{name}_{unit}"


def _column_name(cell: str) -> str:
    """`Focal Length (m)` becomes `focal_length_m`."""
    return re.sub(r"[\W_]+", "_", re.sub("[\u00b5\u03bc]", "u", cell.lower()).replace("%", " percent")).strip("_")


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
