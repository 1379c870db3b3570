"""Where the kernels, presets and examples are: inside an installed wheel, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

KERNELS = _ROOT / "kernels"
EXAMPLES = _ROOT / "examples"
FIELDS = _ROOT / "fields"
GEOMETRIES = _ROOT / "geometries"
CAVITIES = GEOMETRIES / "cavities"
COATINGS = GEOMETRIES / "coatings"


def catalogue(folder: Path) -> dict[str, Path]:
    """The TOML files of a bundled folder, by the name that users type."""
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def summary(path: Path) -> str:
    """What a bundled file is: the comment on its first line."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
