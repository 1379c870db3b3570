"""The spectrum and the glass, as the tables that the kernels read."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from raytrace.arrays import Array, Table
from raytrace.caching import remembered
from raytrace.engine.plan.constants import PACKET_RAYS, SPECTRUM_SLOTS
from raytrace.engine.plan.records import Records, fill, table
from raytrace.engine.plan.structs import Glass, Shares, Slot
from raytrace.optics.coated_slab import CoatedSlab
from raytrace.optics.materials import refractive_index
from raytrace.optics.spectra import shares_between, within_bands

# 2 nm wide across the ultraviolet edge of glass, 10 nm to 4 um, 50 nm to 10 um, and 0.5 um to 50.
_EDGES_UM = np.r_[100:280:2, 280:4000:10, 4000:10_000:50, 10_000:50_001:500] / 1000
_FEWEST_ANGLE_STEPS = 128
_TABLE_ENTRIES = 2**15
"""About what stays in a core's cache. A narrow spectrum spends them on finer angles."""


class Samples(NamedTuple):
    """Bands of wavelength; and by [band, sample], wavelengths within each, with weights that add up to 1."""

    edges_um: Array
    wavelengths_um: Array
    weights: Array

    @property
    def angle_steps(self) -> int:
        return max(_TABLE_ENTRIES // len(self.weights), _FEWEST_ANGLE_STEPS) if len(self.weights) else 0

    def mean(self, values: Array) -> Array:
        """From [band, sample, ...] to [band, ...]."""
        return np.asarray(np.einsum("bs,bs...->b...", self.weights, values))

    def tabulate(self, shares: Callable[[Array, Array], tuple[Array, ...]]) -> Records:
        """By [band, step], from what gives the reflected and absorbed shares for wavelengths and cosines."""
        reflected, absorbed = map(self.mean, shares(self.wavelengths_um[..., None], cosines_at(self.angle_steps))[:2])
        return table(Shares, absorbed.shape, reflected=reflected, absorbed=absorbed)


class Bands(NamedTuple):
    samples: Samples
    slots: Records
    shares: Records
    """The window's, from the front, averaged over each band's sunlight."""


NO_BANDS = Bands(Samples(np.zeros(0), np.zeros((0, 1)), np.zeros((0, 1))), table(Slot), table(Shares, (0, 2)))


def cosines_at(steps: int) -> Array:
    """Of a table's nodes, from normal incidence to one step past grazing."""
    return np.maximum(1 - np.arange(steps + 2) / steps, 0)


@remembered
def tabulate_bands(spectrum: Table, coated_slab: CoatedSlab, breaks_um: Array) -> Bands:
    edges_um, wavelength_um, power = _sample(spectrum, breaks_um)
    band_power = power.sum(axis=1, keepdims=True)
    weights = np.where(band_power > 0, power / np.where(band_power > 0, band_power, 1), 1 / power.shape[1])
    samples = Samples(edges_um, wavelength_um, weights)
    shares = samples.tabulate(coated_slab.shares)
    return Bands(samples, _deal_slots(band_power[:, 0], shares["absorbed"][:, 0].astype(float)), shares)


def tabulate_glass(samples: Samples, coated_slab: CoatedSlab) -> Records:
    """Each band gets the one absorption coefficient that lets as much through the thickness as its samples do."""
    index, weights = refractive_index(coated_slab.glass, samples.wavelengths_um), samples.weights
    per_m, thickness_m = 4e6 * np.pi * index.imag / samples.wavelengths_um, coated_slab.thickness_mm / 1000
    least = np.min(np.where(weights > 0, per_m, np.inf), axis=1)
    further = np.sum(weights * np.exp(-np.maximum(per_m - least[:, None], 0) * thickness_m), axis=1)
    mean = np.sum(weights * index, axis=1)
    glass = table(Glass, len(mean), permittivity=(mean**2).real, loss=(mean**2).imag, inverse=mean.real**-2)
    fill(glass, absorption_per_m=np.maximum(least - np.log(further) / thickness_m, 0))
    return glass


def _sample(spectrum: Table, breaks_um: Array) -> tuple[Array, Array, Array]:
    """Edges of the bands that the spectrum reaches; wavelengths within each, and their shares of its power."""
    known = spectrum["wavelength_um"]
    if len(known) == 1:
        return np.repeat(known, 2), known.reshape(1, 1), np.ones((1, 1))
    edges_um = np.unique(np.r_[_EDGES_UM, breaks_um].clip(known[0], known[-1]))
    fine, wavelength_um = within_bands(edges_um)
    return edges_um, wavelength_um, shares_between(spectrum, fine).reshape(wavelength_um.shape)


def _deal_slots(power: Array, absorptance: Array) -> Records:
    """Half of the slots follow the sunlight, and half the sunlight that the glass absorbs.

    Quartz takes most of its heat from a hundredth of the sunlight, which plain sampling would seldom draw.
    The weights undo the preference exactly. Every lit band gets a slot, so no weight exceeds 2.4.
    """
    heat = power * absorptance
    wanted = (power + heat / heat.sum()) / 2 if heat.sum() > 0 else power
    lit = power > 0
    counts = np.ceil(wanted * (SPECTRUM_SLOTS - lit.sum())).astype(int)
    # Rounding up used only some of the slots held back for it; the rest go round in proportion.
    spare = np.cumsum(wanted) / wanted.sum() * (SPECTRUM_SLOTS - counts.sum())
    counts += np.diff(np.rint(spare).astype(int), prepend=0)
    # Each run of slots spans the whole spectrum, so a packet reads its wavelengths from one stretch of memory.
    bands = np.repeat(np.arange(len(power)), counts).reshape(PACKET_RAYS, -1).T.ravel()
    return table(Slot, SPECTRUM_SLOTS, band=bands, weight=power[bands] * SPECTRUM_SLOTS / counts[bands])
