"""A field or a beam, as the records that the kernels start rays from."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.engine.layout import BEAM, FIELD, PANEL, SPREAD, Shape, fill, new
from raytrace.heliostats.facets import place_facets
from raytrace.heliostats.layout import heliostats_of
from raytrace.heliostats.occluders import Lists, find_occluders
from raytrace.heliostats.tracking import level_frames
from raytrace.scene.loading import Scene, sunlight_of
from raytrace.scene.receiver import Aperture, aperture_frame
from raytrace.scene.sky import direction
from raytrace.scene.sources import Beam

_WIDEST_GAUSSIAN = np.sqrt(-2 * np.log(2.0**-24))
"""In standard deviations: what the smallest uniform number gives."""


class Source(NamedTuple):
    power_w: float
    record: Any
    panels: NDArray[np.void]
    occluders: NDArray[np.int32]


def field_source(scene: Scene) -> Source:
    heliostats, sun = heliostats_of(scene), sunlight_of(scene)
    to_sun = direction(sun.azimuth_deg, sun.elevation_deg)
    sun_rad = scene.sun.half_angle_mrad / 1000 if scene.sun.shape == "pillbox" else 0.0
    slope_rad = heliostats.design.slope_error_mrad / 1000
    facets = place_facets(heliostats, to_sun)
    to_aperture_frame = aperture_frame(scene.aperture).T

    each = facets.centers_m.shape[1]
    curvatures = np.repeat(facets.curvatures_per_m, each)
    panels = np.zeros(len(curvatures), PANEL)
    fill(
        panels,
        center=(facets.centers_m.reshape(-1, 3) - np.array(scene.aperture.center_m)) @ to_aperture_frame,
        frame=(facets.frames.reshape(-1, 3) @ to_aperture_frame).reshape(-1, 3, 3),
        half_width=facets.half_size_m[0],
        half_height=facets.half_size_m[1],
        curvature=curvatures,
        rim_height=curvatures * np.sum(facets.half_size_m**2) / 3,
        reflectance=heliostats.design.reflectance,
    )
    occluders = _attach(panels, *find_occluders(facets, to_sun, sun_rad, _WIDEST_GAUSSIAN * slope_rad))
    record = new(
        FIELD,
        facet_count=len(panels),
        sun=level_frames(to_sun) @ to_aperture_frame,
        sunshape=new(SPREAD, shape=Shape.PILLBOX, width=np.sin(sun_rad)),
        slope_error=new(SPREAD, shape=Shape.GAUSSIAN, width=slope_rad),
    )
    return Source(sun.dni_w_m2 * heliostats.mirror_area_m2, record, panels, occluders)


def _attach(panels: NDArray[np.void], shaders: Lists, blockers: Lists) -> NDArray[np.int32]:
    """Join each facet's two lists into one array, and tell the facets where theirs are."""
    ends = shaders.starts + blockers.starts
    fill(panels, first_shader=ends[:-1], first_blocker=shaders.starts[1:] + blockers.starts[:-1], end=ends[1:])
    lengths = np.column_stack([np.diff(shaders.starts), np.diff(blockers.starts)]).ravel()
    shades = np.repeat(np.tile([True, False], len(panels)), lengths)
    occluders = np.empty(ends[-1], np.int32)
    occluders[shades], occluders[~shades] = shaders.members, blockers.members
    return occluders


def beam_source(beam: Beam, aperture: Aperture) -> Source:
    """An oblique beam rises toward the aperture's +y, as light from a field does."""
    sine, cosine = np.sin(np.radians(beam.incidence_deg)), np.cos(np.radians(beam.incidence_deg))
    spread, captured = (aperture.radius_m or 0) ** 2, 0.0
    if beam.gaussian_sigma_m is not None:
        captured = -np.expm1(-spread / (2 * beam.gaussian_sigma_m**2))
        spread = 2 * beam.gaussian_sigma_m**2 * captured
    record = new(
        BEAM,
        frame=np.array([[1, 0, 0], [0, cosine, -sine], [0, sine, cosine]]),
        sin_cone=np.sin(np.radians(beam.cone_deg or 0)),
        spread=spread,
        captured=captured,
    )
    return Source(beam.power_w, record, np.zeros(0, PANEL), np.zeros(0, np.int32))
