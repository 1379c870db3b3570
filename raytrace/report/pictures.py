"""Making and saving figures."""

import io
from base64 import b64encode
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from raytrace.files import replacing


def save_picture(figure: Figure, path: Path) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=130)


def embedded(figure: Figure, description: str) -> str:
    """An HTML image that holds its own pixels."""
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=110)
    pixels = b64encode(png.getvalue()).decode()
    return f'<img alt="{escape(description)}" style="max-width:100%" src="data:image/png;base64,{pixels}">'


def literal(text: str) -> str:
    """A user's words, which matplotlib is not to read as mathematics."""
    return text.replace("$", r"\$")


def blank(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")
