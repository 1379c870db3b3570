"""Checking a command's outputs before it starts its work."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from raytrace.errors import InputError

if TYPE_CHECKING:
    from raytrace.scene.loading import Scene


def names_a_result(name: str) -> bool:
    return Path(name).suffix in (".h5", ".hdf5")


def unless_resumed(scene_name: str, resume: bool) -> str | None:
    """A result that serves as the scene may be the output too, if it is to be resumed."""
    return None if resume and names_a_result(scene_name) else scene_name


def check_outputs(scene: "Scene", inputs: Iterable[str | Path | None], *outputs: Path | None) -> None:
    """Refuse, before any work, outputs that cannot be written or that would replace an input or each other."""
    from raytrace.scene.loading import files_of

    check_apart([*inputs, *files_of(scene)], *outputs)


def check_apart(inputs: Iterable[object], *outputs: Path | None, writes_toml: bool = False) -> None:
    if not (named := [output for output in outputs if output]):
        return
    from raytrace.io.writing.files import require_apart, require_writable
    from raytrace.io.writing.inputs import with_those_named

    for output in named:
        require_writable(output)
    require_apart(with_those_named(Path(path) for path in inputs if isinstance(path, str | Path)), *named)
    for output in named:
        if not writes_toml and output.suffix.lower() == ".toml" and output.exists():
            raise InputError(f"{output} is there already, and is named as a scene is. Choose another name.")
