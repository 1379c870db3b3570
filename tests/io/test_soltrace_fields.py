"""Each field of a SolTrace file is carried over, listed or refused. The rules are those of SolTrace's source."""

from pathlib import Path

import numpy as np
import pytest

import raytrace
from raytrace.errors import InputError
from raytrace.io.soltrace.exporting import left_out, stinput
from raytrace.io.soltrace.importing import import_stinput
from raytrace.io.soltrace.reading import read_stinput
from tests.helpers import on_cpu

# The sun is overhead, and the mirror sends it due south from 45 degrees of incidence, which is 785 mrad.
TOWER = """{title}SUN|PTSRC|0|SHAPE|{shape}|SIGMA|2.5|HALFWIDTH|4
XYZ|{sun}|USELDH|0|LDH|0|0|0
USER SHAPE DATA|{profile}
OPTICS LIST COUNT|2
OPTICAL PAIR|Glass
{mirror_front}
{mirror_back}
OPTICAL PAIR|paint
{front}
{back}
STAGE LIST COUNT|{stages}
STAGE|XYZ|0|0|0|AIM|0|0|1|ZROT|0|VIRTUAL|{virtual_field}|MULTIHIT|{multihit}|ELEMENTS|{mirrors}|TRACETHROUGH|0
field
1|0|50|0|{aim}|0|r|2|2|0|0|0|0|0|0|{surface}|0|0|0|0|0|0|{file}|{optic}|{interaction}|
{between}STAGE|XYZ|0|0|0|AIM|0|0|1|ZROT|0|VIRTUAL|{virtual}|MULTIHIT|1|ELEMENTS|1|TRACETHROUGH|0
receiver
1|{target}|0|0|0|0|0|0|0||{paint}|2|
{end}"""
FACING = "0|0|0|0|1|0|0|r|6|5|0|0|0|0|0|0|f|0"
AVERTED = FACING.replace("0|1|0", "0|-1|0")
CYLINDER = "0|-2|0|0|1|0|0|l|0|0|6|0|0|0|0|0|t|0.5"
VIRTUAL_STAGE = "STAGE|XYZ|0|0|0|AIM|0|0|1|ZROT|0|VIRTUAL|1|MULTIHIT|1|ELEMENTS|0|TRACETHROUGH|0\nstop\n"
TRACE = "TRACE|NRAY|10|NSUN|100|CPU|1|SEED|1|SUNSHAPE|{}|ERRORS|{}|PTFOCUS|0\n"


def face(reflectivity, tables="", shape="g", slope_mrad=1):
    return f"OPTICAL.v2|{shape}|3|1|4|{reflectivity}|0|{slope_mrad}|0.5|1|0|0|0|0|0{tables}"


USUAL = {
    **{"title": "# SOLTRACE VERSION 3.4.0 INPUT FILE\n", "shape": "p", "sun": "0|0|1", "profile": 0, "stages": 2},
    **{"mirror_front": face(0.9), "mirror_back": face(0), "front": face(0.3), "back": face(0.1), "paint": "paint"},
    **{"virtual_field": 0, "multihit": 1, "mirrors": 1, "aim": "0|49|1", "surface": "f|0|0", "file": ""},
    **{"optic": "Glass", "interaction": 2, "between": "", "virtual": 0, "target": FACING, "end": ""},
}


@pytest.fixture
def imported(tmp_path):
    def read(**changes):
        (path := tmp_path / "t.stinput").write_text(TOWER.format(**USUAL | changes).replace("|", "\t"))
        return import_stinput(path, "t", None)

    return read


@pytest.mark.parametrize(
    ("changes", "absorptance"),
    [
        ({}, 0.7),
        ({"title": ""}, 0.7),
        ({"paint": "PAINT"}, 0.7),
        ({"target": AVERTED}, 0.9),
        ({"target": CYLINDER}, 0.9),
        ({"front": face(0.3, "|1|2|0|0\n0 0.04\n1571 0.04")}, 0.96),
        ({"front": face(0.3, "|1|2\n0 0.2\n1571 0.8")}, 0.5),
        ({"front": face(0.3, "|0|34|0|34")}, 0.7),
        ({"target": AVERTED, "front": face(0.3, "|1|1|1|2\n0 0.5\n0 1\n900 1")}, 0.9),
    ],
)
def test_receiver_has_the_optic_of_the_face_that_light_meets(imported, changes, absorptance):
    assert imported(**changes).keys["receiver"]["coating"]["absorptance"] == pytest.approx(absorptance)


def test_virtual_target_needs_no_optic_and_absorbs_nothing(imported):
    assert set(imported(virtual=1, paint="").keys) == {"sun", "field", "aperture"}


@pytest.mark.parametrize(
    ("changes", "reflectance"),
    [
        ({"mirror_front": face(1, "|1|3\n0 0.9\n700 0.8\n1571 0.2")}, 0.5),
        ({"mirror_front": face(1, "|1|2\n0 0.9\n700 0.8")}, 0.8),
        ({"mirror_front": face(1, "|1|2\n800 0.7\n900 0.6")}, 0.7),
        ({"aim": "0|51|-1", "mirror_back": face(0.6)}, 0.6),
    ],
)
def test_mirror_reflects_by_its_sunlit_face_and_its_angle(cli, imported, tmp_path, changes, reflectance):
    imported(**changes)
    assert cli("import", tmp_path / "t.stinput", "-o", "t.toml")[0] == 0
    ledger = on_cpu(raytrace.load_scene("t.toml", {"run.rays": 1e4})).power_w
    assert ledger["aperture"].value == pytest.approx(4000 * np.sqrt(0.5) * reflectance, rel=1e-4)


def test_switches_of_the_trace_are_carried_over(imported):
    off, on = (imported(end=TRACE.format(each, each)).keys for each in (0, 1))
    assert off["sun"]["shape"] == "point" and "slope_error_mrad" not in off["field"]
    assert (on["sun"]["half_angle_mrad"], on["field"]["slope_error_mrad"]) == (4, 1)


def test_unknown_letter_for_the_sun_is_gaussian(imported):
    assert imported(shape="x").keys["sun"]["sigma_mrad"] == 2.5


@pytest.mark.parametrize(
    ("profile", "angles_mrad", "radiances"),
    [
        ("3\n-4|0\n0|1\n4|0", [0, 4], [1, 0]),
        ("3\n0|1\n4|1\n4|0", [0, 4, 4], [1, 1, 0]),
        ("3\n1|1\n3|0.6\n4|0", [0, 1, 3, 4], [0.9, 1, 0.6, 0]),
    ],
)
def test_sunshape_runs_from_the_centre_outward(imported, profile, angles_mrad, radiances):
    table = imported(shape="d", profile=profile).tables["t-sun.csv"]
    assert table["angle_mrad"] == pytest.approx(angles_mrad, abs=1e-3) and (np.diff(table["angle_mrad"]) > 0).all()
    assert table["radiance"] == pytest.approx(radiances)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"multihit": 0}, "MULTIHIT 0"),
        ({"stages": 3, "between": VIRTUAL_STAGE}, "TRACETHROUGH 0"),
        ({"end": TRACE.format(0, 1)}, "SUNSHAPE 0"),
        ({"end": TRACE.format(1, 0)}, "ERRORS 0"),
        ({"end": "1|2|3"}, "not read"),
        ({"title": "# SOLTRACE VERSION 3.12.0 INPUT FILE\n"}, "later SolTrace"),
        ({"sun": "0|-9|-1"}, "below the horizon"),
        ({"mirror_back": face(0.5)}, "backs of mirrors reflect"),
        ({"mirror_front": face(1, "|1|2\n0 0.9\n700 0.8")}, "mirrors' reflectivity table"),
        ({"front": face(1, "|1|2\n0 0.1\n700 0.8")}, "receiver's reflectivity table"),
        ({"aim": "0|51|-1"}, "sun is behind 1"),
        ({"target": CYLINDER}, "cylinder is open"),
        ({"target": CYLINDER.replace("0|l", "0.5|l")}, "leans by 0.5"),
        ({"target": FACING.replace("0|r", "0.3|r")}, "rolled 0.3"),
        ({"target": "0|0|40|0|0.001|39|30|r|6|5|0|0|0|0|0|0|f|0"}, "rolled 30"),
        ({"mirrors": 2, "between": f"1|0|-9|0|0|-8|1|0|r|2|2{'|0' * 6}|f{'|0' * 8}||Glass|2|\n"}, "mirrors behind it"),
    ],
)
def test_what_differs_from_soltrace_is_listed(imported, changes, words):
    assert words in " ".join(imported(**changes).notes) and words not in " ".join(imported().notes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"file": "measured.sht"}, "another file"),
        ({"interaction": 0}, "refracts"),
        ({"virtual_field": 1}, "virtual first stage"),
        ({"mirror_front": face(0.9, shape="f")}, "diffuse"),
        ({"mirror_front": face(90)}, "reflectivity of 90"),
        ({"surface": "|0|0"}, "evenly hollow"),
        ({"surface": "p|0.01|0"}, "evenly hollow"),
        ({"surface": "s|0.01|0", "aim": "0|51|-1", "mirror_back": face(0.6)}, "convex back"),
        ({"optic": "steel"}, "no optic named 'steel'"),
        ({"target": CYLINDER.replace("l|0|0", "l|-1|1")}, "upright cylinder"),
        ({"shape": "d"}, "USER SHAPE DATA"),
        ({"shape": "d", "profile": "3\n-4|0.5\n0|1\n4|0"}, "two sides"),
    ],
)
def test_what_cannot_be_traced_here_is_refused(imported, changes, words):
    with pytest.raises(InputError, match=words):
        imported(**changes)


def exported(scene, folder):
    (path := folder / "out.stinput").write_text(stinput(scene))
    return read_stinput(path)


def test_exported_cylinder_is_black_outside_and_closed(tmp_path):
    scene = raytrace.load_scene("surround", {"field.radial_stagger.count": 20})
    side, *caps = exported(scene, tmp_path).stages[1].elements
    assert not side.faces.back.reflectances.any() and len(caps) == 2
    assert not any("cylinder" in note or "more elements" in note for note in notes_on(tmp_path / "out.stinput"))


def notes_on(path: Path):
    return import_stinput(path, "t", None).notes


def test_exported_flat_target_is_shielded_from_heliostats_behind_it(tmp_path):
    scene = raytrace.load_scene("demo", {"aperture.azimuth_deg": 90, "aperture.tilt_deg": 0, "field.facets": [1, 1]})
    target, shield = exported(scene, tmp_path).stages[1].elements
    assert target.frame[2] == pytest.approx([1, 0, 0]) and shield.center[0] < target.center[0]
    assert "shields its back" in " ".join(left_out(scene))


def test_exported_sunshape_has_the_three_rows_that_soltrace_needs(tmp_path):
    (table := tmp_path / "sun.csv").write_text("angle_mrad,radiance\n0,1\n4,0.5\n")
    scene = raytrace.load_scene("demo", {"sun.shape": str(table), "field.facets": [1, 1]})
    assert exported(scene, tmp_path).sun.table.tolist() == [[0, 1], [2, 0.75], [4, 0.5]]
