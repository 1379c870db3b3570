"""The window's heat load for a thermal or structural solver, in the aperture's frame."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from raytrace.arrays import Array, Integers
from raytrace.errors import InputError
from raytrace.files import replacing
from raytrace.results.result import Result
from raytrace.results.spreadsheets import save_columns
from raytrace.scene.shell import Shell, radial_moments, shell_of

_FEWEST_RINGS, _FEWEST_SECTORS = 30, 120
"""Bins are cut into flat pieces, so that the mesh is at least this fine."""


def save_loads(result: Result, path: str | os.PathLike[str]) -> None:
    """Write what the window absorbs as a mesh (.vtu) or a point cloud (.csv): W/m2 if it is thin, W/m3 if solid."""
    path, scene = Path(path), result.scene
    if scene.window is None or scene.aperture.radius_m is None:
        raise InputError("The result has no window, and so no heat load. Give the result of a scene with a [window].")
    if path.suffix.lower() not in (".vtu", ".csv"):
        raise InputError(f"Cannot tell what kind of file {path} should be. End its name in .vtu or .csv.")
    save = _save_mesh if path.suffix.lower() == ".vtu" else _save_points
    save(shell_of(scene.window, scene.aperture.radius_m), _loads(result), path)


def _loads(result: Result) -> dict[str, Array]:
    """By [layer, ring, sector]. The last is each cell's size, and the others are per unit of it."""
    if (glass := result.volumes.get("window")) is not None:
        return {"absorbed_w_m3": glass.power, "absorbed_stderr_w_m3": glass.stderr, "volume_m3": glass.volume}
    absorbed, transmitted = result.maps["window_absorbed"], result.maps["window_transmitted"]
    return {
        "absorbed_w_m2": absorbed.flux[None],
        "absorbed_stderr_w_m2": absorbed.stderr[None],
        "transmitted_w_m2": transmitted.flux[None],
        "transmitted_stderr_w_m2": transmitted.stderr[None],
        "area_m2": absorbed.area[None],
    }


def _revolved(radius_m: Array, z_m: Array, turns: Array) -> Array:
    angles = 2 * np.pi * turns
    x, y = radius_m[..., None] * np.cos(angles), radius_m[..., None] * np.sin(angles)
    return np.stack([x, y, np.broadcast_to(z_m[..., None], x.shape)], axis=-1)


def _save_points(shell: Shell, loads: dict[str, Array], path: Path) -> None:
    """The middle of each cell."""
    depths, chords, turns = ((np.arange(count) + 0.5) / count for count in next(iter(loads.values())).shape)
    points = _revolved(*shell.section(chords, depths * shell.thickness_m * ("volume_m3" in loads)), turns)
    places = {f"{axis}_m": column for axis, column in zip("xyz", points.reshape(-1, 3).T, strict=True)}
    save_columns(places | {name: values.ravel() for name, values in loads.items()}, path)


def _save_mesh(shell: Shell, loads: dict[str, Array], path: Path) -> None:
    """Every face is flat. A bin's flat pieces are a little smaller than it is, so its load is scaled up to suit."""
    import meshio

    *densities, (size_name, true_sizes) = loads.items()
    (layers, rings, sectors), is_solid = true_sizes.shape, size_name == "volume_m3"
    along, around = -(-_FEWEST_RINGS // rings), -(-_FEWEST_SECTORS // sectors)
    depths_m = np.linspace(0, shell.thickness_m, layers + 1) if is_solid else np.zeros(1)
    radius_m, z_m = shell.section(np.linspace(0, 1, rings * along + 1), depths_m)
    sides = sectors * around
    sizes = (_wedge_volumes if is_solid else _strip_areas)(radius_m, z_m, 2 * np.pi / sides)
    scale = true_sizes / (around * sizes.reshape(layers, rings, along).sum(axis=2))[..., None]
    data = {name: np.repeat(np.repeat(values * scale, along, axis=1), around, axis=2) for name, values in densities}
    data[size_name] = np.repeat(sizes[..., None], sides, axis=2)

    points = _revolved(radius_m, z_m, np.arange(sides) / sides)
    nodes = np.arange(points[..., 0].size).reshape(points.shape[:-1])
    nodes[:, 0] = nodes[:, 0, :1]  # The apex is one node.
    used, nodes = np.unique(nodes, return_inverse=True)
    mesh = meshio.Mesh(
        points.reshape(-1, 3)[used],
        _cells(nodes.reshape(points.shape[:-1]), is_solid),
        cell_data={name: [values[:, :1].ravel(), values[:, 1:].ravel()] for name, values in data.items()},
    )
    with replacing(path) as draft:
        mesh.write(draft, file_format="vtu")


def _cells(nodes: Integers, is_solid: bool) -> list[tuple[str, Any]]:
    """Those round the apex, and then the rest. `nodes` is by [depth, ring edge, side]."""
    onward = np.roll(nodes, -1, axis=2)
    quads = np.stack([nodes[:, :-1], nodes[:, 1:], onward[:, 1:], onward[:, :-1]], axis=-1)
    if not is_solid:
        return [("triangle", quads[:, :1, :, :3].reshape(-1, 3)), ("quad", quads[:, 1:].reshape(-1, 4))]
    # At the apex they are collapsed, since versions of VTK disagree on which way round a wedge goes.
    bricks = np.concatenate([quads[:-1], quads[1:]], axis=-1)
    return [("hexahedron", part.reshape(-1, 8)) for part in (bricks[:, :1], bricks[:, 1:])]


def _strip_areas(radius_m: Array, z_m: Array, angle: float) -> Array:
    slant_m = np.hypot(np.diff(radius_m) * np.cos(angle / 2), np.diff(z_m))
    return np.asarray((radius_m[:, 1:] + radius_m[:, :-1]) * np.sin(angle / 2) * slant_m)


def _wedge_volumes(radius_m: Array, z_m: Array, angle: float) -> Array:
    return np.asarray(np.sin(angle) * radial_moments(radius_m, z_m))
