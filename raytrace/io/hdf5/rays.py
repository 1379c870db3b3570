"""Writing rays to disk as they come. docs/file-format.md describes the file."""

import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from raytrace.arrays import Array
from raytrace.io.hdf5.datasets import put
from raytrace.io.hdf5.streams import ForgivingStream
from raytrace.io.writing.files import replacing
from raytrace.io.writing.inputs import inputs_of
from raytrace.io.writing.seal import SEAL_ATTRIBUTES, seal
from raytrace.readers.rays import FORMAT, FORMAT_VERSION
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
    is_csv = path.suffix.lower() == ".csv"
    with replacing(path, "table of rays" if is_csv else FORMAT, inputs_of(scene)) as draft:
        if is_csv:
            _write_csv(batches, draft)
        else:
            _write_hdf5(batches, draft, scene, at, source_power_w)
            seal(draft)


def _write_csv(batches: Iterable[RayBatch], draft: Path) -> None:
    with draft.open("wb") as stream:
        stream.write(f"{_CSV_HEADER}\n".encode())
        for batch in batches:
            np.savetxt(stream, np.column_stack(batch[1:]), "%.7g", ",")


def _write_hdf5(batches: Iterable[RayBatch], draft: Path, scene: Scene, at: str, source_power_w: float) -> None:
    started, counts = time.perf_counter(), []
    with draft.open("w+b", buffering=0) as raw:
        with h5py.File(stream := ForgivingStream(raw), "w") as file:
            file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, at=at, **SEAL_ATTRIBUTES)
            file.attrs.update(source_power_w=source_power_w, aperture_half_size_m=scene.aperture.half_size_m)
            spectrum = tables_of(scene)["sun.spectrum"]
            put(file, "spectrum/wavelength", spectrum["wavelength_um"], "um")
            put(file, "spectrum/irradiance", spectrum["irradiance"], "relative")
            for batch in batches:
                counts.append((batch.launched, _append(file, batch)))
                stream.check()
            for name, column in zip(("launched", "rows"), np.transpose(counts), strict=True):
                put(file, f"batches/{name}", column, "1")
            file.attrs["trace_seconds"] = time.perf_counter() - started
        stream.check()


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
