"""Saving figures."""

from pathlib import Path
from typing import TYPE_CHECKING

from raytrace.errors import InputError
from raytrace.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def require_picture_format(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"Cannot tell what kind of picture {path} should be. End its name in .png, .pdf or .svg.")


def save_picture(figure: "Figure", path: Path) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=130)
