"""Files of saved rays, read a batch at a time. docs/file-format.md describes them."""

from contextlib import AbstractContextManager
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from raytrace.arrays import Array, Integers, Table
from raytrace.errors import InputError
from raytrace.readers.hdf5 import digest_of_datasets, open_checked

FORMAT, FORMAT_VERSION = "raytrace rays", 1


class RayFile(NamedTuple):
    path: Path
    source_power_w: float
    reach_m: Array
    """Half the width and the height of the aperture that let the rays through."""
    spectrum: Table
    launched: Integers
    """For each batch, how many rays left the source."""
    starts: Integers
    """The first row of each batch, and then the number of rows."""
    state: tuple[int, int]
    """The file's size and time of change, when it was opened."""

    def fingerprint(self) -> Integers:
        """It follows the rays and their source, and not the file's name or age."""
        status = self.path.stat()
        with _opened(self.path):
            digest = _digest(self.path, self.state, status.st_ino, status.st_ctime_ns)
        self._require_unchanged()
        source = np.r_[self.source_power_w, self.reach_m].astype("<f8").tobytes()
        return np.frombuffer(sha256(digest + source).digest(), "<i8")

    def rows(self, batch: int) -> tuple[Array, Array, Array, Array]:
        """Position, direction, power in W and wavelength in um."""
        with _opened(self.path) as file:
            span = slice(self.starts[batch], self.starts[batch + 1])
            rows = file["position"][span], file["direction"][span], file["power"][span], file["wavelength"][span]
        self._require_unchanged()
        return rows

    def _require_unchanged(self) -> None:
        if _state(self.path) != self.state:
            raise InputError(f"{self.path} changed while its rays were being traced. Run again once it is at rest.")


def open_rays(path: Path) -> RayFile:
    with _opened(path) as file:
        if file.attrs["at"] != "aperture":
            raise InputError(
                f"{path} holds rays behind a window, which have nothing left to meet. Save them at the aperture."
            )
        starts = np.r_[0, np.cumsum(file["batches/rows"])]
        if starts[-1] != len(file["power"]):
            raise InputError(f"{path} has had rows added or removed. Save its rays again.")
        spectrum = {"wavelength_um": file["spectrum/wavelength"][()], "irradiance": file["spectrum/irradiance"][()]}
        power_w, reach_m = float(file.attrs["source_power_w"]), file.attrs["aperture_half_size_m"]
        return RayFile(path, power_w, reach_m, spectrum, file["batches/launched"][()], starts, _state(path))


def _state(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


@lru_cache(64)
def _digest(path: Path, *_: object) -> bytes:
    """The points of a sweep share one reading."""
    return digest_of_datasets(path)


def _opened(path: Path) -> AbstractContextManager[Any]:
    remedy = "Give an .h5 file from `raytrace export --to rays`."
    return open_checked(
        path, [FORMAT], FORMAT_VERSION, if_other_kind=lambda _: f"holds no saved rays. {remedy}", if_damaged=remedy
    )
