"""A field or a beam, as the records that the kernels start rays from."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raytrace.arrays import GOLDEN, Array, unit
from raytrace.engine.layout import BEAM, FIELD, FIELD_ENTRIES, PANEL, fill, new
from raytrace.engine.spreads import error_spread, sun_spread
from raytrace.heliostats.air import air_transmittances
from raytrace.heliostats.facets import Facets, place_facets
from raytrace.heliostats.layout import Heliostats, swept_diameter_m
from raytrace.heliostats.occluders import Lists, find_occluders
from raytrace.heliostats.tower import shading_walls
from raytrace.heliostats.tracking import level_frames
from raytrace.scene.beam import Beam
from raytrace.scene.field import MIRROR_ERRORS
from raytrace.scene.loading import Scene, sunlight_of
from raytrace.scene.receiver import Aperture, aperture_frame
from raytrace.scene.settings import entrance_of
from raytrace.scene.sky import direction


class Source(NamedTuple):
    power_w: float
    record: Any
    panels: NDArray[np.void] = np.zeros(0, PANEL)
    occluders: NDArray[np.int32] = np.zeros(0, np.int32)
    sunshape: NDArray[np.float32] = np.zeros(0, np.float32)


def field_source(scene: Scene, heliostats: Heliostats, ledgers_start: int) -> Source:
    """The heliostats' ledgers lie in a tally from `ledgers_start` on."""
    field, light = heliostats.design, sunlight_of(scene)
    to_sun = direction(light.azimuth_deg, light.elevation_deg)
    sun, sunshape = sun_spread(scene)
    slope, tracking, specularity = (error_spread(field, error) for error in MIRROR_ERRORS)
    facets = _out_of_step(place_facets(heliostats, to_sun))
    walls = shading_walls(
        field.tower, heliostats.pivots_m[:, 2].min() - swept_diameter_m(field), to_sun, sun.widest_rad
    )

    count = facets.centers_m[..., 0].size
    panels = np.zeros(count + len(walls), PANEL)
    _describe_facets(panels[:count], facets, heliostats, entrance_of(scene), ledgers_start)
    _describe_walls(panels[count:], walls, entrance_of(scene))
    # A tipped normal turns a ray by up to twice as much, so specularity counts by half.
    slope_rad = slope.widest_rad + tracking.widest_rad + specularity.widest_rad / 2
    occluders = _attach(panels[:count], find_occluders(facets, walls, to_sun, sun.widest_rad, slope_rad))
    record = new(
        FIELD,
        facet_count=count,
        sun=level_frames(to_sun) @ aperture_frame(entrance_of(scene)).T,
        sunshape=sun.record,
        slope_error=slope.record,
        tracking_error=tracking.record,
        specularity=specularity.record,
    )
    return Source(light.dni_w_m2 * heliostats.mirror_area_m2, record, panels, occluders, sunshape)


def _out_of_step(facets: Facets) -> Facets:
    """Start each heliostat's facets at a different one, or dealing in even steps could pick the same one of each."""
    count, each = facets.centers_m.shape[:2]
    owners = np.arange(count)[:, None]
    order = (np.arange(each) + (owners * GOLDEN % 1 * each).astype(int)) % each
    return replace(facets, centers_m=facets.centers_m[owners, order], frames=facets.frames[owners, order])


def _describe_facets(
    panels: NDArray[np.void], facets: Facets, heliostats: Heliostats, aperture: Aperture, ledgers_start: int
) -> None:
    owners = np.repeat(np.arange(len(heliostats)), facets.centers_m.shape[1])
    _place(panels, facets.centers_m, facets.frames, aperture)
    fill(
        panels,
        half_width=facets.half_size_m[0],
        half_height=facets.half_size_m[1],
        curvature=facets.curvatures_per_m[owners],
        rim_height=facets.curvatures_per_m[owners] * np.sum(facets.half_size_m**2) / 3,
        reflectance=heliostats.reflectances[owners],
        air_transmittance=air_transmittances(heliostats.design, heliostats.slant_ranges_m)[owners],
        ledger_start=ledgers_start + FIELD_ENTRIES * owners,
    )


def _describe_walls(panels: NDArray[np.void], walls: Array, aperture: Aperture) -> None:
    across, up = unit(walls[:, 1]), unit(walls[:, 2])
    _place(panels, walls[:, 0], np.stack([across, up, np.cross(across, up)], axis=1), aperture)
    fill(panels, half_width=np.linalg.norm(walls[:, 1], axis=1), half_height=walls[:, 2, 2])


def _place(panels: NDArray[np.void], centers_m: Array, frames: Array, aperture: Aperture) -> None:
    """From the field's axes into the aperture's."""
    turn = aperture_frame(aperture).T
    fill(
        panels,
        center=(centers_m.reshape(-1, 3) - np.array(aperture.center_m)) @ turn,
        frame=(frames.reshape(-1, 3) @ turn).reshape(-1, 3, 3),
    )


def _attach(panels: NDArray[np.void], lists: tuple[Lists, ...]) -> NDArray[np.int32]:
    """Join each facet's lists, of which the last is its blockers, and tell the facets where theirs are."""
    lengths = np.column_stack([np.diff(each.starts) for each in lists])
    ends = np.cumsum(lengths.sum(axis=1))
    fill(panels, first_shader=ends - lengths.sum(axis=1), first_blocker=ends - lengths[:, -1], end=ends)
    kinds = np.repeat(np.tile(np.arange(len(lists), dtype=np.int8), len(panels)), lengths.ravel())
    occluders = np.empty(ends[-1], np.int32)
    for kind, each in enumerate(lists):
        occluders[kinds == kind] = each.members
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
    return Source(beam.power_w or 0, record)
