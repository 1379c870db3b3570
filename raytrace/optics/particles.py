"""What fills a cavity, as tables of `absorption_per_m`, `scattering_per_m` and `asymmetry` against `wavelength_um`."""

import numpy as np

from raytrace.arrays import Table
from raytrace.optics.materials import refractive_index
from raytrace.optics.spectra import LONGEST_UM, SHORTEST_UM

_WAVELENGTHS = 400


def grey_medium(absorption_per_m: float, scattering_per_m: float, asymmetry: float) -> Table:
    values = {"absorption_per_m": absorption_per_m, "scattering_per_m": scattering_per_m, "asymmetry": asymmetry}
    return {"wavelength_um": np.ones(1)} | {name: np.array([value]) for name, value in values.items()}


def cloud(material: Table, diameter_um: float, volume_share: float) -> Table:
    """Spheres of one size in air, by Mie's theory, each scattering on its own. n and k are held beyond their data."""
    import miepython

    wavelength_um, known_um = np.geomspace(SHORTEST_UM, LONGEST_UM, _WAVELENGTHS), material["wavelength_um"][[0, -1]]
    index = refractive_index(material, wavelength_um.clip(*known_um))
    extinction, scattering, _, asymmetry = miepython.efficiencies(index.conjugate(), diameter_um, wavelength_um)
    shadow_per_m = 1.5e6 * volume_share / diameter_um
    return {
        "wavelength_um": wavelength_um,
        "absorption_per_m": shadow_per_m * np.maximum(extinction - scattering, 0),
        "scattering_per_m": shadow_per_m * scattering,
        "asymmetry": np.nan_to_num(asymmetry),
        "known_um": known_um,
    }
