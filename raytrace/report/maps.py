"""The flux maps of a Result, with their errors."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from raytrace.arrays import Array
from raytrace.report.pictures import blank
from raytrace.results.annual import AnnualResult
from raytrace.results.result import FluxMap, Result
from raytrace.scene.receiver import Aperture

_TITLES = {
    "aperture": "On the aperture's plane",
    "window_absorbed": "Absorbed in the window",
    "window_transmitted": "Transmitted by the window",
}
_SMOOTH_CIRCLE = 240
"""A sector is drawn in pieces, so that a ring has at least this many sides."""


def draw_maps(result: Result | AnnualResult) -> Figure:
    """Flux above and its standard error below, as seen along the axis from inside the receiver."""
    is_cylinder, unit = result.scene.aperture.shape == "cylinder", "kW/m²" if isinstance(result, Result) else "kWh/m²"
    figure = blank(9.6 if is_cylinder else 4.8 * len(result.maps) + 0.4, 8.2)
    figure.suptitle(f"{result.rays:,} rays, seen from inside the receiver")
    columns = figure.subplots(2, len(result.maps), squeeze=False).T
    for (name, flux_map), (above, below) in zip(result.maps.items(), columns, strict=True):
        _draw(above, flux_map, flux_map.flux, "inferno", unit)
        _draw(below, flux_map, flux_map.stderr, "viridis", unit)
        above.set_title("On the cylinder, unrolled" if is_cylinder else _TITLES[name])
        below.set_title("Standard error")
    if not is_cylinder:
        _outline_aperture(columns[0][0], result.scene.aperture)
    return figure


def _draw(axes: Axes, flux_map: FluxMap, values: Array, colours: str, unit: str) -> None:
    edges = flux_map.edges
    if "radius" in edges:
        pieces = -(-_SMOOTH_CIRCLE // values.shape[1])
        values = np.repeat(values, pieces, axis=1)
        angle = np.linspace(0, 2 * np.pi, values.shape[1] + 1)
        x, y = np.outer(edges["radius"], np.cos(angle)), np.outer(edges["radius"], np.sin(angle))
    else:
        x, y = edges["azimuth" if "azimuth" in edges else "x"], edges["y"]
    mesh = axes.pcolormesh(x, y, values / 1000, cmap=colours, vmin=0, vmax=values.max() / 1000 or 1, rasterized=True)
    if "azimuth" in edges:
        axes.set(xlabel="azimuth (degrees clockwise from north)", ylabel="y (m)", xticks=range(0, 361, 45))
    else:
        axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.figure.colorbar(mesh, label=unit, shrink=0.85)


def _outline_aperture(axes: Axes, aperture: Aperture) -> None:
    if aperture.size_m is not None:
        x, y = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) * np.array(aperture.size_m)[:, None] / 2
    else:
        angle = np.linspace(0, 2 * np.pi, _SMOOTH_CIRCLE)
        x, y = np.array([np.cos(angle), np.sin(angle)]) * (aperture.radius_m or 0)
    axes.plot(x, y, color="white", linewidth=0.8, linestyle="--", scalex=False, scaley=False)
