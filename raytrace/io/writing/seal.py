"""A checksum at the end of an HDF5 file, which shows an edit even in a copy.

HDF5 ignores what follows its own last byte. An edit may cut the seal off, so an attribute says that there was one.
"""

import hashlib
from pathlib import Path

SEAL_ATTRIBUTES = {"seal": "sha256"}
_SEAL_BYTES = hashlib.sha256().digest_size


def seal(path: Path) -> None:
    with path.open("rb+") as file:
        file.write(hashlib.file_digest(file, "sha256").digest())


def is_seal_intact(path: Path) -> bool:
    digest, left = hashlib.sha256(), path.stat().st_size - _SEAL_BYTES
    with path.open("rb") as file:
        while left > 0 and (block := file.read(min(left, 2**20))):
            digest.update(block)
            left -= len(block)
        return file.read() == digest.digest()
