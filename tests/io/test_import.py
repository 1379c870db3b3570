"""`raytrace import`."""

from pathlib import Path

import numpy as np
import pytest

import raytrace
from tests.helpers import assert_agrees, on_cpu, public_data

Y_UP = """# SOLTRACE VERSION 3.4.0 INPUT FILE
SUN|PTSRC|0|SHAPE|p|SIGMA|2.73|HALFWIDTH|4.65
XYZ|0|0|100|USELDH|1|LDH|35|81.6875|12
USER SHAPE DATA|0
OPTICS LIST COUNT|1
OPTICAL PAIR|glass
OPTICAL|g|3|1|4|0.9|0|0.0001|0.0001|1|0|0|0|0|0|0|0
OPTICAL|g|3|1|4|0|0|1|1|1|0|0|0|0|0|0|0
STAGE LIST COUNT|2
STAGE|XYZ|0|0|100|AIM|0|0|101|ZROT|0|VIRTUAL|0|MULTIHIT|1|ELEMENTS|2|TRACETHROUGH|0
field
1|0|0|0|0|1|-1|0|r|2|3|0|0|0|0|0|0|f|0|0|0|0|0|0|0|0||glass|2|
0|9|0|0|0|1|-1|0|c|2|3|0|0|0|0|0|0|f|0|0|0|0|0|0|0|0||glass|1|switched off
STAGE|XYZ|0|70.02|0|AIM|0|70.02|1|ZROT|0|VIRTUAL|1|MULTIHIT|1|ELEMENTS|1|TRACETHROUGH|0
target
1|0|0|0|0|0|-1|0|r|8|9|0|0|0|0|0|0|f|0|0|0|0|0|0|0|0||glass|2|
""".replace("|", "\t")


@pytest.mark.parametrize(
    ("example", "keys"),
    [
        ("demo", {"field.tower": None, "window": None, "sun.dni_w_m2": 875}),
        (
            "afternoon",
            {
                "field.tower": None,
                "window": None,
                "field.facets": [1, 1],
                "aperture.size_m": [2, 1],
                "aperture.azimuth_deg": 20,
            },
        ),
        ("surround", {"field.tower": None, "field.attenuation": None, "field.radial_stagger.count": 200}),
    ],
)
def test_our_own_export_comes_back_with_the_same_power(cli, example, keys):
    raytrace.save_result(first := on_cpu(raytrace.load_scene(example, keys | {"run.rays": 2e7})), "first.h5")
    assert cli("export", "first.h5", "--to", "stinput")[0] == cli("import", "first.stinput")[0] == 0
    again = on_cpu(raytrace.load_scene("first.toml", {"run.rays": 2e7}))
    for name in ("available", "cosine", "mirror", "aperture"):
        value, stderr = first.power_w[name]
        assert_agrees(again.power_w[name], value, 1e-6 * value, stderr)


def test_solarpilots_tower_runs_and_its_mirrors_hit_the_cylinder(cli):
    file = public_data("soltrace/Power-tower-surround_singlefacet_large_afternoon.stinput")
    status, out, _ = cli("import", file, "-o", "tower.toml", "--dni-w-m2", 950)
    scene = raytrace.load_scene("tower.toml", {"run.rays": 2e6})
    ledger = on_cpu(scene).power_w
    assert status == 0 and "2,370 heliostats" in out and "no site" in out
    assert (scene.aperture.radius_m, *scene.aperture.center_m) == pytest.approx((7.75, 0, 0, 180), abs=1e-4)
    assert (
        ledger["available"].value == pytest.approx(2370 * 400 * 950)
        and ledger["spillage"].value < 0.15 * ledger["aperture"].value
    )
    assert ledger["wall_absorbed"].value == pytest.approx(0.94 * ledger["aperture"].value)


def test_lens_is_refused_with_the_reason(cli):
    status, out, err = cli("import", public_data("soltrace/lens.stinput"))
    assert (status, out) == (2, "") and "refracts" in err and not list(Path().iterdir())


def test_file_with_y_up_moved_stages_and_a_calendar_sun(cli):
    """At the equinox the sun stands 55 degrees high, and a mirror tipped 45 degrees sends it off at 35."""
    Path("t.stinput").write_text(Y_UP)
    assert "y is taken as up" in cli("import", "t.stinput")[1]
    scene = raytrace.load_scene("t.toml", {"run.rays": 1e5})
    assert (scene.sun.azimuth_deg, scene.sun.elevation_deg) == pytest.approx((180, 55), abs=0.01)
    assert scene.aperture.center_m == pytest.approx((0, 0, 70.02)) and scene.aperture.size_m == (8, 9)
    assert on_cpu(scene).power_w["aperture"].value == pytest.approx(6000 * 0.9 * np.cos(np.radians(10)), rel=1e-4)


def test_import_replaces_no_edited_scene_and_names_a_damaged_line(cli):
    Path("t.stinput").write_text(Y_UP)
    assert cli("import", "t.stinput")[0] == cli("import", "t.stinput")[0] == 0
    Path("t.toml").write_text("# mine")
    assert "there already" in cli("import", "t.stinput")[2] and Path("t.toml").read_text() == "# mine"
    Path("t.stinput").write_text(Y_UP[: Y_UP.index("switched off") - 30])
    assert "line 1" in cli("import", "t.stinput", "-o", "u.toml")[2]
