"""What the two ledgers come to together. Errors come from the run's slices, so they allow for what moves in step."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from raytrace.arrays import Array
from raytrace.results.result import Estimate, Readings, Result

GOALS = ("net_w", "efficiency")
"""The figures that a sweep can find the best of."""

_KEPT = dict.fromkeys(("wall_absorbed", "particle_absorbed", "thermal_wall_absorbed", "thermal_particle_absorbed"), 1.0)
_NET = _KEPT | dict.fromkeys(("thermal_wall_emitted", "thermal_particle_emitted"), -1.0)
_LEAVING = ("escaped", "window_escaped", "surroundings_returned", "secondary_absorbed")
_LOSS = {f"thermal_{name}": 1.0 for name in _LEAVING} | {"thermal_surroundings_emitted": -1.0}
_WORTH_A_NOTE = 1e-4


class Sliced(NamedTuple):
    value: float
    pulls: Array

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.value, float(np.linalg.norm(self.pulls)))


def receiver_figures(result: Result) -> dict[str, Estimate]:
    figures = {name: each.estimate for name, each in sliced_figures(result).items()}
    return figures | dict(result.temperature.figures if result.temperature else {})


def sliced_figures(result: Result) -> dict[str, Sliced]:
    if not (result.thermal_w and "wall_absorbed" in result.power_w):
        return {}
    net, incoming = _sum(result, _NET), _sum(result, {"secondary_inlet" if result.scene.secondary else "aperture": 1})
    per_watt = 1 / incoming.value if incoming.value else np.nan
    efficiency = Sliced(net.value * per_watt, (net.pulls - net.value * per_watt * incoming.pulls) * per_watt)
    figures = {"net_w": net, "efficiency": efficiency, "infrared_loss_w": _sum(result, _LOSS)}
    if (receiver := result.scene.receiver) is not None:
        gain, solar = result.maps["wall_gain"], {"wall_absorbed": 1, "aperture": -receiver.reference_absorptance}
        figures["gain_w"] = Sliced(float(np.sum(gain.flux * gain.area)), _sum(result, solar).pulls)
    return figures


def _sum(result: Result, factors: Mapping[str, float]) -> Sliced:
    ledger = {**result.power_w, **{f"thermal_{name}": each for name, each in result.thermal_w.items()}}
    value = sum(factor * ledger[name].value for name, factor in factors.items() if name in ledger)
    pulls = [factor * result.slices.pulls(name) for name, factor in factors.items() if name in result.slices.power_w]
    return Sliced(value, sum(pulls, np.zeros(len(result.slices.rays))))


def notes_on_truncation(readings: Readings) -> list[str]:
    lights = {"sunlight": (readings.power_w, "available"), "infrared": (readings.thermal_w, "emitted")}
    return [
        f"{ledger['truncated'].value / ledger[total].value:.3%} of the {light} was still bouncing when it was cut off. "
        "It is the entry truncated; the others may each be short by that much."
        for light, (ledger, total) in lights.items()
        if "truncated" in ledger and ledger["truncated"].value > _WORTH_A_NOTE * ledger[total].value
    ]


def worded(result: Result) -> dict[str, str]:
    """The receiver's figures, as a table or a page shows them."""
    cooling = result.scene.window and result.scene.window.cooling
    limit = f"{cooling.limit_k:g} K" if cooling else ""
    forms = {
        "net_w": ("Net heat", 1e-3, "kW"),
        "efficiency": ("Receiver efficiency", 100, "%"),
        "infrared_loss_w": ("Net infrared loss", 1e-3, "kW"),
        "gain_w": ("Gain over a grey surface", 1e-3, "kW"),
        "window_peak_k": ("Window's peak temperature", 1, "K"),
        "window_margin_k": (f"Its margin to {limit}", 1, "K"),
        "front_needed_w_m2_k": (f"Front cooling that holds {limit}", 1, "W/m2/K"),
        "back_needed_w_m2_k": (f"Or back cooling that holds {limit}", 1, "W/m2/K"),
    }
    lines = {}
    for name, (value, stderr) in result.receiver.items():
        label, scale, unit = forms[name]
        places = 3 if unit == "%" else 2
        lines[label] = f"{value * scale:,.{places}f} +- {stderr * scale:.{places}f} {unit}"
        if "needed" in name and value in (0, np.inf):
            lines[label] = "none is enough" if value else "none is needed"
    return lines
