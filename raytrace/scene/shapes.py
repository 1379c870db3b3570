"""The geometry that a scene's keys stand for."""

import numpy as np

from raytrace.arrays import Array
from raytrace.geometry import cavity_geometry, concentrators, dome, shell
from raytrace.geometry.cavity_geometry import CavityGeometry, Mouth
from raytrace.scene.sections.cavity import Cavity
from raytrace.scene.sections.receiver import Window
from raytrace.scene.sections.secondary import Secondary


def dome_of(window: Window, radius_m: float) -> dome.Dome:
    if window.shape == "ellipsoid":
        return dome.half_ellipsoid(radius_m, window.depth_m or radius_m / 2**0.5)
    return dome.cap(radius_m, window.cap_angle_deg or 0.0)


def shell_of(window: Window, radius_m: float) -> shell.Shell:
    thickened = shell.ellipsoidal_shell if window.shape == "ellipsoid" else shell.spherical_shell
    return thickened(dome_of(window, radius_m), window.thickness_mm / 1000)


def mouth_of(window: Window | None, radius_m: float) -> Mouth:
    if window is not None and window.model == "thin":
        return Mouth(radius_m, shell.Shell(dome_of(window, radius_m), 0.0, np.zeros(3), np.zeros(3)))
    return Mouth(radius_m, None if window is None else shell_of(window, radius_m))


def cavity_of(cavity: Cavity, window: Window | None, radius_m: float) -> CavityGeometry:
    mouth = mouth_of(window, radius_m)
    if cavity.profile_m is not None:
        return cavity_geometry.profile(mouth, np.array(cavity.profile_m, float))
    if cavity.depth_m is not None:
        return cavity_geometry.cylinder(mouth, cavity.radius_m or 0, cavity.depth_m)
    return cavity_geometry.sphere(mouth, cavity.radius_m or 0)


def ring_edges(secondary: Secondary, exit_radius_m: float) -> tuple[Array, Array]:
    """Radius and z, from the inlet to the aperture."""
    if secondary.acceptance_deg is None:
        return np.array([secondary.inlet_radius_m, exit_radius_m]), np.array([-(secondary.length_m or 0), 0])
    return concentrators.cpc(secondary.acceptance_deg, exit_radius_m, secondary.length_m or np.inf, secondary.rings)
