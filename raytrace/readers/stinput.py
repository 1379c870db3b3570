"""SolTrace's input files, as far as a tower needs: the sun, the optics, and elements in one frame."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from raytrace.arrays import Array, unit
from raytrace.errors import InputError
from raytrace.readers.text import decoded, read_bytes


class Sun(NamedTuple):
    is_a_lamp: bool
    shape: str
    """g, p or d: Gaussian, pillbox or the table."""
    sigma_mrad: float
    half_angle_mrad: float
    direction: Array
    is_by_calendar: bool
    """Then y is up, z north and x west."""
    table: Array


class Optic(NamedTuple):
    """Of the front face."""

    error_shape: str
    reflectance: float
    slope_error_mrad: float
    specularity_mrad: float
    varies_with_angle: bool


class Element(NamedTuple):
    line: int
    center: Array
    frame: Array
    """Rows x, y and z."""
    outline: str
    sizes: tuple[float, ...]
    surface: str
    curvatures: tuple[float, ...]
    optic: Optic
    refracts: bool


class Stage(NamedTuple):
    name: str
    is_virtual: bool
    elements: list[Element]
    """Those that are switched on."""


class SolTraceInput(NamedTuple):
    title: str
    sun: Sun
    stages: list[Stage]


class _Lines:
    def __init__(self, text: str) -> None:
        self.lines, self.number = text.split("\n"), 1

    def take(self, start: str = "") -> list[str]:
        self.number += 1
        if not self.lines[self.number - 1].startswith(start):
            raise ValueError(start)
        return [cell.strip() for cell in self.lines[self.number - 1].split("\t")]

    def counted(self, start: str) -> range:
        return range(int(self.take(start)[1]))


def read_stinput(path: Path) -> SolTraceInput:
    lines = _Lines(decoded(read_bytes(path), path))
    if "SOLTRACE" not in lines.lines[0].upper():
        raise InputError(f"{path} does not start as a SolTrace input file does. Give a .stinput file.")
    try:
        with np.errstate(all="raise", under="ignore"):
            sun, optics = _sun(lines), dict(_optics(lines))
            return SolTraceInput(lines.lines[0], sun, [_stage(lines, optics) for _ in lines.counted("STAGE LIST")])
    except (ValueError, IndexError, KeyError, FloatingPointError):
        raise InputError(
            f"{path}, line {lines.number}: this is not as SolTrace writes it. Save it again from there."
        ) from None


def _numbers(cells: list[str], count: int) -> Array:
    values = np.array([cell.replace(",", ".") for cell in cells[:count]], float).reshape(count)
    if not (np.abs(values) < 1e12).all():
        raise ValueError(cells)
    return values


def _sun(lines: _Lines) -> Sun:
    shape, place = lines.take("SUN"), lines.take("XYZ")
    table = np.array([_numbers(lines.take(), 2) for _ in lines.counted("USER SHAPE")])
    direction, is_by_calendar = _numbers(place[1:], 3), bool(int(place[5]))
    if is_by_calendar:
        latitude_deg, day, hour = _numbers(place[7:], 3)
        latitude, angle = np.radians([latitude_deg, 15 * (hour - 12)])
        declination = np.arcsin(0.39795 * np.cos(np.radians(0.98563 * (day - 173))))
        west, level, polar = (
            np.cos(declination) * np.sin(angle),
            np.cos(declination) * np.cos(angle),
            np.sin(declination),
        )
        up, north = (
            level * np.cos(latitude) + polar * np.sin(latitude),
            polar * np.cos(latitude) - level * np.sin(latitude),
        )
        direction = np.array([west, up, north])
    sigma, half_angle = _numbers(shape[6::2], 2).tolist()
    return Sun(bool(int(shape[2])), shape[4].lower(), sigma, half_angle, unit(direction), is_by_calendar, table)


def _optics(lines: _Lines) -> Iterator[tuple[str, Optic]]:
    for _ in lines.counted("OPTICS LIST"):
        name, faces = lines.take("OPTICAL PAIR")[1], []
        for _ in range(2):
            cells = lines.take("OPTICAL")
            reflectance, _, slope_mrad, specularity_mrad = _numbers(cells[5:], 4).tolist()
            faces.append(Optic(cells[1].lower(), reflectance, slope_mrad, specularity_mrad, cells[15:16] == ["1"]))
            while not lines.lines[lines.number].startswith(("OPTICAL", "STAGE")):  # Its tables against angle.
                lines.take()
        yield name, faces[0]


def _stage(lines: _Lines, optics: dict[str, Optic]) -> Stage:
    cells = lines.take("STAGE")
    origin = _numbers(cells[2:], 3)
    axes, name, elements = _frame(_numbers(cells[6:], 3) - origin, _numbers(cells[10:], 1)[0]), lines.take()[0], []
    for _ in range(int(cells[16])):
        if int((row := lines.take())[0]):
            place, sizes, curvatures = (
                _numbers(row[1:], 7),
                _numbers(row[9:], 3).tolist(),
                _numbers(row[18:], 2).tolist(),
            )
            elements.append(
                Element(
                    line=lines.number,
                    center=origin + place[:3] @ axes,
                    frame=_frame(place[3:6] - place[:3], place[6]) @ axes,
                    outline=row[8].lower(),
                    sizes=tuple(sizes),
                    surface=row[17].lower(),
                    curvatures=tuple(curvatures),
                    optic=optics[row[27]],
                    refracts=int(row[28]) == 1,
                )
            )
    return Stage(name, bool(int(cells[12])), elements)


def unrolled_axes(normal: Array) -> tuple[Array, Array]:
    """SolTrace turns an element about y, then x, to face its aim. These are its x and y before the last turn."""
    yaw = np.arctan2(normal[0], normal[2])
    across = np.array([np.cos(yaw), 0, -np.sin(yaw)])
    return across, np.array([-normal[1] * np.sin(yaw), np.hypot(normal[0], normal[2]), -normal[1] * np.cos(yaw)])


def _frame(aim: Array, roll_deg: float) -> Array:
    (across, up), cosine, sine = unrolled_axes(unit(aim)), np.cos(np.radians(roll_deg)), np.sin(np.radians(roll_deg))
    return np.array([cosine * across - sine * up, sine * across + cosine * up, unit(aim)])
