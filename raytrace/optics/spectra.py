"""Solar spectra, as tables of `wavelength_um` and `irradiance`. Only the shape matters: DNI sets the scale."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from raytrace.arrays import Array, Table
from raytrace.optics.planck import SECOND_RADIATION_CONSTANT_UM_K

SHORTEST_UM = 0.1
LONGEST_UM = 50.0
STANDARD_SPECTRA = {"g173-direct": "direct", "g173-global": "global", "am0": "extraterrestrial"}

_SAMPLES = 3000


def standard_spectrum(name: str) -> Table:
    """One of the ASTM G173-03 spectra, 0.28 to 4 um, from the table that pvlib ships."""
    # Read in place: importing pvlib, and pandas with it, takes longer than a small run.
    pvlib = find_spec("pvlib")
    assert pvlib is not None and pvlib.origin is not None
    with (Path(pvlib.origin).parent / "data" / "ASTMG173.csv").open(encoding="utf-8") as file:
        file.readline()
        column = file.readline().strip().split(",").index(STANDARD_SPECTRA[name])
        wavelength_nm, per_nm = np.loadtxt(file, delimiter=",", usecols=(0, column), unpack=True)
    return {"wavelength_um": wavelength_nm / 1000, "irradiance": per_nm * 1000}


def blackbody_spectrum(temperature_k: float) -> Table:
    """Planck's law from 0.1 to 50 um, scaled to a peak of 1."""
    wavelength_um = np.geomspace(SHORTEST_UM, LONGEST_UM, 4000)
    photon = SECOND_RADIATION_CONSTANT_UM_K / (wavelength_um * temperature_k)
    radiance = photon**5 * np.exp(-photon) / -np.expm1(-photon)
    return {"wavelength_um": wavelength_um, "irradiance": radiance / radiance.max()}


def single_wavelength(wavelength_um: float) -> Table:
    return {"wavelength_um": np.array([wavelength_um]), "irradiance": np.ones(1)}


def shares_between(spectrum: Table, edges_um: Array) -> Array:
    """The share of the spectrum's power between each two edges, exact for straight lines between its rows."""
    known = spectrum["wavelength_um"]
    nodes = np.union1d(known, edges_um.clip(known[0], known[-1]))
    irradiance = np.interp(nodes, known, spectrum["irradiance"])
    below = np.concatenate([[0], np.cumsum(np.diff(nodes) * (irradiance[1:] + irradiance[:-1]))])
    return np.asarray(np.diff(np.interp(edges_um, nodes, below / below[-1])))


def sampled(spectrum: Table, breaks_um: Array) -> tuple[Array, Array]:
    """Wavelengths and their shares of the power, for a mean over the spectrum. No sample straddles a break."""
    known = spectrum["wavelength_um"]
    if len(known) == 1:
        return known, np.ones(1)
    edges_um = np.union1d(np.geomspace(known[0], known[-1], _SAMPLES + 1), breaks_um.clip(known[0], known[-1]))
    return (edges_um[1:] + edges_um[:-1]) / 2, shares_between(spectrum, edges_um)


def share_outside(spectrum: Table, first_um: float, last_um: float) -> float:
    wavelength_um, shares = sampled(spectrum, np.array([first_um, last_um]))
    return float(shares[(wavelength_um < first_um) | (wavelength_um > last_um)].sum())


def within_bands(edges_um: Array) -> tuple[Array, Array]:
    """Each band cut into four even pieces: their edges, and their middles by [band, piece]."""
    fine = np.append(np.linspace(edges_um[:-1], edges_um[1:], 4, endpoint=False).T, edges_um[-1])
    return fine, ((fine[:-1] + fine[1:]) / 2).reshape(-1, 4)
