"""Telling a table's header, units and footer from its rows."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from raytrace.readers.cells import Row
from raytrace.readers.numerals import is_number

METRES = {"": 1.0, "m": 1.0, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": 0.3048}

_UNITS = {unit: unit for unit in (*METRES, "um", "nm", "mrad", "rad", "deg", "percent", "k", "c", "f")}
_UNITS |= dict.fromkeys(("meter", "meters", "metre", "metres"), "m") | dict.fromkeys(("micron", "microns"), "um")
_UNITS |= {"feet": "ft", "pct": "percent", "degrees": "deg", "kelvin": "k", "celsius": "c", "degc": "c", "1": ""}
_UNITS |= {"fraction": "", "nanometers": "nm", "nanometres": "nm", "micrometers": "um", "micrometres": "um"}


class Heading(NamedTuple):
    name: str
    """The vocabulary's, if it has one."""
    unit: str
    typed: str


def header_among(rows: Sequence[Row], spellings: Mapping[str, str]) -> int | None:
    """The row above the numbers with the most known names, or failing that the last one of text."""
    known = set(spellings.values())
    numeric = [at for at, row in enumerate(rows) if not row.is_comment and _is_data(row)]
    # A title may hold two numbers, but a table's rows follow one another.
    first = next((at for at in numeric if at + 1 in numeric), numeric[-1] if numeric else len(rows))
    above = {at: row for at, row in enumerate(rows[:first]) if at not in numeric and len(row.cells) > 1}
    scores = {at: sum(heading_of(cell, "", spellings).name in known for cell in row.cells) for at, row in above.items()}
    if named := [at for at in above if scores[at] > 1]:
        return max(named, key=lambda at: (not above[at].is_comment, scores[at]))
    texts = [at for at, row in above.items() if not row.is_comment and not any(map(is_number, row.cells))]
    has_units = len(texts) > 1 and texts[-2] == texts[-1] - 1 and is_units_or_rule(rows[texts[-1]].cells)
    return texts[-2 if has_units else -1] if texts else None


def is_units_or_rule(cells: Sequence[str]) -> bool:
    """As `[m],[m],-`, `nm,W/m2/nm` or `-----`."""
    marks = [cell for cell in cells if not re.fullmatch(r"[-=_:]*", cell)]
    is_unit = [bool(_UNITS.get(unit_of(cell)) or re.match(r"[(\[]|k?m?W\b|a\.?u\b", cell)) for cell in marks]
    return all(known or (cell == "1" and any(is_unit)) for cell, known in zip(marks, is_unit, strict=True))


def without_footer(rows: list[Row]) -> list[Row]:
    """Remarks under a table: lone pieces of text, or after an empty line anything that is not two numbers."""
    end = len(rows)
    while end and not _is_data(rows[end - 1]):
        end -= 1
    for at in range(end, len(rows)):
        is_text = not any(map(is_number, rows[at].cells))
        if is_text and end and rows[at].line > rows[at - 1].line + 1:
            break
        if not (is_text and len(rows[at].cells) == 1):
            return rows
    return rows[:end]


def _is_data(row: Row) -> bool:
    return sum(map(is_number, row.cells)) > 1


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).lower().replace("\u03bc", "u").replace("\u03bb", "lambda")
    return re.findall(r"[^\W_]+", text.replace("%", " percent "))


def unit_of(text: str) -> str:
    word = "_".join(_words(text))
    return _UNITS.get(word, word)


def heading_of(cell: str, unit_below: str, spellings: Mapping[str, str]) -> Heading:
    """`Focal Length (m)`, `focal_length_m` and `FocalLength / m` are all one; and so are `%T` and `T (%)`."""
    text, bracketed = (
        (match[1], match[2]) if (match := re.match(r"(.+?)[(\[](.*)[)\]]", cell[:200])) else (cell[:200], "")
    )
    words, unit = _words(text), unit_of(bracketed or unit_below)
    if len(words) > 1 and "".join(words) not in spellings:
        if words[0] == "percent":
            words, unit = words[1:], "percent"
        elif words[-1] in _UNITS:
            words, unit = words[: -2 if words[-2:-1] == ["in"] else -1], _UNITS[words[-1]] or unit
    word = "".join(words)
    return Heading(
        spellings.get(word, word), unit or (word if word in ("nm", "um") else ""), cell or "an unnamed column"
    )
