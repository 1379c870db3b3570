"""The result file. docs/file-format.md describes every dataset."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from raytrace.errors import InputError
from raytrace.files import replacing
from raytrace.results.result import Estimate, FluxMap, Histogram, Result
from raytrace.scene.loading import Scene, assemble, origin, tables_of

FORMAT_VERSION = 1
_FORMAT = "raytrace result"
_EDGE_UNITS = {"radius": "m", "depth": "m", "x": "m", "y": "m", "angle": "deg", "wavelength": "um"}
_UNITS_BY_ENDING = {"_m": "m", "_um": "um", "_deg": "deg", "_w_m2": "W/m2", "irradiance": "relative"}


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Write an HDF5 file. An earlier file of that name is replaced only once the new one is whole."""
    # Built in memory: the HDF5 library does not recover cleanly from a write that fails.
    with h5py.File(f"result-{id(result)}", "w", driver="core", backing_store=False, track_order=True) as file:
        _write(file, result)
        file.flush()
        image = file.id.get_file_image()
    with replacing(Path(path)) as draft:
        draft.write_bytes(image)


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a file that `save_result` or `raytrace run` wrote."""
    if not Path(path).is_file():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    try:
        with h5py.File(path, "r") as file:
            if file.attrs.get("format") != _FORMAT:
                raise InputError(f"{path} is not a raytrace result. Give a file that `raytrace run` wrote.")
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise InputError(f"{path} has format {version}, newer than {FORMAT_VERSION}. Upgrade raytrace.")
            return _read(file, Path(path))
    except (OSError, KeyError, json.JSONDecodeError) as error:
        raise InputError(f"{path} is damaged, or is not HDF5. Restore it, or run its scene again.") from error


def _write(file: h5py.File, result: Result) -> None:
    file.attrs.update(
        format=_FORMAT,
        format_version=FORMAT_VERSION,
        raytrace_version=result.version,
        rays=result.rays,
        batches=result.batches,
        backend=result.backend,
        trace_seconds=result.trace_seconds,
        notes=json.dumps(result.notes),
    )
    ledger = file.create_group("ledger", track_order=True)
    for name, estimate in result.power_w.items():
        _put(ledger, f"{name}/value", estimate.value, "W")
        _put(ledger, f"{name}/stderr", estimate.stderr, "W")
    maps = file.create_group("maps", track_order=True)
    for name, flux_map in result.maps.items():
        _put(maps, f"{name}/flux", flux_map.flux, "W/m2")
        _put(maps, f"{name}/stderr", flux_map.stderr, "W/m2")
        _put(maps, f"{name}/area", flux_map.area, "m2")
        _put_edges(maps[name], flux_map.edges)
    histograms = file.create_group("histograms", track_order=True)
    for name, histogram in result.histograms.items():
        _put(histograms, f"{name}/power", histogram.power, "W")
        _put(histograms, f"{name}/stderr", histogram.stderr, "W")
        _put_edges(histograms[name], histogram.edges)
    _write_scene(file.create_group("scene"), result.scene)


def _write_scene(group: h5py.Group, scene: Scene) -> None:
    group.attrs["name"] = origin(scene).name
    _put(group, "settings", scene.model_dump_json(exclude_unset=True), "JSON")
    _put(group, "settings_with_defaults", scene.model_dump_json(exclude_none=True), "JSON")
    for name, table in tables_of(scene).items():
        for column, values in table.items():
            units = next((units for ending, units in _UNITS_BY_ENDING.items() if column.endswith(ending)), "1")
            _put(group, f"tables/{name}/{column}", values, units)


def _put(group: h5py.Group, name: str, values: Any, units: str) -> None:
    group.create_dataset(name, data=values).attrs["units"] = units


def _put_edges(group: h5py.Group, edges: Mapping[str, Any]) -> None:
    for axis, values in edges.items():
        _put(group, f"{axis}_edges", values, _EDGE_UNITS[axis])


def _read(file: h5py.File, path: Path) -> Result:
    return Result(
        scene=_read_scene(file["scene"], path),
        power_w={
            name: Estimate(float(entry["value"][()]), float(entry["stderr"][()]))
            for name, entry in file["ledger"].items()
        },
        maps={
            name: FluxMap(group["flux"][()], group["stderr"][()], group["area"][()], _read_edges(group))
            for name, group in file["maps"].items()
        },
        histograms={
            name: Histogram(group["power"][()], group["stderr"][()], _read_edges(group))
            for name, group in file["histograms"].items()
        },
        rays=int(file.attrs["rays"]),
        batches=int(file.attrs["batches"]),
        backend=file.attrs["backend"],
        trace_seconds=float(file.attrs["trace_seconds"]),
        notes=tuple(json.loads(file.attrs["notes"])),
        version=file.attrs["raytrace_version"],
    )


def _read_edges(group: h5py.Group) -> dict[str, Any]:
    return {name.removesuffix("_edges"): group[name][()] for name in group if name.endswith("_edges")}


def _read_scene(group: h5py.Group, path: Path) -> Scene:
    tables = {
        name: {column: np.asarray(values) for column, values in table.items()}
        for name, table in group["tables"].items()
    }
    return assemble(json.loads(group["settings"][()]), path.absolute().parent / group.attrs["name"], tables)
