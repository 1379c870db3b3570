"""`raytrace merge`."""

from pathlib import Path
from typing import Annotated

import typer

import raytrace
from raytrace.cli import options
from raytrace.cli.commands.run import finish
from raytrace.cli.outputs import check_apart, check_outputs
from raytrace.cli.saving import where_saved


def merge(
    files: Annotated[list[Path], typer.Argument(metavar="RESULT.h5...", help="Of one scene, with different seeds.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.h5")] = Path("merged.h5"),
    plot: options.MapsPicture = None,
    as_json: options.AsJson = False,
) -> None:
    """Join runs that were made apart, as by a job array."""
    check_apart(files, output, plot)
    result = raytrace.merge(files)
    check_outputs(result.scene, files, output, plot)
    raytrace.save_result(result, output)
    finish(result, where_saved(output), plot, as_json)
