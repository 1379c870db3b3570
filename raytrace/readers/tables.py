"""The one reader of tables: it finds the header, the units and the rows, and logs what it understood."""

import json
import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import dropwhile, zip_longest
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from raytrace.arrays import Array
from raytrace.errors import InputError
from raytrace.readers.cells import Row, read_cells
from raytrace.readers.headers import Heading, header_among, heading_of, is_units_or_rule, unit_of, without_footer
from raytrace.readers.numerals import decimal_marks, is_number, number, unit_in

log = logging.getLogger(__name__)

Vocabulary = Mapping[str, Sequence[str]]
"""The columns that a reader knows, each with its other spellings."""


_SEARCHED_ROWS = 200
_AS_TYPED = re.compile(r"[0-9eE.+\- ]*")


class Source(NamedTuple):
    """A file, the key that named it, and what the user said about it."""

    path: Path
    key: str = "file"
    columns: Sequence[str] | None = None
    scan: str | int | None = None
    sheet: str | None = None
    decimal: str | None = None

    def settling(self, **keys: Any) -> str:
        """The remedy for something that the file leaves open."""
        given = {key: value for key, value in list(self._asdict().items())[2:] if value is not None}
        pairs = {"path": self.path.name} | given | keys
        listed = ", ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in pairs.items())
        return f"Say so, as in {self.key} = {{ {listed} }}"

    def refuse_to_guess(self, likely: Sequence[str]) -> NoReturn:
        raise InputError(
            f"{self.path} has no header, so its columns and their units are not known. "
            f"{self.settling(columns=likely)}; or add a header."
        )


@dataclass(frozen=True)
class Sheet:
    source: Source
    headings: Sequence[Heading]
    rows: Sequence[Row]
    titles: Sequence[str]
    """The cells above the header."""
    delimiter: str
    is_named: bool

    @property
    def path(self) -> Path:
        return self.source.path

    def places(self, name: str) -> list[int]:
        return [at for at, heading in enumerate(self.headings) if heading.name == name]

    def has(self, name: str) -> bool:
        """Whether the column is there and holds anything."""
        return any(any(self._cells(at)) for at in self.places(name))

    def text(self, name: str) -> list[str]:
        return self._cells(self._place(name))

    def unit(self, name: str) -> str:
        """From the header, or else from the cells."""
        heading, cells = self.headings[self._place(name)], self.text(name)
        typed = set() if _AS_TYPED.fullmatch("".join(cells)) else {unit_of(unit_in(cell)) for cell in cells if cell}
        if len(units := {heading.unit or each for each in typed} | typed - {""}) > 1:
            raise InputError(f"{self.path}: {heading.typed} mixes the units {sorted(units)}. Give all its rows in one.")
        return units.pop() if units else heading.unit

    def numbers(self, name: str, factors: Mapping[str, float] | None = None) -> Array:
        """Times the factor for the column's unit. With no factors, any unit will do."""
        cells, unit = self.text(name), self.unit(name)
        if factors is not None and unit not in factors:
            cause = f"is in {unit}, which is not known" if unit else "has no unit"
            known = [each for each in factors if each]
            raise InputError(
                f"{self.path}: {name} {cause}; it may be in {', '.join(known) or 'none'}. "
                f"{self.renaming(name, '_'.join([name, *known[:1]]))}."
            )
        values = self._parsed(cells)
        for row in np.flatnonzero(~(np.abs(values) < 1e100))[:1]:
            raise InputError(
                f"{self.where(row)}: {name} is {cells[row][:40]!r}. Give a finite number, or remove the row."
            )
        return values * (factors[unit] if factors else 1)

    def where(self, row: Any) -> str:
        return f"{self.path}, line {self.rows[row].line}"

    def renaming(self, name: str, better: str) -> str:
        names = [better if each.name == name else "_".join(filter(None, each[:2])) for each in self.headings]
        return self.source.settling(columns=names)

    def narrowed(self, places: Sequence[int]) -> "Sheet":
        """Only those columns, and the rows that have anything in them."""
        rows = [Row(row.line, [row.cells[at] if at < len(row.cells) else "" for at in places]) for row in self.rows]
        return replace(
            self, headings=[self.headings[at] for at in places], rows=[row for row in rows if any(row.cells)]
        )

    def tell(self, used: Sequence[str], *remarks: str) -> None:
        """What `raytrace check` shows."""
        read = [
            f"{name} from {self.headings[self._place(name)].typed}"
            + (f" in {unit}" if (unit := self.unit(name)) else "")
            for name in used
        ]
        unread = [each.typed for each in self.headings if each.name not in used]
        parts = [
            f"{len(self.rows):,} rows, lines {self.rows[0].line} to {self.rows[-1].line}",
            ", ".join(read),
            *remarks,
        ]
        parts += ["decimal commas"] * (self._decimal == ",") + [f"not read: {', '.join(unread)}"] * bool(unread)
        log.info("%s: %s.", self.path.name, "; ".join(parts))

    def _place(self, name: str) -> int:
        if len(places := self.places(name)) != 1:
            cause = "more than one column" if places else "no column"
            found = f"its header reads {', '.join(each.typed for each in self.headings)[:200]}"
            raise InputError(
                f"{self.path} has {cause} for {name}; {found if self.is_named else 'it has no header'}. "
                f"Which is which? {self.source.settling(columns=['...', name, '...'])}, naming each in turn."
            )
        return places[0]

    def _cells(self, place: int) -> list[str]:
        return [row.cells[place] if place < len(row.cells) else "" for row in self.rows]

    def _parsed(self, cells: list[str]) -> Array:
        if self._decimal == "." and _AS_TYPED.fullmatch("".join(cells)):
            try:
                return np.array(cells, float)
            except ValueError:
                pass
        return np.array([number(cell, self._decimal) for cell in cells])

    @cached_property
    def _decimal(self) -> str:
        places = [at for at, each in enumerate(self.headings) if each.name not in ("name", "id", "group")]
        if self.source.decimal or not any("," in "".join(self._cells(at)) for at in places):
            return self.source.decimal or "."
        certain, doubtful = decimal_marks(cell for at in places for cell in self._cells(at))
        if len(certain) > 1:
            raise InputError(f"{self.path} has both {certain['.']} and {certain[',']}. Use one mark for decimals.")
        if not certain and doubtful and self.delimiter != ";":
            raise InputError(
                f"{self.path}: in {doubtful}, the comma may mark decimals or thousands. "
                f"{self.source.settling(decimal=',')}."
            )
        return next(iter(certain), "," if doubtful else ".")


def read_sheet(source: Source, vocabulary: Vocabulary, guess: Callable[[Sequence[Row]], Sequence[str]]) -> Sheet:
    """`guess` names the columns of a file that has no header, or refuses to."""
    if source.scan is not None and "wavelength" not in vocabulary:
        raise InputError(f"{source.key}.scan has no effect on a table that is not a spectrum. Remove it.")
    rows, delimiter = read_cells(source.path, source.sheet, source.settling(sheet="..."))
    spellings = {each.replace("_", ""): name for name, others in vocabulary.items() for each in (name, *others)}
    at = header_among(rows[:_SEARCHED_ROWS], spellings)
    header, titles = (rows[at].cells if at is not None else []), (rows[at - 1].cells if at else [])
    below = dropwhile(lambda row: not any(map(is_number, row.cells)), rows) if at is None else rows[at + 1 :]
    rows = [row for row in below if not row.is_comment and row.cells != header]
    units: Sequence[str] = []
    while header and rows and is_units_or_rule(rows[0].cells):
        units, rows = rows[0].cells if any(map(unit_of, rows[0].cells)) else units, rows[1:]
    if not (rows := without_footer(rows)):
        raise InputError(f"{source.path} has no rows of numbers. Give it a header and at least one.")
    headings = [
        heading_of(cell, unit, spellings) for cell, unit in zip_longest(header, units[: len(header)], fillvalue="")
    ]
    if source.columns is not None or not header:
        names = guess(rows) if source.columns is None else source.columns
        typed = [*header, *(f"column {place + 1}" for place in range(len(header), len(names)))]
        named = [
            heading_of(name, "", spellings)._replace(typed=cell)
            for name, cell in zip_longest(names, typed, fillvalue="")
        ]
        # A name that is given with no unit keeps the header's.
        headings = [
            new._replace(unit=new.unit or old.unit)
            for new, old in zip_longest(named, headings, fillvalue=Heading("", "", ""))
        ]
    for line, cells, _ in rows:
        if len(cells) > len(headings):
            raise InputError(
                f"{source.path}, line {line}: {len(cells)} values under {len(headings)} columns. "
                "Name every column; with decimal commas, separate the values by semicolons."
            )
    return Sheet(source, headings, rows, titles, delimiter, bool(header))
