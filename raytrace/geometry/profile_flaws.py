"""Why some points are no profile of a cavity, with the remedy. Segments count from 1."""

import numpy as np

from raytrace.arrays import Array
from raytrace.geometry.cavity_geometry import Mouth, profile
from raytrace.geometry.profile import first_crossing, first_fold, segments_through

_RIM_TOLERANCE = 1e-3
"""Of the mouth's radius. A profile that starts so near the rim starts on it."""


def flaw_in(mouth: Mouth, points: Array) -> str | None:
    """The first flaw in points of radius and z, which should run from the mouth's rim to the axis."""
    if not is_on_rim(mouth, points[0]):
        remedy = _remedy_for_start(mouth, points)
        return f"does not close: segment 1 starts at {_shown(points[0])}, not on the aperture's rim. {remedy}."
    if points[-1, 0] != 0:
        return (
            f"does not close: segment {len(points) - 1} ends at {_shown(points[-1])}. "
            "End it on the axis, at a radius of 0."
        )
    for number in np.flatnonzero(points[1:-1, 0] <= 0)[:1] + 1:
        return f"reaches the axis at the end of segment {number}, before its last point. Keep other radii above 0."
    if points[:, 1].max() <= 0 and points[-1, 1] < 0:
        return "lies in front of the aperture. z runs from the aperture's plane into the receiver: change its sign."
    points = np.vstack([[mouth.radius, mouth.z], points[1:]])
    return _flaw_in_chain(points) or _intrusion(mouth, points)


def is_on_rim(mouth: Mouth, point: Array) -> bool:
    """The aperture's, or that of a solid window's back."""
    rims = np.array([[mouth.aperture_radius, 0], [mouth.radius, mouth.z]])
    return bool(np.linalg.norm(rims - point, axis=1).min() <= _RIM_TOLERANCE * mouth.radius)


def clash_with_secondary(points: Array, radius_m: Array, z_m: Array) -> str | None:
    """With a secondary whose rings have those edges, from its inlet to the aperture."""
    for number, each in enumerate(segments_through(*points.T), 1):
        # Both are straight between their corners, so the wall is deepest within at a corner of one of them.
        passed = z_m[(z_m - each.start_z) * (z_m - each.end_z) < 0]
        wall_r = np.r_[each.start_r, each.end_r, each.radius_at(passed)]
        wall_z = np.r_[each.start_z, each.end_z, passed]
        if ((wall_z < 0) & (wall_r < np.interp(wall_z, z_m, radius_m) - _RIM_TOLERANCE * radius_m[-1])).any():
            return (
                f"has segment {number} in or before the secondary, which runs from z = {z_m[0]:.4g} m to 0 and is "
                f"{radius_m[0]:.4g} m in radius at its inlet. Keep z at 0 or more, or move the wall further out."
            )
    return None


def _remedy_for_start(mouth: Mouth, points: Array) -> str:
    is_closed = not points[0].any(), not points[-1].any()
    slips = {
        "Reverse the points": points[::-1],
        "Give each point as [radius, z], with the radius first": points[:, ::-1],
        "Reverse the points, and give each as [radius, z], with the radius first": points[::-1, ::-1],
        "Remove the first point, as the mouth is open": points[is_closed[0] :],
        "Remove the last point, as the mouth is open, and reverse the rest": points[::-1][is_closed[1] :],
        "It looks like millimetres: divide every value by 1000": points / 1000,
        "It looks like centimetres: divide every value by 100": points / 100,
        "If those are diameters, halve the first value of every point": points / [2, 1],
        "If those are diameters in millimetres, give radii and z in metres": points / [2000, 1000],
    }
    fitting = {remedy: mended for remedy, mended in slips.items() if is_on_rim(mouth, mended[0])}
    # Where several would put the start on the rim, one that leaves no other flaw is the likeliest.
    start = f"Start it at [{mouth.aperture_radius:g}, 0]"
    return min(fitting, key=lambda remedy: flaw_in(mouth, fitting[remedy]) is not None, default=start)


def _flaw_in_chain(points: Array) -> str | None:
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    for number in np.flatnonzero(lengths <= 1e-5 * np.abs(points).max())[:1] + 1:
        return f"has no length in segment {number}. Remove one of its two points."
    if (fold := first_fold(points)) is not None:
        return (
            f"doubles back: segment {fold + 1} meets segment {fold + 2} along its length. "
            "Give a baffle or a fin some thickness, with a short segment at its tip."
        )
    if crossing := first_crossing(points):
        return f"crosses itself: segment {crossing[0] + 1} meets segment {crossing[1] + 1}. Move one of them."
    return None


def _intrusion(mouth: Mouth, points: Array) -> str | None:
    from_pole = profile(mouth, points).intruding_segment()
    if from_pole is None and points[-1, 1] > mouth.apex_z:
        return None
    number = len(points) - 1 - (from_pole or 0)
    if mouth.aperture_radius * (1 - _RIM_TOLERANCE) <= (radius_m := points[number, 0]) < mouth.radius and (
        mouth.radius > mouth.aperture_radius
    ):
        return (
            f"has a radius of {radius_m:g} m in segment {number}, less than the {mouth.radius:.4g} m of its window's "
            "rim. A solid window's back is wider than the aperture: make the wall wider than that."
        )
    where = f"the window, whose apex is at z = {mouth.apex_z:.4g} m" if mouth.window else "the aperture"
    return f"has segment {number} in or before {where}. Move it further back or further out."


def _shown(point: Array) -> str:
    return f"[{point[0]:g}, {point[1]:g}]"
