"""Files of saved rays, read a batch at a time. docs/file-format.md describes them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from raytrace.arrays import Array, Integers, Table
from raytrace.errors import InputError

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

    def rows(self, batch: int) -> tuple[Array, Array, Array, Array]:
        """Position, direction, power in W and wavelength in um."""
        with _opened(self.path) as file:
            span = slice(self.starts[batch], self.starts[batch + 1])
            return file["position"][span], file["direction"][span], file["power"][span], file["wavelength"][span]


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
        return RayFile(path, power_w, reach_m, spectrum, file["batches/launched"][()], starts)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    if not path.is_file():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    remedy = "Give an .h5 file from `raytrace export --to rays`."
    try:
        with h5py.File(path, "r") as file:
            if str(file.attrs.get("format")) != FORMAT:
                raise InputError(f"{path} holds no saved rays. {remedy}")
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} has a newer format than {FORMAT_VERSION}. Upgrade raytrace.")
            yield file
    except (OSError, KeyError) as error:
        raise InputError(f"{path} is damaged, or is not HDF5. {remedy}") from error
