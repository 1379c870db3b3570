"""The sun's radiance against the angle from its centre, as tables of `angle_mrad` and `radiance`."""

import numpy as np

from raytrace.arrays import Array, Table

_DISC_MRAD = 4.65
_AUREOLE_MRAD = 43.6


def buie(circumsolar_ratio: float) -> Table:
    """The shape of Buie et al. (2003) whose aureole truly holds that share of the power.

    Their parameter chi is only roughly that share, so it is solved for: 0.02 needs chi = 0.03264.
    """
    disc_mrad = np.linspace(0, _DISC_MRAD, 466)
    disc = np.cos(0.326 * disc_mrad) / np.cos(0.308 * disc_mrad)
    if circumsolar_ratio == 0:
        return {"angle_mrad": disc_mrad, "radiance": disc}
    aureole_mrad = np.geomspace(_DISC_MRAD + 1e-6, _AUREOLE_MRAD, 400)
    chis = np.geomspace(1e-3, 0.9, 500)
    aureoles = np.trapezoid(_aureole(chis[:, None], aureole_mrad) * aureole_mrad, aureole_mrad)
    ratios = aureoles / (aureoles + np.trapezoid(disc * disc_mrad, disc_mrad))
    chi = np.exp(np.interp(np.log([circumsolar_ratio]), np.log(ratios), np.log(chis)))
    return {"angle_mrad": np.r_[disc_mrad, aureole_mrad], "radiance": np.r_[disc, _aureole(chi, aureole_mrad)]}


def _aureole(chi: Array, angle_mrad: Array) -> Array:
    kappa = 0.9 * np.log(13.5 * chi) * chi**-0.3
    gamma = 2.2 * np.log(0.52 * chi) * chi**0.43 - 0.1
    return np.asarray(np.exp(kappa) * angle_mrad**gamma)


def rings_of_equal_power(sunshape: Table, rings: int) -> Array:
    """The squared sine of the angle at each ring's edge. Radiance runs straight between the table's rows."""
    known_mrad, radiance = sunshape["angle_mrad"], sunshape["radiance"]
    dark_from_mrad = known_mrad[min(np.flatnonzero(radiance)[-1] + 1, len(radiance) - 1)]
    angle_mrad = np.union1d(known_mrad[known_mrad < dark_from_mrad], np.linspace(0, dark_from_mrad, 4 * rings))
    # The power on a surface that faces the sun is the integral of the radiance over the squared sine.
    sine_squared = np.sin(angle_mrad / 1000) ** 2
    mean_radiance = np.interp((angle_mrad[1:] + angle_mrad[:-1]) / 2, known_mrad, radiance)
    within = np.r_[0, np.cumsum(mean_radiance * np.diff(sine_squared))]
    return np.asarray(np.interp(np.linspace(0, within[-1], rings + 1), within, sine_squared))
