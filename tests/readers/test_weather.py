"""Weather files, each with its own way of naming an hour."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pvlib
import pytest

import raytrace
from raytrace.readers.weather import read_weather
from raytrace.scene.sections.sun import Site
from raytrace.studies.annual.daylight import daylight
from raytrace.studies.annual.period import period_of
from raytrace.studies.annual.weather_checks import notes_on_hours
from tests.helpers import public_data

HEADERS = {
    "tmy3": '1,"Caf\xe9, NM",NM,-7.0,{0},{1},1600\nDate (MM/DD/YYYY),Time (HH:MM),DNI (W/m^2)',
    "epw": "LOCATION,Caf\xe9,NM,USA,TMY3,1,{0},{1},-7.0,1600"
    + "\nCOMMENT" * 6
    + "\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31",
    "sam": "Source,Latitude,Longitude,Time Zone,Elevation\nTMY3,{0},{1},-7,1600\nYear,Month,Day,Hour,DNI",
    "nsrdb": "Source,Latitude,Longitude,Time Zone,Elevation\nNSRDB,{0},{1},-7,1600\nYear,Month,Day,Hour,Minute,DNI",
}
ROWS = {
    "tmy3": lambda t, dni: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{dni}",
    "epw": lambda t, dni: f"{t.year},{t.month},{t.day},{t.hour + 1},60,?{',0' * 8},{dni}{',0' * 20}",
    "sam": lambda t, dni: f"{t.year},{t.month},{t.day},{t.hour},{dni}",
    "nsrdb": lambda t, dni: f"{t.year},{t.month},{t.day},{t.hour},{t.minute},{dni}",
}


def write_weather(path, dni, kind="tmy3", place=(35.04, -106.62), year=2013, step_minutes=60):
    """`dni(time)` is for the step with that middle; None leaves its row out."""
    step, start = timedelta(minutes=step_minutes), datetime(year, 1, 1)
    times = [start + (index + 0.5) * step for index in range((datetime(year + 1, 1, 1) - start) // step)]
    rows = [ROWS[kind](time, dni(time)) for time in times if dni(time) is not None]
    Path(path).write_text("\r\n".join([HEADERS[kind].format(*place), *rows, ""]), encoding="cp1252")
    return Path(path)


def light_of(path, start=None, end=None, min_elevation_deg=0):
    weather = read_weather(path)
    site = Site(latitude_deg=weather.latitude_deg, longitude_deg=weather.longitude_deg, altitude_m=weather.altitude_m)
    return daylight(site, period_of(start, end, weather), weather, min_elevation_deg)


@pytest.mark.parametrize("year", [2013, 2020])
@pytest.mark.parametrize("kind", ROWS)
def test_every_format_puts_an_hour_at_its_middle(tmp_path, kind, year):
    light = light_of(write_weather(tmp_path / "w", lambda time: 30 * time.day + time.hour, kind, year=year))
    times = light.time.tolist()
    assert (times[0], times[-1]) == (datetime(year, 1, 1, 0, 30), datetime(year, 12, 31, 23, 30))
    assert light.dni_w_m2.tolist() == [30 * time.day + time.hour for time in times]
    morning = times.index(datetime(year, 6, 21, 9, 30))
    sun = pvlib.solarposition.get_solarposition(datetime(year, 6, 21, 16, 30), 35.04, -106.62, 1600).iloc[0]
    assert light.azimuth_deg[morning] == pytest.approx(sun["azimuth"])
    assert light.elevation_deg[morning] == pytest.approx(sun["apparent_elevation"])


@pytest.mark.parametrize("kind", ROWS)
def test_a_file_saved_again_by_a_spreadsheet_reads_the_same(tmp_path, kind):
    path = write_weather(tmp_path / "w", lambda time: time.hour + 0.5 if time.month == 1 else None, kind)
    clean = read_weather(path)
    text = path.read_text("cp1252").upper().replace(",", "; ").replace(".", ",").replace("\n", ";;\n")
    path.write_text(text, "utf-16")
    np.testing.assert_equal(vars(read_weather(path)), vars(clean))


def test_shorter_steps_count_for_less(tmp_path):
    light = light_of(
        write_weather(tmp_path / "w", lambda time: time.minute, "nsrdb", step_minutes=30), "03-01", "03-01"
    )
    assert light.step_h == 0.5 and light.dni_w_m2.tolist() == [15, 45] * 24


def test_an_hour_of_sunrise_counts_by_its_part_above_the_limit(tmp_path):
    path, seconds = write_weather(tmp_path / "w", lambda time: 100), np.arange(5, 3600, 10)
    light = light_of(path, "03-21T06:00", "03-21T07:00", min_elevation_deg=5)
    times = np.datetime64("2013-03-21T13:00") + seconds.astype("timedelta64[s]")
    elevation = pvlib.solarposition.get_solarposition(times, 35.04, -106.62, 1600)["apparent_elevation"]
    # Refraction bends the sun's climb near the horizon, and the product takes it as straight.
    assert light.working == pytest.approx([np.sum(elevation > 5) / np.sum(elevation > 0)], abs=0.04)
    assert light.elevation_deg == pytest.approx([elevation[elevation > 5].mean()], abs=0.3)


@pytest.mark.parametrize(
    ("path", "kwh_m2"),
    [
        (lambda: public_data("weather/723650TY.csv"), 2446),
        (lambda: public_data("weather/USA CA Daggett Barstow-daggett Ap (TMY3).csv"), None),
        (lambda: Path(pvlib.__file__).parent / "data" / "723170TYA.CSV", None),
    ],
    ids=["Albuquerque", "Daggett", "Greensboro"],
)
def test_real_files_are_whole_and_their_sunlight_comes_by_day(path, kwh_m2):
    light = light_of(path())
    assert len(light.time) == 8760 and not list(notes_on_hours("", light, allow_gaps=False))
    assert kwh_m2 is None or round(light.dni_w_m2.sum() / 1000) == kwh_m2
    for hours in (-1, 1):
        late = light._replace(dni_w_m2=np.roll(light.dni_w_m2, hours))
        assert "Check its time zone" in next(notes_on_hours("", late, allow_gaps=False))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: "x,y,z\n1,2,3", "is not a TMY3, EPW or SAM CSV file"),
        (lambda text: "", "is not a TMY3, EPW or SAM CSV file"),
        (lambda text: text.replace(",DNI", ",GHI"), "there is no 'dni'"),
        (lambda text: text.replace("35.04", "135.04"), "out of range"),
        (lambda text: text + "2014,1,1,0,0", "01-01 has one time twice"),
        (lambda text: text.replace("2013,1,1,23,", "2013,1,1,24,"), "outside its day"),
        (lambda text: text.replace("2013,1,1,23,", "2013,1,,23,"), "cannot be read as SAM CSV"),
    ],
)
def test_unreadable_weather_is_refused(tmp_path, spoil, words):
    path = write_weather(tmp_path / "w", lambda time: 0, "sam")
    path.write_text(spoil(path.read_text()))
    with pytest.raises(raytrace.InputError, match=words):
        read_weather(path)


@pytest.mark.parametrize(
    ("start", "end", "first", "last"),
    [
        ("03-21", "03-21", "2013-03-21T00", "2013-03-22T00"),
        ("11-01", "02-28", "2013-11-01T00", "2014-03-01T00"),
        ("2024-02-29T08:00", None, "2024-02-29T08", "2025-01-01T00"),
        (None, datetime(2020, 6, 1, 12), "2020-01-01T00", "2020-06-01T12"),
    ],
)
def test_period_includes_its_last_day_and_may_cross_the_new_year(start, end, first, last):
    assert period_of(start, end, None) == (datetime.fromisoformat(first), datetime.fromisoformat(last))
