"""What the commands that trace do with their result."""

from pathlib import Path
from typing import TYPE_CHECKING

import raytrace

if TYPE_CHECKING:
    from raytrace.results.annual import AnnualResult
    from raytrace.results.result import Result


def save_with_maps(result: "Result | AnnualResult", output: Path, plot: Path | None) -> None:
    raytrace.save_result(result, output)
    if plot:
        from raytrace.report.maps import draw_maps
        from raytrace.report.pictures import save_picture

        save_picture(draw_maps(result), plot)


def say_written(*paths: Path | None) -> None:
    if written := [str(path) for path in paths if path]:
        print(f"Wrote {', '.join(written)}")
