"""A SolTrace tower as a scene. Each mirror becomes a heliostat, aimed so that it stands as it does in the file."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from raytrace.arrays import Array, Table, unit
from raytrace.errors import InputError
from raytrace.heliostats.tracking import level_frames
from raytrace.readers.stinput import Element, Stage, Sun, read_stinput
from raytrace.scene.layers import Keys

_Y_UP = np.array([[-1.0, 0, 0], [0, 0, 1], [0, 1, 0]])
_FLAT_M = 1e9
_ONLY_TOWERS = "raytrace imports a field of mirrors and its receiver; trace this one in SolTrace"


class Imported(NamedTuple):
    keys: Keys
    tables: dict[str, Table]
    """By the names of their files."""
    notes: list[str]
    """What could not be carried over."""


def import_stinput(path: Path, stem: str, dni_w_m2: float | None) -> Imported:
    title, sun, stages = read_stinput(path)
    mirrors, (target, *others) = _field_and_receiver(path, sun, stages)
    rise = target.center - np.mean([each.center for each in mirrors], axis=0)
    spread = np.ptp([each.center for each in mirrors], axis=0)
    is_y_up = sun.is_by_calendar or (
        rise[1] > 0 and sun.direction[1] > 0 and (spread[1] < spread[2] / 3 or rise[2] <= 0)
    )
    turn = _Y_UP if is_y_up else np.eye(3)
    target, *mirrors = (
        each._replace(center=each.center @ turn, frame=each.frame @ turn) for each in (target, *mirrors)
    )
    to_sun, stated = sun.direction @ turn, re.search(r"DNI of ([0-9]+\.?[0-9]*) W/m2", title)

    notes = ["Its y is taken as up, its z as north and its x as west."] * bool(is_y_up)
    notes += ["The file has no DNI, so 1000 W/m2 is used."] * (dni_w_m2 is None and not stated)
    notes += ["It has no site, time, tower, air or spectrum. Add a [site] for an annual run."]
    notes += [f"The virtual stage {stage.name!r} is left out." for stage in stages[1:-1]]
    notes += [f"The last stage has {len(others)} more elements, which are left out."] * bool(others)
    notes += _on_mirrors(mirrors)
    aperture = _aperture(path, target, np.mean([each.center for each in mirrors], axis=0), notes)
    tables = {f"{stem}-layout.csv": _layout(mirrors, to_sun, np.array(aperture["center_m"]))}
    light = _angles(to_sun, "elevation_deg") | {
        "dni_w_m2": dni_w_m2 if dni_w_m2 is not None else float(stated[1]) if stated else 1000.0
    }
    if sun.shape == "d" and len(sun.table):
        tables[f"{stem}-sun.csv"] = {"angle_mrad": np.abs(sun.table[:, 0]), "radiance": sun.table[:, 1]}
        light["shape"] = f"{stem}-sun.csv"
    elif width_mrad := _error(sun.sigma_mrad if sun.shape == "g" else sun.half_angle_mrad):
        light |= (
            {"shape": "gaussian", "sigma_mrad": width_mrad} if sun.shape == "g" else {"half_angle_mrad": width_mrad}
        )
    else:
        light["shape"] = "point"
    keys = {"sun": light, "field": {"layout": f"{stem}-layout.csv"} | _design(mirrors), "aperture": aperture}
    if target.optic.reflectance > 0 and not stages[-1].is_virtual:
        keys["receiver"] = {"coating": {"absorptance": round(1 - target.optic.reflectance, 10)}}
    return Imported(keys, tables, notes)


def _field_and_receiver(path: Path, sun: Sun, stages: Sequence[Stage]) -> tuple[list[Element], list[Element]]:
    def refuse(cause: str) -> InputError:
        return InputError(f"{path} {cause}. {_ONLY_TOWERS}.")

    for each in (each for stage in stages if not stage.is_virtual for each in stage.elements if each.refracts):
        raise refuse(f"has a surface that refracts, as a lens does (line {each.line})")
    if sun.is_a_lamp:
        raise refuse("is lit by a point source nearby, not by the sun")
    if (
        len(stages) < 2
        or not all(stage.is_virtual for stage in stages[1:-1])
        or not (stages[0].elements and stages[-1].elements)
    ):
        raise refuse("does not have just two stages with elements, the field and the receiver")
    for each in (mirrors := stages[0].elements):
        is_round = each.surface in "fs" or (
            each.surface == "p" and np.ptp(each.curvatures) <= 1e-3 * each.curvatures[0]
        )
        if each.outline != "r" or not is_round or (each.surface != "f" and each.curvatures[0] < 0):
            raise refuse(f"has a mirror that is not a flat or evenly hollow rectangle (line {each.line})")
        if each.sizes[:2] != mirrors[0].sizes[:2]:
            raise refuse(f"has mirrors of more than one size (line {each.line})")
    return mirrors, stages[-1].elements


def _on_mirrors(mirrors: Sequence[Element]) -> Iterator[str]:
    if len({_errors_of(each) for each in mirrors}) > 1:
        yield "The mirrors' errors differ. All get the commonest."
    if any(each.optic.varies_with_angle for each in mirrors):
        yield "A reflectance that varies with angle is left out. Its plain value is used."
    if any(each.surface == "s" for each in mirrors):
        yield "Spherical mirrors become paraboloids of the same curvature."
    yield "The backs of mirrors are black, and light is reflected once."


def _errors_of(mirror: Element) -> tuple[str, float, float]:
    return mirror.optic.error_shape, mirror.optic.slope_error_mrad, mirror.optic.specularity_mrad


def _error(mrad: float) -> float:
    """SolTrace's users write a tiny error for none."""
    return mrad if mrad >= 0.02 else 0.0


def _design(mirrors: Sequence[Element]) -> Keys:
    shape, *widths_mrad = Counter(map(_errors_of, mirrors)).most_common(1)[0][0]
    design: Keys = {"heliostat_size_m": list(mirrors[0].sizes[:2])}
    for name, mrad in zip(("slope_error", "specularity"), widths_mrad, strict=True):
        design |= {f"{name}_mrad": _error(mrad)} | ({f"{name}_shape": "pillbox"} if shape == "p" else {})
    return design


def _layout(mirrors: Sequence[Element], to_sun: Array, receiver_m: Array) -> Table:
    pivots_m, normals = np.array([each.center for each in mirrors]), np.array([each.frame[2] for each in mirrors])
    reflected = 2 * (normals @ to_sun)[:, None] * normals - to_sun
    aims_m = pivots_m + reflected * np.linalg.norm(receiver_m - pivots_m, axis=1, keepdims=True)
    level, across = level_frames(normals), np.array([each.frame[0] for each in mirrors])
    along, up = np.einsum("hei,hi->eh", level[:, :2], across)
    curvatures = np.array([0 if each.surface == "f" else each.curvatures[0] for each in mirrors])
    return {
        **dict(zip(("x_m", "y_m", "z_m", "aim_x_m", "aim_y_m", "aim_z_m"), np.c_[pivots_m, aims_m].T, strict=True)),
        "focal_length_m": 1 / np.maximum(2 * curvatures, 1 / _FLAT_M),
        "roll_deg": np.degrees(np.arctan2(up, along)).round(6),
        "reflectance": np.array([each.optic.reflectance for each in mirrors]),
    }


def _aperture(path: Path, target: Element, field_m: Array, notes: list[str]) -> Keys:
    if (
        target.surface == "t"
        and target.outline == "l"
        and target.curvatures[0] > 0
        and abs(target.frame[1, 2]) > 0.9999
    ):
        radius_m = 1 / target.curvatures[0]
        center_m = _rounded(target.center + radius_m * target.frame[2])
        return {"shape": "cylinder", "center_m": center_m, "radius_m": round(radius_m, 6), "height_m": target.sizes[2]}
    if target.surface != "f" or target.outline not in ("r", "c"):
        raise InputError(
            f"{path} has a receiver that is no flat disc, rectangle or upright cylinder (line {target.line}). "
            f"{_ONLY_TOWERS}."
        )
    facing = target.frame[2] * np.copysign(1, target.frame[2] @ (field_m - target.center))
    keys = {"center_m": _rounded(target.center)} | _angles(facing * [1, 1, -1], "tilt_deg")
    if target.outline == "c":
        return keys | {"radius_m": target.sizes[0] / 2}
    if abs(facing[2]) > 1 - 1e-9:
        keys["azimuth_deg"] = round(float(np.degrees(np.arctan2(*target.frame[0, :2]))) % 180 - 90, 6)
    slants = np.abs(target.frame[:2, 2])
    if slants.min() > 0.01:
        notes.append("The receiver is rolled about its normal. Here its lower edge is level.")
    return keys | {"size_m": list(target.sizes[1::-1] if slants[0] > slants[1] + 1e-6 else target.sizes[:2])}


def _angles(direction: Array, upward: str) -> dict[str, Any]:
    x, y, z = unit(direction)
    azimuth_deg, elevation_deg = _rounded(np.degrees([np.arctan2(x, y) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))]))
    return {"azimuth_deg": azimuth_deg, upward: elevation_deg}


def _rounded(values: Array) -> list[float]:
    return [round(float(value), 8) + 0.0 for value in values]
