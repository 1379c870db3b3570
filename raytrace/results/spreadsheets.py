"""Results as CSV files."""

import csv
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from raytrace.files import replacing
from raytrace.results.annual import Hourly
from raytrace.results.result import Breakdown, Estimates

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def save_heliostats(heliostats: Breakdown, path: Path) -> None:
    places = {f"{axis}_m": column for axis, column in zip("xyz", heliostats.positions_m.T, strict=True)}
    columns = {"name": heliostats.names, **places, "rays": heliostats.rays}
    _save(columns | _with_errors(heliostats.power_w, "w") | _with_errors(heliostats.efficiency, "efficiency"), path)


def save_hourly(hourly: Hourly, path: Path) -> None:
    sky = {name: getattr(hourly, name) for name in ("dni_w_m2", "sun_azimuth_deg", "sun_elevation_deg")}
    _save({"time": hourly.stamps(), **sky} | _with_errors(hourly.energy_wh, "wh"), path)


def _with_errors(estimates: Mapping[str, Estimates], ending: str) -> dict[str, Any]:
    return {
        f"{name}_{ending}{suffix}": column
        for name, pair in estimates.items()
        for suffix, column in zip(("", "_stderr"), pair, strict=True)
    }


def _save(columns: Mapping[str, Any], path: Path) -> None:
    # The byte-order mark tells Excel that names are UTF-8.
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))


def _cell(value: Any) -> str:
    """A name that a spreadsheet would run as a formula gets an apostrophe. An unknown number is left empty."""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_STARTS_A_FORMULA) else value
    return "" if math.isnan(value) else f"{value:.10g}"
