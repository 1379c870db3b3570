"""What surfaces, glass and a medium do to sunlight, and to infrared: the tables of one light, by band."""

from functools import partial
from typing import NamedTuple

import numpy as np

from raytrace.arrays import Array, Table
from raytrace.caching import remembered
from raytrace.engine.plan.bands import Samples, tabulate_glass
from raytrace.engine.plan.coating_tables import tabulate_films
from raytrace.engine.plan.constants import Finish
from raytrace.engine.plan.records import Records, fill, table
from raytrace.engine.plan.structs import Film, Glass, Light, MediumProperties, Shares, Tallies
from raytrace.optics import coatings
from raytrace.optics.coated_slab import CoatedSlab
from raytrace.scene.loading import Scene, slab_of, tables_of
from raytrace.scene.sections.coating import WallTable

_MOST_BREAKS = 100
_CLEAR_M = 1e20
"""The mean free path where nothing is in the way."""


class BandTables(NamedTuple):
    samples: Samples
    shares: Records
    """By [Finish, band, step]."""
    glass: Records
    films: Records
    media: Records

    def record(self, tallies: Tallies, before: "BandTables | None" = None) -> Light:
        """The infrared's rows follow those of the sunlight, which is `before` it."""
        firsts = (len(before.media), before.shares.size, len(before.films)) if before else (0, 0, 0)
        grey = _are_alike(self.shares[Finish.WALL :].ravel()), _are_alike(self.media)
        return Light(before is not None, len(self.media), self.samples.angle_steps, *firsts, *grey, tallies)


def _are_alike(rows: Records) -> bool:
    return bool(np.all(rows == rows[:1]))


def breaks_in(scene: Scene) -> Array:
    """Wavelengths at which a band must end."""
    opaque = (table for name, table in tables_of(scene).items() if name.endswith((".wall", ".mirror")))
    return np.concatenate([np.zeros(0), *map(coatings.breaks_um, opaque)])[:_MOST_BREAKS]


def band_tables(scene: Scene, samples: Samples, front_shares: Records | None = None) -> BandTables:
    """`front_shares` are the window's, if they are known already."""
    glass, films = table(Glass, len(samples.weights)), table(Film)
    if scene.window is not None and scene.window.model == "solid":
        glass = tabulate_glass(samples, coated_slab := slab_of(scene))
        films = tabulate_films(coated_slab, samples.mean(samples.wavelengths_um), glass)
    if scene.cavity or scene.secondary or front_shares is None:
        mirror, slab_or_none = tables_of(scene).get("secondary.mirror"), slab_of(scene) if scene.window else None
        shares = _tabulate_shares(samples, slab_or_none, mirror, _walls(scene))
    else:  # No light comes back to meet any other finish.
        shares = front_shares[None]
    return BandTables(samples, shares, glass, films, _media(scene, samples))


def _walls(scene: Scene) -> list[tuple[Table, float]]:
    """The cavity's own and then each part's: the coating, and how much of it is specular."""
    if (cavity := scene.cavity) is None:
        return []
    walls = {"cavity.wall": cavity.wall}
    walls |= {f"cavity.parts[{at}].wall": part.wall or cavity.wall for at, part in enumerate(cavity.parts or (), 1)}
    tables = tables_of(scene)
    return [
        (tables.get(name, tables["cavity.wall"]), wall.specular if isinstance(wall, WallTable) else 0.0)
        for name, wall in walls.items()
    ]


@remembered
def _tabulate_shares(
    samples: Samples, coated_slab: CoatedSlab | None, mirror: Table | None, walls: list[tuple[Table, float]]
) -> Records:
    shares = table(Shares, (Finish.WALL + len(walls), len(samples.weights), samples.angle_steps + 2))
    fill(shares[Finish.BLACK], absorbed=1)
    if coated_slab is not None:
        shares[Finish.WINDOW_FRONT] = front = samples.tabulate(coated_slab.shares)
        is_bare = coated_slab.front is None and coated_slab.back is None
        shares[Finish.WINDOW_BACK] = front if is_bare else samples.tabulate(coated_slab.turned().shares)
    for finish, (coating, specular) in enumerate([(mirror, 1.0), *walls], Finish.MIRROR):
        if coating is not None:
            shares[finish] = samples.tabulate(partial(_opaque_shares, coating, specular))
    return shares


def _opaque_shares(coating: Table, specular: float, wavelength_um: Array, cosines: Array) -> tuple[Array, Array]:
    """The diffuse share absorbs alike at every angle. Otherwise a wall at one temperature would heat itself."""
    at_angle = coatings.absorptance(coating, wavelength_um, cosines) if specular else np.zeros(len(cosines))
    absorbed = specular * at_angle + (1 - specular) * coatings.hemispherical(coating, wavelength_um)
    return np.broadcast_to(specular * (1 - at_angle), absorbed.shape), absorbed


def _media(scene: Scene, samples: Samples) -> Records:
    if (medium := tables_of(scene).get("cavity.medium")) is None:
        return table(MediumProperties, len(samples.weights), mean_free_path=_CLEAR_M, albedo=1)
    absorption, scattering, asymmetry = (
        samples.mean(np.interp(samples.wavelengths_um, medium["wavelength_um"], medium[name]))
        for name in ("absorption_per_m", "scattering_per_m", "asymmetry")
    )
    extinction = np.maximum(absorption + scattering, 1 / _CLEAR_M)
    media = table(MediumProperties, len(extinction), mean_free_path=1 / extinction)
    fill(media, albedo=1 - absorption / extinction, asymmetry=asymmetry.clip(-0.99, 0.99))
    return media
