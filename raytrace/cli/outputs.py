"""Checking a command's outputs before it starts its work."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from raytrace.errors import InputError

if TYPE_CHECKING:
    from raytrace.scene.loading import Scene


def unless_resumed(scene_name: str, resume: bool) -> str | None:
    """A result that serves as the scene may be the output too, if it is to be resumed."""
    return None if resume and Path(scene_name).suffix in (".h5", ".hdf5") else scene_name


def check_outputs(scene: "Scene", inputs: Iterable[str | Path | None], *outputs: Path | None) -> None:
    """Refuse, before any work, outputs that cannot be written or that would replace an input or each other."""
    from raytrace.scene.loading import files_of

    check_apart([*inputs, *files_of(scene)], *outputs)


def check_apart(inputs: Iterable[object], *outputs: Path | None) -> None:
    from raytrace.files import require_writable

    taken = {Path(path).resolve() for path in inputs if isinstance(path, str | Path)}
    for output in filter(None, outputs):
        require_writable(output)
        if output.resolve() in taken:
            raise InputError(f"{output} is already an input or an output of this run. Choose another name.")
        taken.add(output.resolve())
