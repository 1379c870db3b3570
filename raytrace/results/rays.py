"""Writing rays to disk as they come. docs/file-format.md describes the file."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from raytrace.arrays import Array
from raytrace.files import replacing
from raytrace.readers.rays import FORMAT, FORMAT_VERSION
from raytrace.results.datasets import put
from raytrace.scene.loading import Scene, tables_of

_UNITS = {"position": "m", "direction": "1", "power": "W", "wavelength": "um"}
_CSV_HEADER = "x_m,y_m,z_m,direction_x,direction_y,direction_z,power_w,wavelength_um"


class RayBatch(NamedTuple):
    launched: int
    position: Array
    direction: Array
    power: Array
    wavelength: Array


def write_rays(batches: Iterable[RayBatch], path: Path, scene: Scene, at: str, source_power_w: float) -> None:
    """CSV if the name ends so, and otherwise HDF5. One batch is in memory at a time."""
    with replacing(path) as draft, draft.open("w+b") as stream:
        if path.suffix.lower() == ".csv":
            stream.write(f"{_CSV_HEADER}\n".encode())
            for batch in batches:
                np.savetxt(stream, np.column_stack(batch[1:]), "%.7g", ",")
            return
        # Through Python's file, so that a full disk is an OSError.
        with h5py.File(stream, "w") as file:
            file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, at=at)
            file.attrs.update(source_power_w=source_power_w, aperture_half_size_m=scene.aperture.half_size_m)
            spectrum = tables_of(scene)["sun.spectrum"]
            put(file, "spectrum/wavelength", spectrum["wavelength_um"], "um")
            put(file, "spectrum/irradiance", spectrum["irradiance"], "relative")
            counts = np.array([(batch.launched, _append(file, batch)) for batch in batches])
            put(file, "batches/launched", counts[:, 0], "1")
            put(file, "batches/rows", counts[:, 1], "1")


def _append(file: h5py.File, batch: RayBatch) -> int:
    for name, units in _UNITS.items():
        values = getattr(batch, name)
        if name not in file:
            row = values.shape[1:]
            file.create_dataset(name, (0, *row), "f4", maxshape=(None, *row), chunks=(4096, *row)).attrs["units"] = (
                units
            )
        start = len(file[name])
        file[name].resize(start + len(values), axis=0)
        file[name][start:] = values
    return len(batch.power)
