"""Opening one of raytrace's own HDF5 files, whatever it holds."""

import errno
import hashlib
import json
import os
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from raytrace.errors import InputError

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


def digest_of_datasets(path: Path) -> bytes:
    """SHA-256 of an HDF5 file's datasets, read a block of rows at a time."""
    import h5py

    digest = hashlib.sha256()

    def add(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            digest.update(repr((name, item.shape)).encode())
            rows = max(2**20 * len(item) // max(item.size, 1), 1) if item.shape else 0
            for block in (item[at : at + rows] for at in range(0, len(item), rows)) if rows else [item[...]]:
                digest.update(repr(block.tolist()).encode() if block.dtype == object else block.tobytes())

    with h5py.File(path, "r") as file:
        file.visititems(add)
    return digest.digest()


def is_held(error: BaseException) -> bool:
    """Whether opening a file failed for a lock or a permission, which says nothing of its contents."""
    return isinstance(error, OSError) and (
        isinstance(error, PermissionError)
        or error.errno in (errno.EAGAIN, errno.EBUSY)
        or any(words in str(error) for words in ("unable to lock", "already open"))
    )


def why_held(path: object) -> str:
    return (
        f"{path} cannot be read just now: another program holds it, or you lack permission. "
        "Close it there, or check its permissions, and try again."
    )
