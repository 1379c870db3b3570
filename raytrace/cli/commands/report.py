"""`raytrace report`."""

from pathlib import Path
from typing import Annotated

import typer

from raytrace.cli.outputs import check_apart
from raytrace.cli.saving import say_written
from raytrace.errors import InputError


def report(
    file: Annotated[Path, typer.Argument(metavar="RESULT.h5", help="From run, annual or sweep.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.html", help="[default: beside the result]")
    ] = None,
) -> None:
    """Write one HTML page with a result's tables, plots and inputs."""
    from raytrace.io.hdf5.results import load_any
    from raytrace.io.writing.files import write_text
    from raytrace.report.page import page
    from raytrace.results.annual import AnnualResult

    result, output = load_any(file), output or file.with_suffix(".html")
    if isinstance(result, AnnualResult) and not result.complete:
        raise InputError(f"{file} is an unfinished annual run, which has no totals yet. Finish it with --resume.")
    if output.suffix.lower() not in (".html", ".htm") or output.resolve() == file.resolve():
        raise InputError(f"{output} is no name for a page. End it in .html, and keep it apart from the result.")
    check_apart([file], output)
    write_text(output, page(result), "page")
    say_written(output)
