"""Users' sunshapes."""

from pathlib import Path

import numpy as np

from raytrace.arrays import Table
from raytrace.errors import InputError
from raytrace.readers.tables import read_sheet


def read_sunshape(path: Path) -> Table:
    """Columns `angle_mrad`, from the sun's centre, and `radiance` per unit solid angle on any scale."""
    sheet = read_sheet(path, unnamed=("angle_mrad", "radiance"))
    angle_mrad, radiance = sheet.numbers("angle_mrad"), sheet.numbers(sheet.column("radiance", "intensity"))
    if len(angle_mrad) < 2 or angle_mrad[0] < 0 or (np.diff(angle_mrad) <= 0).any():
        raise InputError(
            f"{path}: angle_mrad does not rise from 0 or more. Give two or more rows, from the centre out."
        )
    if not 0.3 <= angle_mrad[-1] <= 200:
        raise InputError(f"{path} ends at {angle_mrad[-1]:g} mrad. Give milliradians, and end between 0.3 and 200.")
    if (radiance < 0).any() or not radiance.any():
        raise InputError(f"{path}: radiance is negative, or zero throughout. Give values of 0 or more.")
    return {"angle_mrad": angle_mrad, "radiance": radiance}
