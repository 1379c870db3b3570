"""`raytrace export`."""

from pathlib import Path
from typing import Annotated

import typer

from raytrace.cli.options import Assignments, SceneName, check_outputs, scene_from
from raytrace.errors import InputError


def export(
    scene_name: SceneName,
    to: Annotated[str, typer.Option(metavar="stinput", help="The format: stinput is SolTrace's.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="[default: the scene's name, here]")
    ] = None,
    assignments: Assignments = None,
) -> None:
    """Write a scene's field and aperture for another ray tracer."""
    if to != "stinput":
        raise InputError(f"Cannot export to {to!r}. Use --to stinput.")
    from raytrace.files import replacing
    from raytrace.results.stinput import left_out, stinput

    scene = scene_from(scene_name, assignments)
    output = output or Path(f"{Path(scene_name).stem}.stinput")
    check_outputs(scene, [scene_name], output)
    text = stinput(scene)
    with replacing(output) as draft:
        draft.write_text(text, encoding="ascii")
    print("\n".join([*left_out(scene), f"Wrote {output}"]))
