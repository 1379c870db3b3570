"""The cases of Wang et al. 2020 (Solar Energy 195, 461), on which five ray tracers agree.

`python -m benchmarks.wang2020 FOLDER` prints the table in docs/verification.md. The folder holds `cases.json`, the
field's layout and Solstice's two maps: third-party data, from github.com/anustg/optics-verification.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import raytrace
from benchmarks.racing import print_table
from raytrace.results.result import Estimate

POWER_TOLERANCE = 0.002
LOSS_TOLERANCE = 0.001
MAP_TOLERANCE = 0.01
_SHAPES = {"collimated": "point", "normal": "gaussian"}


class Comparison(NamedTuple):
    absorbed_kw: Estimate
    consensus_kw: float
    losses_kw: dict[str, float]
    beyond_range: dict[str, float]
    """How far each loss lies outside the five codes' range, as a share of the total."""
    map_rms: float | None
    """Against Solstice's map, as a share of its peak."""

    @property
    def passes(self) -> bool:
        return (
            abs(self.absorbed_kw.value / self.consensus_kw - 1) <= POWER_TOLERANCE
            and max(self.beyond_range.values()) <= LOSS_TOLERANCE
            and (self.map_rms or 0) <= MAP_TOLERANCE
        )


def cases_in(folder: Path) -> dict[str, Any]:
    return {case["id"]: case for case in json.loads((folder / "cases.json").read_text())}


def scene_of(case: Any, folder: Path) -> raytrace.Scene:
    sun, mirror, target = case["sun"], case["mirror"], case["target"]
    shape, error = dict(sun["shape"]), mirror["slope_error"]
    kind = shape.pop("kind")
    keys = {
        "sun": shape | {"shape": _SHAPES.get(kind, kind), "dni_w_m2": sun["dni_W_m2"]},
        "sun.azimuth_deg": sun["azimuth_deg"],
        "sun.elevation_deg": 90 - sun["zenith_deg"],
        "field.heliostat_size_m": [mirror["width_m"], mirror["height_m"]],
        "field.reflectance": mirror["reflectance"],
        "field.aim_m": mirror["aim_point_m"],
        "field.focal_length_m": "layout" if "layout_file" in mirror else mirror["focal_length_m"],
        "aperture.center_m": target["centre_m"],
        "aperture.size_m": [target["width_m"], target["height_m"]],
        "aperture.tilt_deg": np.degrees(np.arcsin(-target["normal"][2])),
        "maps.aperture.bins": target["bins"],
        "run.rays": 1e8 if "layout_file" in mirror else 1e7,
    }
    if error["kind"] != "none":
        keys["field.slope_error_shape"] = _SHAPES.get(error["kind"], error["kind"])
        keys["field.slope_error_mrad"] = error.get("sigma_mrad") or error["half_angle_mrad"]
    with tempfile.TemporaryDirectory() as scratch:
        empty, layout = Path(scratch) / "case.toml", Path(scratch) / "one.csv"
        empty.touch()
        if "layout_file" in mirror:
            layout = folder.absolute() / mirror["layout_file"]
        else:
            layout.write_text(",".join(map(str, mirror["position_m"])))
        return raytrace.load_scene(empty, keys | {"field.layout": str(layout)})


def compare(case: Any, folder: Path, backend: str = "auto") -> Comparison:
    result, absorptance = raytrace.trace(scene_of(case, folder), backend=backend), case["target"]["absorptance"]
    kw = {name: estimate.value / 1000 for name, estimate in result.power_w.items()}
    ours = {
        "cosine_plus_shading": kw["cosine"] + kw["shading"],
        "mirror_absorption": kw["mirror"],
        "reflected_from_mirror": kw["blocking"] + kw["spillage"] + kw["aperture"],
        "blocking": kw["blocking"],
        "spillage": kw["spillage"],
        "target_reflection": (1 - absorptance) * kw["aperture"],
    }
    losses = {name: value for name, value in ours.items() if name in case["range_kw"]}
    map_rms = None
    if (solstice := folder / f"solstice_{case['id']}.csv").exists():
        x, y, flux = np.loadtxt(solstice, delimiter=",", skiprows=1, unpack=True)
        our_map = result.maps["aperture"]
        # Their x points west, and ours east.
        rows, columns = np.digitize(y, our_map.edges["y"]) - 1, np.digitize(-x, our_map.edges["x"]) - 1
        map_rms = float(np.sqrt(np.mean((absorptance * our_map.flux[rows, columns] / 1000 - flux) ** 2)) / flux.max())
    return Comparison(
        Estimate(*(absorptance * figure / 1000 for figure in result.power_w["aperture"])),
        case["consensus_kw"]["absorbed"][0],
        losses,
        {
            name: abs(value - np.clip(value, *case["range_kw"][name])) / kw["available"]
            for name, value in losses.items()
        },
        map_rms,
    )


def main(folder: Path) -> None:
    comparisons = {name: compare(case, folder) for name, case in cases_in(folder).items()}
    print_table(
        ["case", "absorbed, kW", "consensus", "difference", "losses beyond the codes' range", "map, RMS / peak"],
        (
            [
                name,
                f"{each.absorbed_kw.value:,.3f} ± {each.absorbed_kw.stderr:.3f}",
                f"{each.consensus_kw:,.3f}",
                f"{each.absorbed_kw.value / each.consensus_kw - 1:+.3%}",
                f"{max(each.beyond_range.values()):.3%}",
                "" if each.map_rms is None else f"{each.map_rms:.2%}",
            ]
            for name, each in comparisons.items()
        ),
    )
    if failed := [name for name, each in comparisons.items() if not each.passes]:
        raise SystemExit(f"Out of tolerance: {', '.join(failed)}")


if __name__ == "__main__":
    if len(sys.argv) != 2 or not (Path(sys.argv[1]) / "cases.json").is_file():
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]))
