"""The checks that need a field to be laid out."""

from raytrace.heliostats.air import air_transmittances
from raytrace.heliostats.groups import groups_of
from raytrace.heliostats.layout import heliostats_of
from raytrace.scene.loading import Scene, sunlight_of


def vet(scene: Scene) -> None:
    """Refuse now what making the scene's plan would refuse later."""
    if scene.field is not None:
        sunlight_of(scene)
        heliostats = heliostats_of(scene)
        groups_of(scene, heliostats)
        air_transmittances(scene.field, heliostats.slant_ranges_m)
