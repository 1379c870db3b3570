"""Saving figures."""

from pathlib import Path

from matplotlib.figure import Figure

from raytrace.files import replacing


def save_picture(figure: Figure, path: Path) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=130)
