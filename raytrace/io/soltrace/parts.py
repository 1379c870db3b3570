"""What the import of SolTrace's mirrors and of its receiver have in common."""

from pathlib import Path

import numpy as np

from raytrace.arrays import Array, unit
from raytrace.errors import InputError
from raytrace.io.soltrace.reading import Optic


def not_a_tower(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path} {cause}. raytrace imports a field of mirrors and its receiver; trace this one in SolTrace."
    )


def checked(path: Path, optic: Optic) -> Optic:
    for value in optic.reflectances[(optic.reflectances < 0) | (optic.reflectances > 1)]:
        raise InputError(
            f"{path}, line {optic.line}: this optic has a reflectivity of {value:g}. Give it as a fraction, 0 to 1."
        )
    return optic


def spread_mrad(mrad: float) -> float:
    """SolTrace's users write a tiny error for none. Its sign has no effect."""
    return abs(mrad) if abs(mrad) >= 0.02 else 0.0


def angles(direction: Array, upward: str) -> dict[str, float]:
    x, y, z = unit(direction)
    azimuth_deg, elevation_deg = rounded(np.degrees([np.arctan2(x, y) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))]))
    return {"azimuth_deg": azimuth_deg, upward: elevation_deg}


def rounded(values: Array) -> list[float]:
    return [round(float(value), 8) + 0.0 for value in values]
