"""A slab's shares against wavelength, angle and thickness."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from raytrace.optics.slab import Shares
from raytrace.report.pictures import blank, literal
from raytrace.studies.slabs import Material


def draw_material(
    name: str,
    material: Material,
    thickness_mm: float,
    angle_deg: float,
    light: str,
    shares: Callable[[float, float], Shares],
) -> Figure:
    """`shares(thickness_mm, angle_deg)` gives those of the light that `light` describes."""
    figure = blank(11, 8)
    figure.suptitle(literal(name))
    spectral, constants, by_angle, by_thickness = figure.subplots(2, 2).flat
    wavelength_um, angles_deg = np.geomspace(*material.range_um, 2000), np.linspace(0, 90, 91)
    thicknesses_mm = np.linspace(0, min(2 * thickness_mm, 1000), 41)[1:]
    for axes, x, curves in (
        (spectral, wavelength_um, material.slab(wavelength_um, thickness_mm, angle_deg)),
        (by_angle, angles_deg, np.transpose([shares(thickness_mm, each) for each in angles_deg])),
        (by_thickness, thicknesses_mm, np.transpose([shares(each, angle_deg) for each in thicknesses_mm])),
    ):
        for label, curve in zip(Shares._fields, curves, strict=True):
            axes.plot(x, 100 * curve, label=label)
        axes.set(ylabel="%", ylim=(-2, 102))
    by_angle.legend()
    spectral.set(title=f"{thickness_mm:g} mm at {angle_deg:g}°", xlabel="wavelength (µm)", xscale="log")
    by_angle.set(title=f"{light}, {thickness_mm:g} mm", xlabel="incidence (degrees)")
    by_thickness.set(title=f"{light}, at {angle_deg:g}°", xlabel="thickness (mm)")
    index = material.index(wavelength_um)
    constants.plot(wavelength_um, index.real, "k", label="n")
    constants.plot(wavelength_um, np.where(index.imag > 0, index.imag, np.nan), "m", label="k, where it is not 0")
    constants.set(title="Optical constants", xlabel="wavelength (µm)", ylabel="n and k", xscale="log", yscale="log")
    constants.legend()
    return figure
