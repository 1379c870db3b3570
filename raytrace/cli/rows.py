"""Answers that are rows of figures: as a table, JSON or CSV."""

import itertools
import json
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from raytrace.cli import options
from raytrace.cli.display import printable
from raytrace.cli.plain import plain
from raytrace.cli.saving import say_written
from raytrace.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]
Plot = Annotated[Path | None, typer.Option(metavar="FILE.png", callback=options.picture, help="Draw it too.")]
Csv = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the table too.")]

_MOST_POINTS = 10_000


def points(**flags: str) -> list[Row]:
    """Every combination of some flags' values."""
    values = [options.numbers_in(text, f"--{name.replace('_', '-')}") for name, text in flags.items()]
    if math.prod(map(len, values)) > _MOST_POINTS:
        raise InputError(f"The table would have over {_MOST_POINTS:,} rows. Give fewer values.")
    return [dict(zip(flags, each, strict=True)) for each in itertools.product(*values)]


def column(rows: Sequence[Row], key: str) -> list[Any]:
    return [row[key] for row in rows]


def pictures() -> Any:
    """Imported only for a plot, as matplotlib is slow to load."""
    from raytrace.report import absorbers

    return absorbers


def table(rows: Sequence[Mapping[str, Any]]) -> str:
    """One row stands on end."""
    cells = [[key, *(_shown(row[key]) for row in rows)] for key in rows[0]]
    if len(rows) == 1:
        return "\n".join(f"{key:24}{value}" for key, value in cells)
    widths = [max(map(len, each)) for each in cells]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in zip(*cells, strict=True))


def answer(
    rows: Sequence[Row],
    as_json: bool,
    csv: Path | None,
    plot: Path | None,
    draw: Callable[[], "Figure"],
    notes: Sequence[str] = (),
    **more: Any,
) -> None:
    """In JSON, a single row's figures stand at the top too."""
    if csv:
        from raytrace.io.spreadsheets import save_columns

        save_columns({key: column(rows, key) for key in rows[0]}, csv, "table of coatings")
    if plot:
        from raytrace.report.pictures import save_picture

        save_picture(draw(), plot)
    if as_json:
        print(json.dumps(plain((rows[0] if len(rows) == 1 else {}) | more | {"rows": rows, "notes": notes})))
    else:
        print(table(rows), *map(printable, notes), sep="\n")
        say_written(csv, plot)


def _shown(value: Any) -> str:
    return printable(value) if isinstance(value, str) else "-" if math.isnan(value) else f"{value:.6g}"
