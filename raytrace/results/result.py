"""What a run found. It is the same whether just traced or read from a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raytrace.arrays import Array
from raytrace.scene.loading import Scene


class Estimate(NamedTuple):
    """A traced number and its standard error."""

    value: float
    stderr: float


@dataclass(frozen=True, eq=False)
class FluxMap:
    """Flux and its standard error in W/m2 of true surface, and each bin's area in m2.

    A polar map is indexed [ring, sector] and has the edges `radius` (m) and `angle` (degrees, from the
    aperture's x toward its y); on a window also `depth` (m). A Cartesian one is [y, x], with those edges (m).
    """

    flux: Array
    stderr: Array
    area: Array
    edges: Mapping[str, Array]

    @property
    def peak(self) -> Estimate:
        """The flux in the bin that is most surely hot: the one with the highest flux less five errors.

        The plain maximum would pick whichever small bin was luckiest. On a noisy plateau this too tends
        to lie one or two of its errors high; coarser bins or more rays shrink that.
        """
        hottest = np.argmax(self.flux - 5 * self.stderr)
        return Estimate(float(self.flux.flat[hottest]), float(self.stderr.flat[hottest]))


@dataclass(frozen=True, eq=False)
class Histogram:
    """Power and its standard error in W, between each two edges of `angle` (degrees) or `wavelength` (um)."""

    power: Array
    stderr: Array
    edges: Mapping[str, Array]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    scene: Scene
    power_w: Mapping[str, Estimate]
    """The ledger, in the order that a ray meets its entries."""
    maps: Mapping[str, FluxMap]
    """`aperture`; with a window also `window_absorbed` and `window_transmitted`."""
    histograms: Mapping[str, Histogram]
    """With a window: `incidence`, `absorbed_spectrum` and `transmitted_spectrum`."""
    rays: int
    batches: int
    backend: str
    trace_seconds: float
    notes: tuple[str, ...]
    version: str
    """Of the program that traced it."""

    def __repr__(self) -> str:
        value, stderr = self.power_w["aperture"]
        return f"<Result of {self.rays:,} rays: {value:.6g} +- {stderr:.2g} W through the aperture>"
