"""A field and its aperture as a SolTrace input file, for cross-checks."""

from collections.abc import Iterator, Sequence

import numpy as np

from raytrace.arrays import Array
from raytrace.errors import InputError
from raytrace.heliostats.facets import place_facets
from raytrace.heliostats.layout import heliostats_of
from raytrace.scene.loading import Scene, sunlight_of
from raytrace.scene.receiver import aperture_frame
from raytrace.scene.sky import direction

_FAR_M = 10_000
"""SolTrace takes directions as points. Distant ones keep their precision in print."""
_REFLECTS = 2

Line = Sequence[object]


def stinput(scene: Scene) -> str:
    """Two stages: every facet as it stands at that moment, and then the aperture as a black plate."""
    if scene.field is None:
        raise InputError("SolTrace has no source like a [beam]. Export a scene with a [field].")
    if sunlight_of(scene).elevation_deg < 0:
        raise InputError("The sun is below the horizon, and SolTrace has no ground to hide it. Choose another time.")
    return "".join("\t".join(map(_cell, line)) + "\n" for line in _lines(scene))


def left_out(scene: Scene) -> list[str]:
    """What the format cannot hold."""
    notes = [f"The file holds no DNI: give SolTrace {sunlight_of(scene).dni_w_m2:g} W/m2."]
    if scene.window is not None:
        notes.append("The window is left out: the rays end on the aperture.")
    return notes


def _lines(scene: Scene) -> Iterator[Line]:
    light, heliostats = sunlight_of(scene), heliostats_of(scene)
    to_sun = direction(light.azimuth_deg, light.elevation_deg)
    half_angle_mrad = scene.sun.half_angle_mrad if scene.sun.shape == "pillbox" else 0
    yield ["# SOLTRACE VERSION 2012.7.6 INPUT FILE -- written by raytrace"]
    yield "SUN", "PTSRC", 0, "SHAPE", "p", "SIGMA", half_angle_mrad, "HALFWIDTH", half_angle_mrad
    yield "XYZ", *(_FAR_M * to_sun), "USELDH", 0, "LDH", 0, 0, 0
    yield "USER SHAPE DATA", 0

    yield "OPTICS LIST COUNT", 2
    yield from _optic("mirror", heliostats.design.reflectance, heliostats.design.slope_error_mrad)
    yield from _optic("black", 0, 0)

    yield "STAGE LIST COUNT", 2
    facets = place_facets(heliostats, to_sun)
    yield from _stage("field", facets.centers_m[..., 0].size)
    for centers_m, frames, curvature in zip(facets.centers_m, facets.frames, facets.curvatures_per_m, strict=True):
        surface = ("p", curvature, curvature) if curvature else ("f",)
        for center_m, frame in zip(centers_m, frames, strict=True):
            yield _element(center_m, frame, ("r", *(2 * facets.half_size_m)), surface, "mirror")
    aperture = scene.aperture
    outline = ("r", *aperture.size_m) if aperture.size_m else ("c", 2 * (aperture.radius_m or 0))
    facing_out = aperture_frame(aperture) * [[-1], [1], [-1]]
    yield from _stage("aperture", 1)
    yield _element(np.array(aperture.center_m), facing_out, outline, ("f",), "black")


def _optic(name: str, reflectance: float, slope_error_mrad: float) -> Iterator[Line]:
    """A front face, and a back that absorbs."""
    yield "OPTICAL PAIR", name
    for reflected, slope_mrad in (reflectance, slope_error_mrad), (0, 0):
        yield "OPTICAL", "g", 0, 0, 0, reflected, 0, slope_mrad, 0, 1, 0, 0, 0, 0, 0


def _stage(name: str, elements: int) -> Iterator[Line]:
    placing = "XYZ", 0, 0, 0, "AIM", 0, 0, 1, "ZROT", 0
    yield "STAGE", *placing, "VIRTUAL", 0, "MULTIHIT", 1, "ELEMENTS", elements, "TRACETHROUGH", 0
    yield [name]


def _element(center_m: Array, frame: Array, outline: Line, surface: Line, optic: str) -> Line:
    """An outline and a surface are each a letter and up to eight numbers."""
    padded = [cell for part in (outline, surface) for cell in (*part, *[0] * (9 - len(part)))]
    return 1, *center_m, *(center_m + _FAR_M * frame[2]), _roll_deg(frame), *padded, "", optic, _REFLECTS, ""


def _roll_deg(frame: Array) -> float:
    """SolTrace turns an element about y, then x, to face its aim. This is the last turn, about its own normal."""
    across, _, normal = frame
    yaw = np.arctan2(normal[0], normal[2])
    unrolled = np.array([np.cos(yaw), 0, -np.sin(yaw)])
    return float(np.degrees(np.arctan2(-across @ np.cross(normal, unrolled), across @ unrolled)))


def _cell(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
