"""Users' sunshapes."""

import numpy as np

from raytrace.arrays import Table
from raytrace.errors import InputError
from raytrace.readers.tables import Source, read_sheet

_VOCABULARY = {"angle": ("theta", "half_angle"), "radiance": ("intensity", "relative_intensity", "brightness")}
_MILLIRADIANS = {"mrad": 1.0, "deg": 1000 * np.pi / 180, "rad": 1000.0}


def read_sunshape(source: Source) -> Table:
    """`angle_mrad`, from the sun's centre, and `radiance` per unit solid angle on any scale."""
    sheet, path = read_sheet(source, _VOCABULARY, lambda _: ("angle_mrad", "radiance")), source.path
    angle_mrad, radiance = sheet.numbers("angle", _MILLIRADIANS), sheet.numbers("radiance")
    angle_mrad, radiance = angle_mrad[order := np.argsort(angle_mrad)], radiance[order]
    if len(angle_mrad) < 2 or angle_mrad[0] < 0 or (np.diff(angle_mrad) <= 0).any():
        raise InputError(f"{path} needs two or more angles from the centre, each 0 or more and given once. Mend it.")
    if not 0.3 <= angle_mrad[-1] <= 200:
        raise InputError(
            f"{path} ends at {angle_mrad[-1]:g} mrad, not between 0.3 and 200. "
            f"Is it not in milliradians? {sheet.renaming('angle', 'angle_deg')}."
        )
    if (radiance < 0).any() or not radiance.any():
        raise InputError(f"{path}: radiance is negative, or zero throughout. Give values of 0 or more.")
    sheet.tell(["angle", "radiance"], f"out to {angle_mrad[-1]:.4g} mrad")
    return {"angle_mrad": angle_mrad, "radiance": radiance}
