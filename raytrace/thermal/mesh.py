"""A window's glass as finite volumes, by [node in depth, ring, sector]. The outer nodes lie on its faces."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from raytrace.arrays import Array
from raytrace.geometry.shell import Shell

_FINE_RINGS = 1000


class Mesh:
    """Areas and conductances are those of one sector."""

    def __init__(self, shell: Shell, layers: int, bins: tuple[int, int], conductivity_w_m_k: float) -> None:
        rings, sectors = bins
        self.shape, self.depths_m = (layers + 1, rings, sectors), np.linspace(0, shell.thickness_m, layers + 1)
        bounds_m = np.r_[0, (self.depths_m[1:] + self.depths_m[:-1]) / 2, shell.thickness_m]
        edges, pieces, turn = np.linspace(0, 1, rings + 1), -(-_FINE_RINGS // rings), 2 * np.pi / sectors
        middles = (edges[1:] + edges[:-1]) / 2

        def points(chords: Array, depths_m: Array) -> Array:
            """As radius + i z, so that a distance is the size of a difference."""
            radius_m, z_m = shell.section(chords, depths_m)
            return np.asarray(radius_m + 1j * z_m)

        def swept(line: Array, axis: int) -> Array:
            radius_m = (np.delete(line, 0, axis) + np.delete(line, -1, axis)).real / 2
            return np.asarray(turn * radius_m * np.abs(np.diff(line, axis=axis)))

        sheets_m2 = (
            swept(points(np.linspace(0, 1, rings * pieces + 1), bounds_m), 1).reshape(-1, rings, pieces).sum(axis=2)
        )
        walls_m2, nodes = swept(points(edges[1:], bounds_m), 0), points(np.r_[middles, 1], self.depths_m)
        through = conductivity_w_m_k * sheets_m2[1:-1] / np.abs(np.diff(nodes[:, :-1], axis=0))
        along = conductivity_w_m_k * walls_m2 / np.abs(np.diff(nodes, axis=1))
        section_m2 = np.abs(np.diff(points(middles, bounds_m), axis=0) * np.diff(points(edges, self.depths_m), axis=1))

        self.front_m2, self.back_m2, self.rim_m2, self.to_rim_w_k = (
            sheets_m2[0],
            sheets_m2[-1],
            walls_m2[:, -1],
            along[:, -1],
        )
        self._around = (conductivity_w_m_k * section_m2 / (turn * nodes[:, :-1].real)).reshape(-1, 1)
        numbers = np.arange((layers + 1) * rings).reshape(-1, rings)
        pairs = np.r_[numbers[:-1].ravel(), numbers[:, :-1].ravel()], np.r_[numbers[1:].ravel(), numbers[:, 1:].ravel()]
        links = sparse.csr_array((np.r_[through.ravel(), along[:, :-1].ravel()], pairs), shape=(numbers.size,) * 2)
        self._in_section = sparse.csr_array(sparse.diags_array((links + links.T).sum(axis=1)) - links - links.T)

    def conducted(self, kelvin: Array) -> Array:
        """What each node passes to its neighbours, in W."""
        flat = kelvin.reshape(-1, self.shape[2])
        around = self._around * (2 * flat - np.roll(flat, 1, axis=1) - np.roll(flat, -1, axis=1))
        return np.asarray(self._in_section @ flat + around).reshape(self.shape)

    def solver(self, to_ground_w_k: Array) -> Callable[[Array], Array]:
        """From loads to temperatures, when each node also leaks so much.

        With leaks that are the same all round, each Fourier mode in angle is a small problem of its own. Their
        solution steers conjugate gradients, so the cost grows about as the number of nodes.
        """
        sectors, size = self.shape[2], to_ground_w_k.size
        waves = 2 - 2 * np.cos(2 * np.pi * np.arange(sectors // 2 + 1) / sectors)
        diagonal = to_ground_w_k.mean(axis=2).ravel() + np.outer(waves, self._around)
        modes = splu(
            sparse.csc_array(
                sparse.kron(sparse.eye_array(len(waves)), self._in_section) + sparse.diags_array(diagonal.ravel())
            )
        )

        def steer(load: Array) -> Array:
            spectrum = np.fft.rfft(load.reshape(-1, sectors)).T.ravel()
            solved = modes.solve(np.column_stack([spectrum.real, spectrum.imag])) @ [1, 1j]
            return np.fft.irfft(solved.reshape(len(waves), -1).T, sectors).ravel()

        def loads_of(kelvin: Array) -> Array:
            return self.conducted(kelvin).ravel() + to_ground_w_k.ravel() * kelvin.ravel()

        operator, steering = (LinearOperator((size, size), each, dtype=float) for each in (loads_of, steer))
        return lambda load: np.reshape(cg(operator, load.ravel(), M=steering, rtol=1e-6, maxiter=200)[0], self.shape)
