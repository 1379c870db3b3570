"""The HTML page, and a Result in a notebook."""

import base64
import io
from html.parser import HTMLParser
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest

import raytrace
from raytrace.report import curves
from tests.helpers import beam_scene, field_scene, on_cpu, write_layout

STORED = Path(__file__).parents[1] / "data"
TRICK = "<script>alert(1)<$^$&amp;"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.pictures, self.words = set(), {}, []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            kind, _, data = dict(attributes)["src"].partition(",")
            assert kind == "data:image/png;base64"
            self.pictures[dict(attributes)["alt"]] = matplotlib.image.imread(io.BytesIO(base64.b64decode(data)))

    def handle_data(self, data):
        self.words.append(data)


def test_page_has_every_plot_and_shows_users_names_as_text(cli):
    layout = write_layout(
        Path(f"{TRICK}.csv").absolute(), [(TRICK, 0, 60, 3, TRICK), ("b", 5, 60, 3, "")], "name,x,y,z,group"
    )
    result = on_cpu(field_scene({"field.layout": layout, "window.model": "solid", "run.rays": 1e5}))
    raytrace.save_result(result, "run.h5")
    assert cli("report", "run.h5")[0] == 0 and cli("report", "run.h5", "-o", "run.h5")[0] == 2
    page = Page(Path("run.html").read_text("utf-8"))
    assert len(page.pictures) == 9 and all(picture.std() > 0.03 for picture in page.pictures.values())
    assert not page.tags & {"script", "link", "a", "iframe"}
    assert TRICK in page.words and layout in page.words and result.notes[0] in page.words and TRICK in result.notes[0]
    shown = Page(result._repr_html_())
    assert "script" not in shown.tags and "window_absorbed" in shown.words and list(shown.pictures) == ["Flux maps"]


@pytest.mark.parametrize(
    "command",
    [
        "run demo --set sun.elevation_deg=-4",
        "run beam --rays 100 --set sun.wavelength_um=1 --set window.preset=flat --set maps.window.bins=[1,1]",
        "run surround --rays 1e4 --set field.radial_stagger.count=50",
    ],
)
def test_any_run_makes_a_page(cli, command):
    assert cli(*command.split(), "-o", "a.h5")[0] == cli("report", "a.h5")[0] == 0
    assert "Waterfall of losses" in Page(Path("a.html").read_text("utf-8")).pictures


@pytest.mark.parametrize(("name", "picture"), [("annual", "Energy by month"), ("sweep", "The sweep")])
def test_periods_and_sweeps_make_a_page(cli, name, picture):
    assert cli("report", STORED / f"format-1-{name}.h5", "-o", "a.html")[0] == 0
    assert picture in Page(Path("a.html").read_text("utf-8")).pictures


@pytest.mark.parametrize("grid", ["polar", "cartesian"])
def test_power_within_a_radius_follows_the_beams_profile(grid):
    result = on_cpu(beam_scene({"beam.gaussian_sigma_m": 0.2, "window": None, "maps.aperture.grid": grid}))
    radius_m, kilowatts = curves.draw_power_against_radius(result).axes[0].lines[0].get_data()
    assert 1000 * kilowatts == pytest.approx(-np.expm1(-(radius_m**2) / 0.08), abs=5e-3)


def test_slices_give_the_runs_mean_and_about_its_error():
    result = on_cpu(field_scene({"run.rays": 1e7, "field.facets": [1, 1]}))
    value, stderr = result.power_w["window_absorbed"]
    assert result.slices.rays.sum() == 1e7 and result.slices.rays.min() > 0
    assert np.average(result.slices.power_w["window_absorbed"], weights=result.slices.rays) == pytest.approx(value)
    assert np.linalg.norm(result.slices.pulls("window_absorbed")) == pytest.approx(stderr, rel=4.5 / np.sqrt(128))
