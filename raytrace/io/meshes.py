"""Cells of revolution, written as a mesh or as points, in the aperture's frame."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from raytrace.arrays import Array, Integers
from raytrace.geometry.shell import radial_moments
from raytrace.io.spreadsheets import save_columns
from raytrace.io.writing.files import replacing

_FEWEST_RINGS, _FEWEST_SECTORS = 30, 120
"""Bins are cut into flat pieces, so that the mesh is at least this fine."""


class Cells(NamedTuple):
    """Arrays are by [layer, ring, sector]. A surface has one layer."""

    section: Callable[[Array, Array], tuple[Array, Array]]
    """From shares of the way across the rings and through the layers, to radius and z by [layer, ring]."""
    is_solid: bool
    sizes: Array
    loads: Mapping[str, Array]
    """Per unit of size."""
    states: Mapping[str, Array]
    """Such as temperatures, which do not scale with it."""
    between_layers: Mapping[str, Array]
    """States with one more layer, for the mesh's points."""
    fewest_layers: int = 1

    @property
    def size_name(self) -> str:
        return "volume_m3" if self.is_solid else "area_m2"


def save_points(cells: Cells, path: Path) -> None:
    """The middle of each cell."""
    depths, chords, turns = ((np.arange(count) + 0.5) / count for count in cells.sizes.shape)
    points = _revolved(*cells.section(chords, depths * cells.is_solid), turns)
    places = {f"{axis}_m": column for axis, column in zip("xyz", points.reshape(-1, 3).T, strict=True)}
    data = {**cells.loads, cells.size_name: cells.sizes, **cells.states}
    save_columns(places | {name: values.ravel() for name, values in data.items()}, path, "table of loads")


def save_mesh(cells: Cells, path: Path) -> None:
    """Every face is flat. A bin's flat pieces are a little smaller than it is, so its load is scaled up to suit."""
    import meshio

    layers, rings, sectors = cells.sizes.shape
    deep, along, around = -(-cells.fewest_layers // layers), -(-_FEWEST_RINGS // rings), -(-_FEWEST_SECTORS // sectors)
    depths, sides = np.linspace(0, 1, layers * deep + 1) if cells.is_solid else np.zeros(1), sectors * around
    radius_m, z_m = cells.section(np.linspace(0, 1, rings * along + 1), depths)
    sizes = (_wedge_volumes if cells.is_solid else _strip_areas)(radius_m, z_m, 2 * np.pi / sides)
    scale = cells.sizes / (around * sizes.reshape(layers, deep, rings, along).sum(axis=(1, 3)))[..., None]
    coarse = {name: values * scale for name, values in cells.loads.items()} | dict(cells.states)
    data = {name: np.kron(values, np.ones((deep, along, around))) for name, values in coarse.items()}
    data[cells.size_name] = np.repeat(sizes[..., None], sides, axis=2)

    points = _revolved(radius_m, z_m, np.arange(sides) / sides)
    nodes = np.arange(points[..., 0].size).reshape(points.shape[:-1])
    used, nodes = np.unique(np.where(radius_m[..., None] == 0, nodes[..., :1], nodes), return_inverse=True)
    fine = {name: np.kron(values, np.ones((1, along, around))) for name, values in cells.between_layers.items()}
    mesh = meshio.Mesh(
        points.reshape(-1, 3)[used],
        _cells(nodes.reshape(points.shape[:-1]), cells.is_solid),
        point_data={name: _at_corners(values).ravel()[used] for name, values in fine.items()},
        cell_data={name: [values[:, :1].ravel(), values[:, 1:].ravel()] for name, values in data.items()},
    )
    with replacing(path, "mesh") as draft:
        mesh.write(draft, file_format="vtu")


def _at_corners(values: Any) -> Array:
    """The mean of the rings and sectors that meet at each."""
    padded = np.pad((values + np.roll(values, 1, axis=2)) / 2, ((0, 0), (1, 1), (0, 0)), "edge")
    corners = (padded[:, 1:] + padded[:, :-1]) / 2
    corners[:, 0] = corners[:, 0].mean(axis=1, keepdims=True)
    return np.asarray(corners)


def _revolved(radius_m: Array, z_m: Array, turns: Array) -> Array:
    angles = 2 * np.pi * turns
    x, y = radius_m[..., None] * np.cos(angles), radius_m[..., None] * np.sin(angles)
    return np.stack([x, y, np.broadcast_to(z_m[..., None], x.shape)], axis=-1)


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
