"""Users' curves against wavelength: sunlight, optical constants, transmittance and reflectance."""

from collections.abc import Sequence

import numpy as np

from raytrace.arrays import Array, Curve, Table
from raytrace.errors import InputError, suggest
from raytrace.readers.tables import Sheet, Source, Vocabulary, read_sheet

_WAVELENGTH = {"wavelength": ("wavelengths", "wave_length", "wl", "wvl", "wvlgth", "lambda", "nm", "um")}
_MICROMETRES = {"nm": 1e-3, "um": 1.0}
_OVERSHOOT = 0.05
"""How far noise and a drifting baseline may take a measured share beyond 0 or 1."""


def read_spectrum(source: Source) -> Table:
    """Irradiance per unit wavelength, on any scale."""
    sheet = _scan(source, {"irradiance": ("spectral_irradiance", "intensity", "dni", "direct")}, ["irradiance"])
    wavelength_um, irradiance = _by_wavelength(sheet, sheet.numbers("irradiance"))
    if irradiance.max() <= 0 or irradiance.min() < -0.01 * irradiance.max():
        raise InputError(f"{source.path}: irradiance is negative, or zero throughout. Give values of 0 or more.")
    sheet.tell(["wavelength", "irradiance"], _span(wavelength_um), *_on_clipping(irradiance < 0))
    return {"wavelength_um": wavelength_um, "irradiance": np.maximum(irradiance, 0)}


def read_index(source: Source) -> tuple[Curve, Curve]:
    sheet = _scan(source, {"n": ("refractive_index",), "k": ("extinction_coefficient",)}, ["n", "k"])
    wavelength_um, n, k = _by_wavelength(sheet, sheet.numbers("n"), sheet.numbers("k"))
    if not ((n > 0) & (n < 1e4) & (k >= 0) & (k < 1e4)).all():
        raise InputError(f"{source.path} has an n or a k outside 0 to 10,000. Give n + ik with both positive.")
    sheet.tell(["wavelength", "n", "k"], _span(wavelength_um))
    return (wavelength_um, n), (wavelength_um, k)


def read_transmittance(source: Source) -> Curve:
    vocabulary = {"transmittance": ("t", "transmission", "trans"), "absorbance": ("a", "abs", "od")}
    sheet = _scan(source, vocabulary, ["transmittance_percent"])
    if sheet.has("transmittance") or not sheet.has("absorbance"):
        return _measured(sheet, "transmittance", sheet.numbers("transmittance", {"percent": 0.01, "": 1}))
    return _measured(sheet, "absorbance", 10 ** -np.maximum(sheet.numbers("absorbance"), -1))


def read_absorptance(source: Source) -> Curve:
    """Of an opaque surface: from its reflectance, or as it stands."""
    vocabulary = {
        "reflectance": ("r", "reflectivity", "reflection"),
        "absorptance": ("absorptivity", "emittance", "emissivity"),
    }
    sheet = _scan(source, vocabulary, ["reflectance_percent"])
    name = "absorptance" if sheet.has("absorptance") and not sheet.has("reflectance") else "reflectance"
    wavelength_um, shares = _measured(sheet, name, sheet.numbers(name, {"percent": 0.01, "": 1}))
    return wavelength_um, shares if name == "absorptance" else 1 - shares


def _measured(sheet: Sheet, name: str, shares: Array) -> Curve:
    wavelength_um, shares = _by_wavelength(sheet, shares)
    if shares.max() > 1 + _OVERSHOOT or shares.min() < -_OVERSHOOT:
        is_plain = name != "absorbance" and not sheet.unit(name) and shares.max() > 1 + _OVERSHOOT
        remedy = f"Is it in percent? {sheet.renaming(name, f'{name}_percent')}" if is_plain else "Check its baseline"
        raise InputError(
            f"{sheet.path}: {name} gives shares from {shares.min():.4g} to {shares.max():.4g}, outside 0 to 1. "
            f"{remedy}."
        )
    summary = f"shares from {shares.min():.4g} to {shares.max():.4g}"
    sheet.tell(["wavelength", name], _span(wavelength_um), summary, *_on_clipping((shares < 0) | (shares > 1)))
    return wavelength_um, shares.clip(0, 1)


def _scan(source: Source, vocabulary: Vocabulary, likely: Sequence[str]) -> Sheet:
    """The file's one scan, or the chosen one of several that stand side by side."""
    sheet = read_sheet(
        source, {**_WAVELENGTH, **vocabulary}, lambda _: source.refuse_to_guess(["wavelength_nm", *likely])
    )
    starts, width = sheet.places("wavelength"), len(sheet.headings)
    scans = [list(range(start, end)) for start, end in zip(starts, [*starts[1:], width], strict=False)]
    titles = [*sheet.titles, *[""] * width]
    names = [titles[start] for start in starts]
    if len(starts) == 1 and len(repeated := max(map(sheet.places, vocabulary), key=len)) > 1:
        scans, names = [[starts[0], place] for place in repeated], [titles[place] for place in repeated]
    if source.scan is None and len(scans) > 1:
        listed = ", ".join(name or str(at) for at, name in enumerate(names, 1))
        raise InputError(
            f"{source.path} holds {len(scans)} scans: {listed}. Which? {source.settling(scan=names[0] or 1)}."
        )
    if source.scan is None:
        return sheet
    numbers = [*range(1, len(scans) + 1)]
    if names.count(str(source.scan)) != 1 and source.scan not in numbers:
        remedy = suggest(
            str(source.scan), [name for name in names if names.count(name) == 1 and name] or map(str, numbers)
        )
        raise InputError(f"{source.path} has no one scan {source.scan!r}. {remedy}")
    chosen = int(source.scan) - 1 if source.scan in numbers else names.index(str(source.scan))
    return sheet.narrowed(scans[chosen])


def _by_wavelength(sheet: Sheet, *columns: Array) -> list[Array]:
    """The wavelengths in um, and those columns, in rising order."""
    typed = sheet.numbers("wavelength")
    if not sheet.unit("wavelength"):
        likely = "wavelength_nm" if typed.max() > 100 else "wavelength_um"
        raise InputError(
            f"{sheet.path}: wavelength has no unit. Is it in nm or um? {sheet.renaming('wavelength', likely)}."
        )
    rows = np.unique(np.column_stack([np.round(sheet.numbers("wavelength", _MICROMETRES), 12), *columns]), axis=0)
    if len(rows) < 2 or (np.diff(rows[:, 0], prepend=0) <= 0).any():
        raise InputError(f"{sheet.path} needs two or more wavelengths, each positive and given once. Mend it.")
    return list(np.ascontiguousarray(rows.T))


def _span(wavelength_um: Array) -> str:
    return f"{wavelength_um[0]:.4g} to {wavelength_um[-1]:.4g} um"


def _on_clipping(is_outside: np.ndarray) -> list[str]:
    return [f"{is_outside.sum():,} readings just out of range are clipped"] if is_outside.any() else []
