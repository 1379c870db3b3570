"""Whether a cavity's profile fits what stands before it."""

from raytrace import bundled
from raytrace.arrays import Array
from raytrace.geometry.cavity_geometry import Mouth
from raytrace.geometry.profile_flaws import flaw_in, is_on_rim
from raytrace.scene.sections.values import ConflictError
from raytrace.scene.toml_text import parse_toml


def check_profile(mouth: Mouth, points: Array) -> None:
    if (flaw := flaw_in(mouth, points)) is None:
        return
    if (preset := _preset_with(points)) is None:
        raise ConflictError(f"has a cavity.profile_m that {flaw}")
    if is_on_rim(mouth, points[0]):
        raise ConflictError(f"has the cavity.profile_m of the preset {preset!r}, which {flaw}")
    raise ConflictError(
        f"has the shape of the cavity preset {preset!r}, which fits only an aperture of radius {points[0, 0]:g} m. "
        f"Set aperture.radius_m to that, or give a cavity.profile_m that starts at [{mouth.aperture_radius:g}, 0]."
    )


def _preset_with(points: Array) -> str | None:
    """A scene keeps a preset's keys but not its name, so it is known by its points."""
    for name, path in bundled.catalogue(bundled.CAVITIES).items():
        if parse_toml(path.read_text("utf-8"), str(path))["cavity"].get("profile_m") == points.tolist():
            return name
    return None
