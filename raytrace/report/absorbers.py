"""Plots for `raytrace coating`. Each `rate` is a closed form with all but the varied arguments given."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from raytrace.errors import InputError
from raytrace.report.pictures import blank, literal
from raytrace.selective.aperture_sizing import BestAperture
from raytrace.studies.coatings import Coating

Rate = Callable[..., Any]

_MOST_LINES = 8


def draw_reflectance(coatings: Mapping[str, Coating], angles_deg: Sequence[float]) -> Figure:
    figure, axes = _chart(xlabel="wavelength (µm)", ylabel="reflectance", xscale="log", ylim=(-0.02, 1.02))
    wavelength_um = np.geomspace(0.25, 30, 1500)
    for name, coating in coatings.items():
        for angle in angles_deg:
            axes.plot(
                wavelength_um, coating.reflectance(wavelength_um, angle), label=literal(f"{name[:40]}, {angle:g}°")
            )
    axes.legend()
    return figure


def draw_against_cutoff(rate: Rate, points: Sequence[Mapping[str, float]], quantity: str) -> Figure:
    figure, axes = _chart(xlabel="cutoff (µm)", ylabel=quantity.replace("_k", " (K)"), xscale="log")
    cutoffs_um = np.geomspace(0.4, 10, 120)
    for point in points[:_MOST_LINES]:
        values = [getattr(rate(**point, cutoff_um=um), quantity) for um in cutoffs_um]
        axes.plot(cutoffs_um, values, label=", ".join(f"{key} = {value:g}" for key, value in point.items()))
    axes.set_ylim(bottom=max(axes.get_ylim()[0], -0.2))
    axes.legend()
    return figure


def draw_gain(rate: Rate, row: Mapping[str, float]) -> Figure:
    figure, axes = _chart(xlabel="flux ratio N", ylabel="gain over grey (%)", xscale="log", title=_totals(row))
    ratios = np.geomspace(1.5, max(100, 2 * row["flux_ratio"]), 200)
    fluxes = (ratios * row["flux_w_m2"] / row["flux_ratio"]).clip(1, 1e9)
    found = [rate(row["absorptance"], row["emittance"], flux, row["temperature_k"]) for flux in fluxes]
    axes.plot([each.flux_ratio for each in found], [100 * each.gain for each in found])
    axes.plot(row["flux_ratio"], 100 * row["gain"], "ko")
    return figure


def draw_merit(rate: Rate, row: Mapping[str, float]) -> Figure:
    figure, axes = _chart(
        xlabel="flux (W/m²)", ylabel="share of the flux", xscale="log", ylim=(-0.1, 1), title=_totals(row)
    )
    fluxes = np.geomspace(1e3, 1e7, 200)
    found = [rate(row["absorptance"], row["emittance"], flux, row["temperature_k"]) for flux in fluxes]
    axes.plot(fluxes, found, label=[name.replace("_", " ") for name in found[0]._fields])
    axes.legend()
    return figure


def draw_benefit(rate: Rate, fluxes_w_m2: Sequence[float], temperatures_k: Sequence[float]) -> Figure:
    if len(set(fluxes_w_m2)) < 2 or len(set(temperatures_k)) < 2:
        raise InputError("Contours need a range to span. Give two or more fluxes and two or more temperatures.")
    figure, axes = _chart(xlabel="flux (W/m²)", ylabel="temperature (K)", xscale="log", title="Benefit over grey paint")
    fluxes, kelvin = (
        np.geomspace(min(fluxes_w_m2), max(fluxes_w_m2), 120),
        np.linspace(min(temperatures_k), max(temperatures_k), 80),
    )
    levels = [0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8]
    axes.clabel(axes.contour(fluxes, kelvin, rate(fluxes, kelvin).benefit.T, levels), fmt="%g")
    return figure


def draw_enhancement(rate: Rate) -> Figure:
    figure, axes = _chart(xlabel="absorptance of the flat surface", ylabel="apparent absorptance")
    flat = np.linspace(0, 1, 41)
    found = [rate(each) for each in flat]
    axes.plot(flat, [list(each.values()) for each in found], label=[name.replace("_", " ") for name in found[0]])
    axes.legend()
    return figure


def draw_openings(found: Mapping[float, BestAperture]) -> Figure:
    figure, axes = _chart(xlabel="aperture radius (m)", ylabel="net heat (kW)")
    for kelvin, best in list(found.items())[:_MOST_LINES]:
        axes.plot(best.radii_m, best.net_by_radius_w.value / 1000, label=f"{kelvin:g} K")
        axes.plot(best.radius_m.value, best.net_w.value / 1000, "ko")
    axes.set_ylim(bottom=0)
    axes.legend()
    return figure


def _totals(row: Mapping[str, float]) -> str:
    return f"Absorptance {row['absorptance']:.3g} and emittance {row['emittance']:.3g}, at {row['temperature_k']:g} K"


def _chart(**settings: Any) -> tuple[Figure, Axes]:
    figure = blank(8, 5)
    axes = figure.subplots()
    axes.set(**settings)
    axes.grid(alpha=0.3)
    return figure, axes
