"""Canting, aims, the tower, the air and the cylinder, against closed forms; and the layouts that are generated."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import raytrace
from raytrace.heliostats.layout import heliostats_of
from raytrace.heliostats.notes import notes_on
from tests.helpers import assert_agrees, field_scene, on_cpu, one_small_mirror, public_data, write_layout

SHARP = {"sun.shape": "point", "field.slope_error_mrad": 0, "run.rays": 1e6}
MORNING = {"azimuth_deg": 110, "elevation_deg": 25}


def caught(result):
    return result.power_w["aperture"].value / (result.power_w["aperture"].value + result.power_w["spillage"].value)


def nine_spaced_facets(tmp_path, keys):
    """Flat and 0.1 m wide, 2 m apart: only those whose own beams meet the aperture are caught."""
    design = {"facets": [3, 3], "heliostat_size_m": [0.3, 0.3], "facet_gaps_m": [1.9, 1.9], "focal_length_m": "flat"}
    return one_small_mirror(tmp_path, SHARP | {"field": design, "aperture.radius_m": 0.08}).replace(keys)


@pytest.mark.parametrize(
    ("keys", "facets"),
    [
        ({}, 1),
        ({"field.canting": "on-axis"}, 9),
        ({"field.canting.range_m": 100}, 9),
        ({"field.canting.range_m": 200}, 1),
        ({"field.canting.range_m": 200, "aperture.radius_m": 1.2}, 5),
        ({"field.focal_length_m": "slant"}, 9),
        ({"field.focal_length_m": "slant", "field.canting": "none"}, 1),
        ({"field.canting": "on-axis", "sun": MORNING}, 1),
        ({"field.canting": MORNING, "sun": MORNING, "field.pivot_offset_m": 0.5}, 9),
        ({"field.canting": MORNING}, 1),
    ],
)
def test_canting_brings_the_facets_beams_together_when_it_should(tmp_path, keys, facets):
    # Outer facets differ a little in their cosines.
    assert caught(on_cpu(nine_spaced_facets(tmp_path, keys))) == pytest.approx(facets / 9, abs=2e-3)


def test_canting_for_a_time_is_best_at_that_time():
    def megawatts(canted, traced):
        times = {"field.canting.time": f"2013-03-21T{canted}:00", "sun.time": f"2013-03-21T{traced}:00"}
        keys = {"field.canting.clock": "solar", "sun.clock": "solar", "window": None, "run.rays": 1e6}
        return on_cpu(field_scene(times | keys)).power_w["aperture"].value / 1e6

    assert megawatts("09", "09") > megawatts("12", "09") + 0.1 > megawatts("15", "09") + 0.2


def test_each_heliostat_has_its_own_aim_focus_and_reflectance(tmp_path):
    """The first lights one bin. The second, focused at twice its range, spreads to half its own width."""
    rows = [("a", -4, 0, 0, -2.5, 0.5, 100, 100, 0.5), ("b", 2, 0, 0, 2, 0, 100, 200, 0.8)]
    layout = write_layout(tmp_path / "two.csv", rows, "name,x,y,z,aim x,aim y,aim z,focal length,reflectance")
    keys = {"field": {"layout": layout, "heliostat_size_m": [4, 4], "focal_length_m": None, "reflectance": "layout"}}
    result = on_cpu(one_small_mirror(tmp_path, SHARP | keys | {"maps.aperture": {"size_m": [8, 8], "bins": [8, 8]}}))
    expected = np.zeros((8, 8))
    expected[4, 1], expected[3:5, 5:7] = 0.5 * 16_000, 0.8 * 16_000 / 4  # Facing down, the map's y points north.
    assert_agrees((result.maps["aperture"].flux, result.maps["aperture"].stderr), expected, margin=1)
    assert result.heliostats.names == ("a", "b") and not result.notes
    assert result.heliostats.efficiency["mirror"].value == pytest.approx([0.5, 0.8])


def test_a_key_wins_over_a_column_and_says_so(tmp_path):
    layout = write_layout(tmp_path / "one.csv", [(0, 80, 0, 1, 2, 50, 70)], "x,y,z,aim_x,aim_y,aim_z,focal_length_m")
    scene = field_scene({"field.layout": layout, "field.aim_m": [0, 0, 60]})
    assert heliostats_of(scene).focal_lengths_m == pytest.approx([100])
    assert [note.split()[0] for note in notes_on(scene)] == ["field.focal_length_m", "field.aim_m"]


def test_published_layouts_give_their_columns():
    keys = {"field.layout": str(public_data("layouts/solstice_PS10_layout.csv")), "field.focal_length_m": "layout"}
    ps10 = heliostats_of(field_scene(keys))
    assert len(ps10) == 624 and ps10.aims_m[0].tolist() == [0, 0, 107.7]
    assert ps10.focal_lengths_m[0] == pytest.approx(633.877, abs=1e-3)


@pytest.mark.parametrize(
    ("tower", "azimuth_deg", "width_m"),
    [
        ({"size_m": [4, 2]}, 180, 4),
        ({"size_m": [4, 2]}, 210, 4 * np.cos(np.pi / 6) + 2 * np.sin(np.pi / 6)),
        ({"radius_m": 2}, 182.8125, 4),
        ({"size_m": [4, 2]}, 0, 0),
    ],
)
def test_tower_shades_a_strip_as_wide_as_itself(tmp_path, tower, azimuth_deg, width_m):
    """A level 10 m mirror, 30 m from the tower, aims where it reflects the sun."""
    away = -np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])
    keys = {
        "sun": {"azimuth_deg": azimuth_deg, "elevation_deg": 45},
        "field": {"heliostat_size_m": [10, 10], "focal_length_m": "flat", "aim_m": [*(100 * away), 100.001]},
        "field.tower": tower | {"height_m": 50, "center_m": (-30 * away).tolist() if width_m else [0, -30]},
    }
    ledger = on_cpu(one_small_mirror(tmp_path, SHARP | keys)).power_w
    # A round tower is a polygon, whose width is right to 0.3%.
    assert_agrees(ledger["shading"], 1000 * width_m * 10 * 0.5**0.5, margin=0.003 * 28_284 * ("radius_m" in tower) + 1)


def test_towers_shadow_ends_where_its_top_says(tmp_path):
    keys = {
        "sun": {"azimuth_deg": 180, "elevation_deg": 45},
        "field": {"heliostat_size_m": [10, 10], "focal_length_m": "flat", "aim_m": [0, 100, 100.001]},
        "field.tower": {"size_m": [20, 2], "height_m": 27, "center_m": [0, -30]},
    }
    assert_agrees(on_cpu(one_small_mirror(tmp_path, SHARP | keys)).power_w["shading"], 1000 * 10 * 3 * 0.5**0.5, 1)


@pytest.mark.parametrize(
    ("keys", "lost"),
    [
        ({"field.attenuation_per_km": 0.5}, 1 - np.exp(-0.4)),
        ({"field.attenuation": [0.01, 0.1, 0.05]}, 0.01 + 0.08 + 0.032),
        ({"field.attenuation": "clear"}, 0.006789 + 0.1046 * 0.8 - 0.017 * 0.64 + 0.002845 * 0.512),
    ],
)
def test_air_takes_its_share_of_what_the_mirror_sends(tmp_path, keys, lost):
    far = {"aperture.center_m": [0, 0, 800], "field.reflectance": 0.5}
    ledger = on_cpu(one_small_mirror(tmp_path, SHARP | far | keys)).power_w
    assert (ledger["attenuation"].value, ledger["aperture"].value) == pytest.approx((5 * lost, 5 - 5 * lost), rel=1e-5)


def beam_on_cylinder(tmp_path, azimuth_deg, rise_deg, aim_z_m):
    """A flat mirror sends the sun straight back: a parallel beam 10 m square, at a cylinder 4 m wide and 3 m high."""
    toward = -np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])
    height_m = 900 * np.tan(np.radians(rise_deg))
    keys = {
        "sun": {"azimuth_deg": (azimuth_deg + 180) % 360, "elevation_deg": rise_deg},
        "field": {"heliostat_size_m": [10, 10], "focal_length_m": "flat", "aim_m": [*(900 * toward), height_m]},
        "aperture": {
            "shape": "cylinder",
            "radius_m": 2,
            "height_m": 3,
            "center_m": [*(900 * toward), height_m - aim_z_m],
        },
        "maps.aperture.bins": [24, 3],
    }
    return on_cpu(one_small_mirror(tmp_path, SHARP | keys))


@pytest.mark.parametrize(("azimuth_deg", "rise_deg"), [(0, 5), (105, 30), (240, 50)])
def test_parallel_beam_lights_a_cylinder_by_the_cosine_and_its_end_caps_are_not_receiver(
    tmp_path, azimuth_deg, rise_deg
):
    result, level = beam_on_cylinder(tmp_path, azimuth_deg, rise_deg, 0), 1000 * np.cos(np.radians(rise_deg))
    assert_agrees(result.power_w["aperture"], 4 * 3 * level, margin=1)
    flux_map = result.maps["aperture"]
    aside = np.radians((flux_map.edges["azimuth"][:-1] - azimuth_deg + 180) % 360 - 180)
    step = np.radians(15)
    expected = level * np.maximum(np.sin(aside + step) - np.sin(aside), 0) / step
    assert_agrees((flux_map.flux, flux_map.stderr), expected, margin=0.1)


def test_cylinders_map_has_its_rows_from_the_bottom(tmp_path):
    rows = beam_on_cylinder(tmp_path, 0, 5, 5).maps["aperture"].flux.sum(axis=1)
    assert rows[0] == 0 < rows[1] < rows[2]


def test_heliostats_aim_at_the_near_side_of_a_cylinder():
    heliostats = heliostats_of(raytrace.load_scene("surround"))
    ground = heliostats.pivots_m[:, :2]
    assert heliostats.aims_m[:, :2] == pytest.approx(7 * ground / np.linalg.norm(ground, axis=1)[:, None])


@pytest.mark.parametrize("sector", [[0, 360], [300, 60], [100, 260], [10, 11]])
@pytest.mark.parametrize(("inner_radius_m", "aim_height_m"), [(16, 300), (100, 160), (60, 40)])
def test_radial_stagger_has_the_count_the_sector_and_the_clearance(sector, inner_radius_m, aim_height_m):
    count = 30 if sector == [10, 11] else 1234
    keys = {"count": count, "azimuth_deg": sector, "inner_radius_m": inner_radius_m, "aim_height_m": aim_height_m}
    pivots = heliostats_of(raytrace.load_scene("surround", {"field.radial_stagger": keys})).pivots_m
    assert len(pivots) == count
    assert KDTree(pivots).query(pivots, k=2)[0][:, 1].min() >= np.hypot(10.05, 10.05) + 0.5 - 1e-9
    past_deg = (np.degrees(np.arctan2(pivots[:, 0], pivots[:, 1])) - sector[0] + 1e-9) % 360
    assert past_deg.max() <= ((sector[1] - sector[0]) % 360 or 360) + 1e-6


@pytest.mark.parametrize(
    ("pivots", "keys", "words"),
    [
        ([(0, 60, 3), (9, 60, 3), (30, 60, 3)], {}, "2 heliostats (1, 2) may collide with a neighbour"),
        ([(0, 60, 3), (0, 9, 3)], {}, "Heliostat 2 may collide with the tower"),
        ([(0, 60, 3), (0, -60, 3)], {}, "Heliostat 2 cannot light the receiver from behind the aperture"),
        (
            [(0, 8, 3)],
            {"field.tower": False, "window": None, "aperture.shape": "cylinder", "aperture.height_m": 2},
            "under",
        ),
    ],
)
def test_misplaced_heliostats_are_named(tmp_path, pivots, keys, words):
    (note,) = notes_on(field_scene({"field.layout": write_layout(tmp_path / "field.csv", pivots)} | keys))
    assert words in note
