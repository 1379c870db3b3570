"""The spectrum and the glass, as the tables that the kernels read."""

import pickle
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import Array, Table
from raytrace.engine.layout import GLASS, PACKET_RAYS, SHARES, SLOT, SPECTRUM_SLOTS, fill
from raytrace.optics.materials import refractive_index
from raytrace.optics.slab import slab
from raytrace.optics.spectra import shares_between

# 2 nm wide across the ultraviolet edge of glass, 10 nm to 4 um, 50 nm to 10 um, and 0.5 um to 50.
_EDGES_UM = np.r_[100:280:2, 280:4000:10, 4000:10_000:50, 10_000:50_001:500] / 1000
_SAMPLES_PER_BAND = 4
_FEWEST_ANGLE_STEPS = 128
_TABLE_ENTRIES = 2**15
"""About what stays in a core's cache. A narrow spectrum spends them on finer angles."""


class Bands(NamedTuple):
    edges_um: Array
    wavelengths_um: Array
    """The mean of each band's sunlight."""
    glass: NDArray[np.void]
    slots: NDArray[np.void]
    angle_steps: int
    shares: NDArray[np.void]
    """For each band and then each angle: the slab's shares, averaged over the band's sunlight."""


NO_BANDS = Bands(np.zeros(0), np.zeros(0), np.zeros(0, GLASS), np.zeros(0, SLOT), 0, np.zeros(0, SHARES))


def tabulate_bands(spectrum: Table, material: Table, thickness_mm: float) -> Bands:
    """The last answer is kept: it costs as much as a small trace, and a study asks for it again and again."""
    return _remembered(pickle.dumps((spectrum, material, thickness_mm)))


@lru_cache(maxsize=1)
def _remembered(arguments: bytes) -> Bands:
    return _tabulate(*pickle.loads(arguments))


def _tabulate(spectrum: Table, material: Table, thickness_mm: float) -> Bands:
    edges_um, wavelength_um, power = _sample(spectrum)
    steps = max(_TABLE_ENTRIES // len(power), _FEWEST_ANGLE_STEPS)
    cosines = np.maximum(1 - np.arange(steps + 2) / steps, 0)
    index = refractive_index(material, wavelength_um)
    shares = slab(cosines, index[..., None], wavelength_um[..., None], thickness_mm)
    band_power = power.sum(axis=1)
    within_band = power / np.where(band_power > 0, band_power, 1)[:, None]
    reflected, absorbed = (np.einsum("bs,bsa->ba", within_band, share) for share in shares[:2])
    table = np.zeros(reflected.size, SHARES)
    fill(table, reflected=reflected.ravel(), absorbed=absorbed.ravel())
    mean_um = np.where(band_power > 0, np.sum(within_band * wavelength_um, axis=1), wavelength_um[:, 0])
    glass = _glass(
        index, wavelength_um, np.where(band_power[:, None] > 0, within_band, 1 / power.shape[1]), thickness_mm
    )
    return Bands(edges_um, mean_um, glass, _deal_slots(band_power, absorbed[:, 0]), steps, table)


def _glass(
    index: NDArray[np.complex128], wavelength_um: Array, weights: Array, thickness_mm: float
) -> NDArray[np.void]:
    """Each band gets the one absorption coefficient that lets as much through the thickness as its samples do."""
    per_m, thickness_m = 4e6 * np.pi * index.imag / wavelength_um, thickness_mm / 1000
    least = np.min(np.where(weights > 0, per_m, np.inf), axis=1)
    further = np.sum(weights * np.exp(-np.maximum(per_m - least[:, None], 0) * thickness_m), axis=1)
    mean = np.sum(weights * index, axis=1)
    glass = np.zeros(len(mean), GLASS)
    fill(glass, permittivity=(mean**2).real, loss=(mean**2).imag, inverse=mean.real**-2)
    fill(glass, absorption_per_m=np.maximum(least - np.log(further) / thickness_m, 0))
    return glass


def _sample(spectrum: Table) -> tuple[Array, Array, Array]:
    """Edges of the bands that the spectrum reaches; wavelengths within each, and their shares of its power."""
    known = spectrum["wavelength_um"]
    if len(known) == 1:
        return np.repeat(known, 2), known.reshape(1, 1), np.ones((1, 1))
    inner = _EDGES_UM[(known[0] < _EDGES_UM) & (known[-1] > _EDGES_UM)]
    edges_um = np.concatenate([known[:1], inner, known[-1:]])
    fine = np.append(np.linspace(edges_um[:-1], edges_um[1:], _SAMPLES_PER_BAND, endpoint=False).T, known[-1])
    by_band = (-1, _SAMPLES_PER_BAND)
    return (
        edges_um,
        ((fine[:-1] + fine[1:]) / 2).reshape(by_band),
        shares_between(spectrum, fine).reshape(by_band),
    )


def _deal_slots(power: Array, absorptance: Array) -> NDArray[np.void]:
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
    slots = np.zeros(SPECTRUM_SLOTS, SLOT)
    fill(slots, band=bands, weight=power[bands] * SPECTRUM_SLOTS / counts[bands])
    return slots
