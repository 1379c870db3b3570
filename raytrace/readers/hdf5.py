"""Opening one of raytrace's own HDF5 files, whatever it holds."""

import json
import os
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from raytrace.errors import InputError
from raytrace.io.writing.provenance import is_held, why_held

if TYPE_CHECKING:
    import h5py


@contextmanager
def open_checked(
    path: str | os.PathLike[str],
    kinds: Container[str],
    newest_version: int,
    *,
    if_other_kind: Callable[[str], str],
    if_damaged: str,
) -> Iterator["h5py.File"]:
    """Open a file of one of these `kinds` to read. Damage that is met while it is open is bad input too.

    `if_other_kind(kind)` ends a sentence that begins with the path. `if_damaged` is a remedy.
    """
    import h5py

    if not Path(path).is_file():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    try:
        with h5py.File(path, "r") as file:
            if (kind := str(file.attrs.get("format"))) not in kinds:
                raise InputError(f"{path} {if_other_kind(kind)}")
            if (version := file.attrs["format_version"]) > newest_version:
                raise InputError(f"{path} has format {version}, newer than {newest_version}. Upgrade raytrace.")
            yield file
    except (OSError, KeyError, RuntimeError, TypeError, UnicodeError, json.JSONDecodeError) as error:
        if is_held(error):
            raise InputError(why_held(path)) from error
        raise InputError(f"{path} is damaged, or is not HDF5. {if_damaged}") from error
