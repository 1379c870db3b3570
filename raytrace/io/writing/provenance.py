"""What can be told of a file that stands where an output is to go: who wrote it, and what it cost."""

import hashlib
import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from raytrace.io.writing.seal import SEAL_ATTRIBUTES, is_seal_intact
from raytrace.readers.hdf5 import digest_of_datasets, is_held

COSTLY_SECONDS = 60
_ATTRIBUTE = "user.raytrace"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


class Provenance(NamedTuple):
    kind: str | None = None
    """Such as "raytrace sweep" or "picture". None if the file is not known to be ours."""
    seconds: float = 0
    is_complete: bool = True
    is_edited: bool = False
    is_readable: bool = True

    @property
    def is_costly(self) -> bool:
        return self.seconds > COSTLY_SECONDS

    @property
    def duration(self) -> str:
        minutes = round(self.seconds / 60)
        return "1 minute" if minutes == 1 else f"{minutes:,} minutes"


def provenance_of(path: Path) -> Provenance:
    """From our stamp on the file, and from what an HDF5 file says of itself."""
    try:
        stamped = _from_stamp(path)
        return _from_hdf5(path, stamped) if _is_hdf5(path) else stamped
    except OSError:
        return Provenance(is_readable=False)


def record_of(draft: Path, kind: str, seconds: float) -> bytes:
    return json.dumps([kind, seconds, _digest(draft)]).encode()


def stamp(path: Path, record: bytes) -> None:
    """Mark a file as ours. The record stays outside its bytes, which other programs must read."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(path, _ATTRIBUTE, record)
            return
    with suppress(OSError):  # With no stamp, the file is merely kept next time.
        if not _is_hdf5(path):  # That names its own kind and cost.
            hidden_beside(path, "stamp").write_bytes(record)


def have_same_contents(one: Path, other: Path) -> bool:
    """For two of our HDF5 files as we wrote them, the same datasets: a repeated run differs in its timing."""
    try:
        if all(_is_hdf5(each) and (found := provenance_of(each)).kind and not found.is_edited for each in (one, other)):
            return digest_of_datasets(one) == digest_of_datasets(other)
        return one.stat().st_size == other.stat().st_size and _digest(one) == _digest(other)
    except (OSError, KeyError, RuntimeError, TypeError):
        return False


def hidden_beside(target: Path, ending: str) -> Path:
    return target.with_name(
        f".raytrace-{hashlib.blake2b(os.fsencode(target.name), digest_size=8).hexdigest()}.{ending}"
    )


def _from_stamp(path: Path) -> Provenance:
    try:
        kind, seconds, digest = json.loads(_stamp_on(path))
    except (OSError, ValueError, TypeError):
        return Provenance()
    return Provenance(kind, seconds, is_edited=digest != _digest(path))


def _stamp_on(path: Path) -> bytes:
    if sys.platform == "linux":
        with suppress(OSError):
            return os.getxattr(path, _ATTRIBUTE)
    return hidden_beside(path, "stamp").read_bytes()


def _from_hdf5(path: Path, stamped: Provenance) -> Provenance:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            kind, is_complete = str(file.attrs.get("format")), bool(file.attrs.get("complete", True))
            if not kind.startswith("raytrace ") or file.attrs["format_version"] > 1:
                return Provenance()
            seconds = float(file.attrs["trace_seconds"] if "trace_seconds" in file.attrs else _seconds_of_older(file))
            is_sealed = all(name in file.attrs for name in SEAL_ATTRIBUTES)
        return Provenance(kind, seconds, is_complete, stamped.is_edited or (is_sealed and not is_seal_intact(path)))
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        return Provenance(is_readable=not is_held(error))


def _seconds_of_older(file: Any) -> float:
    """Early sweeps timed only their points, and early files of rays nothing: allow a microsecond a ray."""
    if "batches/launched" in file:
        return 1e-6 * float(file["batches/launched"][()].sum())
    return sum(float(point.attrs["trace_seconds"]) for point in file.get("points", {}).values())


def _is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
