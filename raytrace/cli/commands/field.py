"""`raytrace field`."""

from pathlib import Path
from typing import Annotated

import typer

import raytrace
from raytrace.cli.display import breakdown_table
from raytrace.cli.options import picture
from raytrace.cli.outputs import check_outputs
from raytrace.cli.saving import say_written
from raytrace.errors import InputError, suggest

_SHOWN_AT_EACH_END = 5


def field(
    file: Annotated[Path, typer.Argument(metavar="RESULT.h5", help="What `raytrace run` wrote.")],
    by: Annotated[
        str, typer.Option(metavar="NAME", help="cosine, shading, mirror, blocking, attenuation, intercept or total.")
    ] = "total",
    plot: Annotated[Path | None, typer.Option(metavar="FILE.png", callback=picture, help="Draw the field.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write a row for each heliostat.")] = None,
) -> None:
    """Show a result's groups and heliostats, by an efficiency."""
    import numpy as np

    result = raytrace.load_result(file)
    if (heliostats := result.heliostats) is None:
        raise InputError(f"{file} holds no heliostats. Give the result of a scene with a [field].")
    if by not in heliostats.efficiency:
        raise InputError(f"There is no efficiency {by!r}. {suggest(by, heliostats.efficiency)}")
    check_outputs(result.scene, [file], plot, csv)

    if result.groups:
        print(breakdown_table(result.groups, "group", range(len(result.groups.names))), end="\n\n")
    value, stderr = heliostats.efficiency[by]
    ranked = np.argsort(-value)[: np.count_nonzero(~np.isnan(value))].tolist()
    print(f"The best and the worst by {by} efficiency:")
    print(
        breakdown_table(
            heliostats, "heliostat", dict.fromkeys(ranked[:_SHOWN_AT_EACH_END] + ranked[-_SHOWN_AT_EACH_END:])
        )
    )
    if unknown := np.count_nonzero(np.isnan(stderr)):
        print(f"{unknown:,} heliostats had too few rays, or no light, to estimate it. Trace more rays.")
    if csv:
        from raytrace.io.spreadsheets import save_heliostats

        save_heliostats(heliostats, csv)
    if plot:
        from raytrace.report.field import draw_field
        from raytrace.report.pictures import save_picture

        save_picture(draw_field(result, by), plot)
    say_written(csv, plot)
