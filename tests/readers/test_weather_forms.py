"""The clocks, units and spellings of weather files as people have them, and the doubts that they should raise."""

import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import raytrace
from raytrace.readers.weather import read_weather
from raytrace.studies.annual.weather_checks import notes_on_contents
from tests.helpers import public_data
from tests.readers.test_weather import light_of

SITE = {"Latitude": 35.04, "Longitude": -106.62, "Time Zone": -7, "Elevation": 1600}
COLUMNS = "Year,Month,Day,Hour,DNI"
TMY3 = "1,Here,NM,-7,35.04,-106.62,1600\nDate (MM/DD/YYYY),Time (HH:MM),DNI (W/m^2)"
EPW = "LOCATION,Here,NM,USA,TMY3,1,35.04,-106.62,-7,1600\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31"
PVGIS_EPW = "LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,40.0,16.0,1,250\nCOMMENTS 2"
PVGIS = (
    "Latitude (decimal degrees): 40.000\nLongitude (decimal degrees): 16.000\nElevation (m): 250.0\n"
    "Irradiance Time Offset (h): 0.25\nmonth,year\n6,2013\ntime(UTC),T2m,Gb(n)"
)


def sam(columns=COLUMNS, fields=None):
    header = {key: value for key, value in (SITE | (fields or {})).items() if value is not None}
    return f"{','.join(header)}\n{','.join(map(str, header.values()))}\n{columns}"


def epw_row(hour, minute, dni):
    return f"2013,6,21,{hour},{minute},?{',0' * 8},{dni}{',0' * 20}"


@pytest.fixture
def write(tmp_path):
    def written(*lines):
        (tmp_path / "w").write_text("\n".join(lines), "utf-8")
        return tmp_path / "w"

    return written


def sunlit(path, day="06-21"):
    """The DNI by the local time of each step's middle, where there is some."""
    light = light_of(path, day, day)
    return {f"{time:%H:%M:%S}": dni for time, dni in zip(light.time.tolist(), light.dni_w_m2, strict=True) if dni > 0}


def notes_on(path):
    return list(notes_on_contents("w", read_weather(path)))


@pytest.mark.parametrize(
    ("head", "rows", "first", "second"),
    [
        (TMY3, ["06/21/2013,10:30,700", "06/21/2013,11:00,800"], "10:15:00", "10:45:00"),
        (TMY3, ["6/21/13,12:00 PM,700", "6/21/13,1:00:00 PM,800"], "11:30:00", "12:30:00"),
        (TMY3, ["06/21/2013,00:00,0", "06/21/2013,10:00,700", "06/21/2013,11:00,800"], "10:30:00", "11:30:00"),
        (TMY3.replace("MM/DD", "DD/MM"), ["21/06/2013,10:00,700", "21/06/2013,11:00,800"], "09:30:00", "10:30:00"),
        (
            TMY3.replace("1600", '1600,"SolarAnywhere, a remark"') + ")",
            ["06/21/2013,10:00,700", "06/21/2013,11:00,800"],
            "09:30:00",
            "10:30:00",
        ),
        (EPW, [epw_row(11, 30, 700), epw_row(11, 60, 800)], "10:15:00", "10:45:00"),
        (EPW, [epw_row(11, 30, 700), epw_row(11, 0, 800)], "10:15:00", "10:45:00"),
        (EPW, [epw_row(11, 0, 700), epw_row(11, 30, 800)], "10:15:00", "10:45:00"),
        (
            PVGIS_EPW + ",Irradiance Time Offset (h):-0.75",
            [epw_row(10, 0, 700), epw_row(11, 0, 800)],
            "10:15:00",
            "11:15:00",
        ),
        (PVGIS_EPW, [epw_row(10, 0, 700), epw_row(11, 0, 800)], "10:00:00", "11:00:00"),
        (PVGIS, ["20130621:0900,20,700", "20130621:1000,20,800", "", "Gb(n): Beam (W/m2)"], "10:15:00", "11:15:00"),
        (sam(), ["2013,6,21,10.25,700", "2013,6,21,10.75,800"], "10:15:00", "10:45:00"),
        (sam(), ["2013,6,21,10.167,700", "2013,6,21,10.333,800"], "10:10:00", "10:20:00"),
        (sam(), ["2013,6,21,10,700", "2013,6,21,10,800", "2013,6,21,11,0", "2013,6,21,11,0"], "10:15:00", "10:45:00"),
        (sam(), ["2013,6,21,1,0", "2013,6,21,10,700", "2013,6,21,11,800", "2013,6,21,24,0"], "09:30:00", "10:30:00"),
        (sam("mo,day,hr,min,Direct Normal"), ["6,21,10,0,700", "6,21,11,0,800"], "10:00:00", "11:00:00"),
        (
            "Location,City,lat,lng,tz,el\n1,Here,35.04,-106.62,-7,1600\nyr,mo,day,hr,Beam",
            ["2013,6,21,10,700", "2013,6,21,11,800"],
            "10:30:00",
            "11:30:00",
        ),
        *[
            (sam(fields=zones), [f"2013,6,21,{hour},700", f"2013,6,21,{hour + 1},800"], "10:30:00", "11:30:00")
            for zones, hour in [
                ({"Time Zone": 0, "Local Time Zone": -6}, 16),
                ({"Time Zone": 0}, 17),
                ({"Time Zone": "", "Local Time Zone": -7}, 10),
            ]
        ],
    ],
)
def test_each_clock_gives_the_middle_of_a_step_in_local_standard_time(write, head, rows, first, second):
    assert sunlit(write(head, *rows)) == {first: 700, second: 800}


def test_a_sam_year_needs_no_calendar(write):
    path = write(sam("DNI,Tdry"), *(f"{700 * (hour == 171 * 24 + 10)},20" for hour in range(8760)))
    assert sunlit(path) == {"10:30:00": 700}


@pytest.mark.parametrize("year", [2013, 2020])
def test_a_year_in_utc_is_still_whole_in_local_time(write, year):
    times = pd.date_range(str(year), str(year + 1), freq="h", inclusive="left")
    rows = (f"{time:%Y,%m,%d,%H},{30 * time.day + time.hour}" for time in times)
    light = light_of(write(sam(fields={"Time Zone": 0, "Local Time Zone": -7}), *rows))
    in_utc = [time + timedelta(hours=7) for time in light.time.tolist()]
    assert light.utc_offset_h == -7 and light.time[0] == datetime(year, 1, 1, 0, 30)
    assert light.dni_w_m2.tolist() == [30 * time.day + time.hour for time in in_utc]


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        (sam(), ['"980"', '"1,005"']),
        (sam(), ["980", "1.005"]),
        (sam(), ["980.0", '"1,005"']),
        (sam(), ['"980,0"', '"1.005,0"']),
        (sam(COLUMNS + " (kW/m\u00b2)"), ["0.980", "1.005"]),
        (sam(COLUMNS + "_kW_m2"), ["0.980", "1.005"]),
        (sam(COLUMNS + " [Wh/m2]"), ["490", "502.5"]),
        (sam(fields={"DNI Units": "MJ/m2"}), ["1.764", "1.809"]),
        (sam(COLUMNS + "\nyr,mo,day,hr,kW/m2", {"Units": "yes"}), ["0.98", "1.005"]),
    ],
)
def test_numbers_and_units_give_watts_per_square_metre(write, head, cells):
    path = write(head, f"2013,6,21,10.25,{cells[0]}", f"2013,6,21,10.75,{cells[1]}")
    assert read_weather(path).dni_w_m2 == pytest.approx([980, 1005])


@pytest.mark.parametrize(
    "fields", [{"Elevation": '"1,524"'}, {"Elevation": "5000 ft"}, {"Elevation": None, "Elevation (ft)": 5000}]
)
def test_an_elevation_is_converted(write, fields):
    assert read_weather(write(sam(fields=fields), "2013,6,21,10,0", "2013,6,21,11,0")).altitude_m == pytest.approx(1524)


@pytest.mark.parametrize(
    ("head", "row", "words"),
    [
        (sam(COLUMNS + " (Btu/h/ft2)"), "2013,6,21,11,300", "'Btu/h/ft2', a unit that is not read"),
        (sam(COLUMNS + " (kW/m2)", {"DNI Units": "W/m2"}), "2013,6,21,11,1", "in kW/m2 and in W/m2"),
        (sam(COLUMNS.replace("Hour", "Hour (UTC)")), "2013,6,21,11,1", "'UTC', a unit that is not read"),
        (sam(COLUMNS + ",Beam"), "2013,6,21,11,700,500", "two columns"),
        (sam(fields={"Time Zone": ""}), "2013,6,21,11,700", "there is no Time Zone"),
        (sam(), "2013,6,21,11,1,005", "line 5 has more values"),
        (sam(), "2013,6,21,11,70%", "on line 5 the dni is '70%'"),
        (sam(), "2013,6,31,11,700", "06-31 is not a date"),
    ],
)
def test_what_would_have_to_be_guessed_is_refused(write, head, row, words):
    with pytest.raises(raytrace.InputError, match=words):
        read_weather(write(head, "2013,6,21,10,0", row))


@pytest.mark.parametrize(("dni", "words"), [(0.95, "If it is in kW/m2"), (999, "exactly 999"), (-9.9, "exactly -9.9")])
def test_an_unlikely_dni_is_questioned(write, dni, words):
    (note,) = notes_on(write(sam(), *(f"2013,6,21,{hour},{dni}" for hour in range(9, 14))))
    assert words in note


def clear_days(late_min, dni_scale=1):
    """A January day and a July one, whose sun is that many minutes later than their rows say."""
    for day, minutes in zip(("2013-01-15", "2013-07-15"), late_min, strict=True):
        times = pd.date_range(f"{day} 00:30", periods=24, freq="h", tz="Etc/GMT+7")
        zenith = pvlib.solarposition.get_solarposition(times + timedelta(minutes=minutes), 35.04, -106.62)["zenith"]
        for time, cosine in zip(times, np.cos(np.radians(zenith)), strict=True):
            values = f"{900 * dni_scale},80,{80 + 900 * cosine:.0f}" if cosine > 0 else "0,0,0"
            yield f"{time:%Y,%m,%d,%H},{values}"


@pytest.mark.parametrize(
    ("late_min", "words"),
    [((30, 30), "wrong: .* 30 minutes later"), ((-420, -420), "420 minutes earlier"), ((0, -60), "in Jul: .* 60 min")],
)
def test_closure_measures_a_wrong_clock(write, late_min, words):
    (note,) = notes_on(write(sam(COLUMNS + ",DHI,GHI"), *clear_days(late_min)))
    assert re.search(words, note)


def test_closure_passes_a_right_clock_but_not_a_wrong_scale(write):
    assert not notes_on(write(sam(COLUMNS + ",DHI,GHI"), *clear_days((0, 0))))
    (note,) = notes_on(write(sam(COLUMNS + ",DHI,GHI"), *clear_days((0, 0), dni_scale=0.36)))
    assert "heading and unit" in note


@pytest.mark.parametrize(
    "path",
    [
        lambda: public_data("weather/723650TY.csv"),
        lambda: public_data("weather/USA CA Daggett Barstow-daggett Ap (TMY3).csv"),
        lambda: Path(pvlib.__file__).parent / "data" / "703165TY.csv",
    ],
    ids=["Albuquerque", "Daggett", "Sand Point"],
)
def test_real_files_raise_no_doubt(path):
    assert not notes_on(path())


def test_a_doubt_reaches_the_result(write):
    path = write(sam(COLUMNS + ",DHI,GHI"), *clear_days((30, 30)))
    scene = raytrace.load_scene("demo", {"run.rays": 1e4})
    result = raytrace.annual(scene, path, start="07-15T11:00", end="07-15T12:00", backend="cpu")
    assert any("The clock of w looks wrong" in note for note in result.notes)
