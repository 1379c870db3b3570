"""`raytrace export`, read back by SolTrace's conventions."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks.scalar_field import mirrors_of, pointing
from tests.helpers import field_scene, write_layout


def lines_of(path):
    return [line.split("\t") for line in Path(path).read_text().splitlines()]


def placing(element):
    """An element's centre, and its axes as rows: it turns about y, then x, to face its aim, and then rolls."""
    center, aim, roll_deg = np.array(element[1:4], float), np.array(element[4:7], float), float(element[7])
    x, y, z = (aim - center) / np.linalg.norm(aim - center)
    turns = [np.arctan2(x, z), -np.arcsin(y), -np.radians(roll_deg)]
    return center, Rotation.from_euler("YXZ", turns).as_matrix().T


def test_every_facet_and_the_aperture_stand_where_the_scalar_tracer_puts_them(cli):
    status, out, _ = cli("export", "demo", "--to", "stinput", "--set", "sun.azimuth_deg=230")
    assert status == 0 and "window is left out" in out and "1000 W/m2" in out
    lines = lines_of("demo.stinput")
    *facets, aperture = [line for line in lines if line[0] == "1"]
    mirrors = mirrors_of(field_scene({"sun.azimuth_deg": 230}))
    centers, axes = (np.array(each) for each in zip(*map(placing, facets), strict=True))
    assert np.abs(centers - mirrors.centers.reshape(-1, 3)).max() < 1e-6
    assert np.abs(np.abs(np.einsum("fij,fij->fi", axes, mirrors.axes.reshape(-1, 3, 3))) - 1).max() < 1e-7
    assert facets[0][8:11] == ["r", "1.2192", "1.2192"]
    assert float(facets[0][18]) == pytest.approx(0.5 / mirrors.focal_lengths[0])
    assert placing(aperture)[1][2] == pytest.approx(pointing(0, -26.5)) and aperture[8:10] == ["c", "1.7"]
    assert np.array(lines[2][1:4], float) / 10_000 == pytest.approx(pointing(230, 55.04))


def test_sunshape_errors_reflectances_and_cylinder_are_carried_over(cli):
    write_layout(Path("two.csv"), [(0, 200, 0, 0.9), (200, 0, 0, 0.8)], "x,y,z,reflectance")
    keys = [f"field.layout={Path('two.csv').absolute()}", "field.reflectance=layout", "field.groups=[]"]
    status, out, _ = cli("export", "surround", "--to", "stinput", *(f"--set={key}" for key in keys))
    assert status == 0 and "tower's shadow is left out" in out and "attenuation is left out" in out
    lines = lines_of("surround.stinput")
    assert lines[1][4] == "d" and float(lines[3 + int(lines[3][1])][0]) == 43.6
    fronts = [line for line in lines if line[0] == "OPTICAL"][::2]
    assert [float(front[5]) for front in fronts] == [0.8, 0.9, 0]
    assert float(fronts[0][7]) == pytest.approx(np.hypot(1.3, 0.65))
    center, axes = placing(lines[-3])
    assert center + axes[2] / float(lines[-3][18]) == pytest.approx([0, 0, 160], abs=1e-6)
    assert abs(axes[1, 2]) == pytest.approx(1) and lines[-3][8:12] == ["l", "0", "0", "16"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("beam --to stinput", "[field]"),
        ("surround --to stinput --set field.slope_error_shape=pillbox", "one shape"),
        ("demo --to zemax", "rays or stinput"),
        ("demo --to stinput --set sun.elevation_deg=-3", "below the horizon"),
    ],
)
def test_what_cannot_be_exported_is_refused(cli, arguments, words):
    status, out, err = cli("export", *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and words in err
    assert not list(Path().iterdir())
