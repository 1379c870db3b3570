"""The data that a scene's keys point to. A Scene carries them, so that a stored run can be repeated."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from raytrace.arrays import Table
from raytrace.errors import InputError
from raytrace.optics import spectra
from raytrace.optics.sunshapes import buie
from raytrace.readers.layouts import read_layout
from raytrace.readers.rays import open_rays
from raytrace.readers.spectra import read_spectrum
from raytrace.readers.sunshapes import read_sunshape
from raytrace.scene.field import Canting
from raytrace.scene.glass import glass_table
from raytrace.scene.settings import Settings
from raytrace.scene.sky import sun_angles, sunlight
from raytrace.scene.sun import SUNSHAPES, Site, Sun


class Recipe(NamedTuple):
    """How to get one table, and the settings that decide it."""

    name: str
    inputs: Any
    make: Callable[[], Table]


def recipes(settings: Settings, folder: Path) -> Iterator[Recipe]:
    """The tables that these settings need. Paths are relative to `folder`."""
    sun, field, window = settings.sun, settings.field, settings.window
    if settings.beam is not None and (rays := settings.beam.file) is not None:
        yield Recipe("sun.spectrum", rays, lambda: open_rays(folder / rays).spectrum)
    else:
        yield Recipe("sun.spectrum", (sun.spectrum, sun.wavelength_um), lambda: _spectrum(sun, folder))
    if field is not None and sun.is_placed:
        yield Recipe("sun.position", (sun, settings.site), lambda: _sun_position(settings))
    if field is not None and (sun.shape == "buie" or sun.shape not in SUNSHAPES):
        yield Recipe("sun.shape", (sun.shape, sun.csr), lambda: _sunshape(sun, folder))
    if field is not None and isinstance(canting := field.canting, Canting) and canting.is_placed:
        yield Recipe("field.canting", (canting, settings.site), lambda: _canting_sun(canting, settings.site))
    if field is not None and (layout := field.layout) is not None:
        yield Recipe("field.layout", layout, lambda: read_layout(folder / layout))
    if window is not None:
        yield Recipe("window.material", window.material, lambda: glass_table(window.material, folder))


def _sun_position(settings: Settings) -> Table:
    return {name: np.array([value]) for name, value in sunlight(settings.sun, settings.site)._asdict().items()}


def _canting_sun(canting: Canting, site: Site | None) -> Table:
    azimuth_deg, elevation_deg = sun_angles(canting, site)
    if elevation_deg < 0:
        raise InputError(
            f"field.canting is for a sun {-elevation_deg:.1f} degrees below the horizon. Choose a daytime."
        )
    return {"azimuth_deg": np.array([azimuth_deg]), "elevation_deg": np.array([elevation_deg])}


def _sunshape(sun: Sun, folder: Path) -> Table:
    if sun.csr is not None:
        return buie(sun.csr)
    if not (folder / sun.shape).exists():
        raise InputError(
            f"sun.shape = {sun.shape!r} is neither a known shape nor a file. "
            f"Use {', '.join(SUNSHAPES)}, or the path of a CSV file."
        )
    return read_sunshape(folder / sun.shape)


def _spectrum(sun: Sun, folder: Path) -> Table:
    if sun.wavelength_um is not None:
        return spectra.single_wavelength(sun.wavelength_um)
    if sun.spectrum in spectra.STANDARD_SPECTRA:
        return spectra.standard_spectrum(sun.spectrum)
    if sun.spectrum.startswith("blackbody:"):
        return spectra.blackbody_spectrum(_temperature_k(sun.spectrum))
    if not (folder / sun.spectrum).exists():
        raise InputError(
            f"sun.spectrum = {sun.spectrum!r} is neither a known spectrum nor a file. "
            f"Use {', '.join(spectra.STANDARD_SPECTRA)}, blackbody:5900, or the path of a CSV file."
        )
    spectrum = read_spectrum(folder / sun.spectrum)
    shortest, longest = spectrum["wavelength_um"][[0, -1]]
    if shortest < spectra.SHORTEST_UM or longest > spectra.LONGEST_UM:
        raise InputError(
            f"{sun.spectrum} runs from {shortest:g} to {longest:g} um. "
            "Keep it within 0.1 to 50 um; name the column wavelength_nm if it is in nanometres."
        )
    return spectrum


def _temperature_k(name: str) -> float:
    try:
        temperature_k = float(name.partition(":")[2])
    except ValueError:
        temperature_k = 0
    if not 200 <= temperature_k <= 20_000:
        raise InputError(f"sun.spectrum = {name!r} needs a temperature of 200 to 20000 K, as in blackbody:5900.")
    return temperature_k
