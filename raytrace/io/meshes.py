"""Cells of revolution, written as a mesh or as points, in the aperture's frame."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Integers
from raytrace.geometry.shell import radial_moments
from raytrace.io.spreadsheets import save_columns
from raytrace.io.writing.files import replacing

_FEWEST_RINGS, _FEWEST_SECTORS = 30, 120
"""Bins are cut into flat pieces, so that the mesh is at least this fine."""
_PIECES = 5
"""Each way, to find the middle of what a wall leaves of a cell."""


class Cells(NamedTuple):
    """Arrays are by [layer, ring, sector]. A surface has one layer."""

    section: Callable[[Array, Array], tuple[Array, Array]]
    """From shares of the way across the rings and through the layers, to radius and z by [layer, ring]."""
    is_solid: bool
    sizes: Array
    loads: Mapping[str, Array]
    """Per unit of size."""
    states: Mapping[str, NDArray[Any]]
    """Such as temperatures, which do not scale with it."""
    between_layers: Mapping[str, Array]
    """States with one more layer, for the mesh's points."""
    fewest_layers: int = 1
    inside: Callable[[int, int], Array] | None = None
    """If a wall cuts the cells: from numbers of layers and rings, to the volume within it by [layer, ring]."""
    labels: Mapping[str, NDArray[np.str_]] = {}
    """Text, which a mesh cannot hold."""

    @property
    def size_name(self) -> str:
        return "volume_m3" if self.is_solid else "area_m2"


def save_points(cells: Cells, path: Path) -> None:
    """The middle of each cell, or of what lies within the wall."""
    depths, chords, turns = ((np.arange(count) + 0.5) / count for count in cells.sizes.shape)
    middles = _middles_inside(cells) if cells.inside else cells.section(chords, depths * cells.is_solid)
    points, kept = _revolved(*middles, turns), cells.sizes > (0 if cells.inside else -np.inf)
    places = {f"{axis}_m": column for axis, column in zip("xyz", points[kept].T, strict=True)}
    data = {**cells.loads, cells.size_name: cells.sizes, **cells.states, **cells.labels}
    save_columns(places | {name: values[kept] for name, values in data.items()}, path, "table of loads")


def _middles_inside(cells: Cells) -> tuple[Array, Array]:
    assert cells.inside is not None
    layers, rings, _ = cells.sizes.shape
    depths, chords = ((np.arange(count * _PIECES) + 0.5) / (count * _PIECES) for count in (layers, rings))
    radius_m, z_m = cells.section(chords, depths)
    shape = layers, _PIECES, rings, _PIECES
    areas = (cells.inside(len(depths), len(chords)) / radius_m).reshape(shape) + 1e-300
    return np.average(radius_m.reshape(shape), (1, 3), areas), np.average(z_m.reshape(shape), (1, 3), areas)


def save_mesh(cells: Cells, path: Path) -> None:
    """Every face is flat. A bin's flat pieces are a little smaller than it is, so its load is scaled up to suit.

    Pieces beyond a wall are left out, and one that the wall cuts has its power spread over the whole of it.
    """
    import meshio

    layers, rings, sectors = cells.sizes.shape
    deep, along, around = -(-cells.fewest_layers // layers), -(-_FEWEST_RINGS // rings), -(-_FEWEST_SECTORS // sectors)
    depths, sides = np.linspace(0, 1, layers * deep + 1) if cells.is_solid else np.zeros(1), sectors * around
    radius_m, z_m = cells.section(np.linspace(0, 1, rings * along + 1), depths)
    sizes = (_wedge_volumes if cells.is_solid else _strip_areas)(radius_m, z_m, 2 * np.pi / sides)
    inside = cells.inside(*sizes.shape) if cells.inside else sizes
    scale = _ratio(cells.sizes, around * inside.reshape(layers, deep, rings, along).sum(axis=(1, 3))[..., None])
    pieces, filled = np.ones((deep, along, around), np.int32), _ratio(inside, sizes)[..., None]
    data = {name: np.kron(values * scale, pieces) * filled for name, values in cells.loads.items()}
    data |= {name: np.kron(values, pieces) for name, values in cells.states.items()}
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
    if cells.inside:
        mesh = _only(mesh, np.repeat(filled > 0, sides, axis=2))
    with replacing(path, "mesh") as draft:
        mesh.write(draft, file_format="vtu")


def _ratio(above: Array, below: Array) -> Array:
    return np.asarray(above / np.where(below > 0, below, np.inf))


def _only(mesh: Any, kept: NDArray[np.bool_]) -> Any:
    """A solid mesh with just those cells, by [layer, ring, side], and their points."""
    import meshio

    chosen = np.r_[kept[:, :1].ravel(), kept[:, 1:].ravel()]
    used, bricks = np.unique(np.concatenate([block.data for block in mesh.cells])[chosen], return_inverse=True)
    data = {name: [np.concatenate(blocks)[chosen]] for name, blocks in mesh.cell_data.items()}
    return meshio.Mesh(mesh.points[used], [("hexahedron", bricks.reshape(-1, 8))], cell_data=data)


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
