"""Weather files and a store's history."""

from datetime import datetime, timedelta

import pytest

from cobsort.calculators.weather import read_weather
from cobsort.errors import InputError

HEADER = "date,temperature_c,relative_humidity_percent\n"
CLEAN = HEADER + "2025-09-25 22:00,10,80\n2025-09-25 23:00,8.5,90\n2025-09-26 01:00,5,100\n"


@pytest.fixture
def write(tmp_path):
    def write(text, name="weather.csv", encoding="utf-8"):
        (path := tmp_path / name).write_bytes(text.encode(encoding))
        return path

    return write


@pytest.fixture(scope="module")
def epw():
    """A year pieced from twelve, in which the temperature is the month plus a hundredth of the hour."""
    lines = ["LOCATION,Orléans,-,FRA,made up,0,47.9,1.9,1,125", "DESIGN CONDITIONS,0", "DATA PERIODS,1,1,Data,Sunday"]
    for hours in range(8760):
        day = datetime(2001, 1, 1) + timedelta(hours=hours)
        dry_bulb = 99.9 if (day.month, day.day, day.hour) == (9, 25, 2) else day.month + (day.hour + 1) / 100
        lines.append(f"{1990 + day.month},{day.month},{day.day},{day.hour + 1},60,?9,{dry_bulb},1,103,90000,0")
    return "\r\n".join(lines)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (
            "Метео\r\nDate;Time;Temp (°C);RH %\r\n"
            "26.09.2025;1:00;5;100\r\n25.09.2025;23:00;8,5;90\r\n25.09.2025;22:00;10;80",
            "cp1251",
        ),
        (
            "Timestamp,Temperature (°F),Humidity\n"
            "9/25/25 10:00 PM,50,80\n9/25/25 11:00 PM,47.3,90\n9/26/25 1:00 AM,41,100",
            "utf-16",
        ),
        (
            "time,temperature_2m (°C),relative_humidity_2m (%)\n"
            "2025-09-25T22:00+02:00,10,80\n2025-09-25T21:00Z,8.5,90\n2025-09-25T23:00Z,5,100",
            "utf-8",
        ),
        ("time_h,temperature_c,rh\n0,10,80%\n1,8.5,90%\n2,,NaN\n3,5,100%", "utf-8"),
        (HEADER + "25 Sep 2025 22:00,10,80\n25-Sep-25 23:00,8.5,90\n26 September 2025 1:00,5,100", "utf-8"),
    ],
)
def test_weather_as_people_save_it(write, text, encoding):
    weather = read_weather(write(text, encoding=encoding), None, 240).weather
    assert weather.time_h == (0, 1, 3)
    assert weather.temperature_c == pytest.approx((10, 8.5, 5))
    assert weather.relative_humidity_percent == (80, 90, 100)


@pytest.mark.parametrize("start", ["09-26", "2025-09-26 00:00"])
def test_a_start_between_two_readings(write, start):
    weather = read_weather(write(CLEAN), start, 240).weather
    assert (weather.time_h, weather.temperature_c) == ((0, 1), (6.75, 5))


@pytest.mark.parametrize(
    ("text", "start", "words"),
    [
        (CLEAN.replace("temperature_c", "temperature"), None, "temperature_c or temperature_f"),
        (HEADER + "01/02/2025,5,80\n01/03/2025,5,80", None, "either the day or the month"),
        (CLEAN.replace("2025-09-26", "2025-09-31"), None, "line 4"),
        (CLEAN.replace("8.5", "-999"), None, "temperature of -999"),
        (HEADER + "2025-09-25,5,0.8\n2025-09-26,5,0.9", None, "Write 70 for 70%"),
        (HEADER + "2025-09-25,5,80\n2025-09-26,5,90\n" * 3, None, "share a time"),
        (CLEAN, "10-01", "no weather for --start 10-01"),
        (CLEAN, "2025-09-20", "no weather for --start"),
        (CLEAN, "09-25 08:00", "no weather for --start"),
        (CLEAN, "autumn", "write a day"),
        ("time_h,temperature_c,rh\n0,10,80\n1,9,90", "09-25", "no dates"),
    ],
)
def test_doubtful_weather_is_refused(write, text, start, words):
    with pytest.raises(InputError, match=words):
        read_weather(write(text), start, 240)


def test_a_long_gap_is_warned_of(write):
    (warning,) = read_weather(write(CLEAN + "2025-09-27 01:00,5,90"), None, 240).warnings
    assert "24 h apart" in warning


@pytest.mark.slow
def test_an_epw_year_is_read_from_the_start_and_round_its_end(write, epw):
    path = write(epw, "town.EPW", "cp1252")
    weather, pressure_pa, warnings = read_weather(path, "09-25 01:00", 240)
    assert weather.temperature_c[:4] == pytest.approx((9.01, 9.02, 9.04, 9.05))
    assert (weather.time_h[:4], max(weather.relative_humidity_percent)) == ((0, 1, 3, 4), 100)
    assert (pressure_pa, warnings) == (90_000, ())
    assert read_weather(path, "2025-12-31 23:00", 240).weather.temperature_c[:3] == pytest.approx((12.23, 12.24, 1.01))
    with pytest.raises(InputError, match="--start 09-25"):
        read_weather(path, None, 240)


def test_an_epw_file_that_a_spreadsheet_has_saved_again_keeps_its_pressure(write):
    rows = [f"1999;9;25;{hour};60;?9;8,5;1;80;98.500" for hour in (1, 2, 3)]
    weather, pressure_pa, _ = read_weather(write("\n".join(rows), "town.epw"), "09-25 01:00", 2)
    assert (weather.temperature_c[0], pressure_pa) == (8.5, 98_500)


@pytest.mark.slow
def test_a_bed_takes_its_air_and_its_pressure_from_the_weather(cobsort, write, epw):
    result = cobsort(
        "dryer", "bed", "--example", "--weather", write(epw, "town.epw"), "--start", "10-05", "--json"
    ).json
    air_kg_per_s = 10 * 90_000 / (287.04 * 313.15)
    assert result["heater_w"] == pytest.approx(air_kg_per_s * 1006 * 30, rel=0.005)
    assert "air.pressure_pa" not in [default["key"] for default in result["defaults"]]


def test_a_history_is_the_same_as_its_periods(cobsort, write):
    history = write("date,temperature_c,moisture_wb\n2025-10-01,22,13\n2025-10-11,18,\n2025-10-21,10,15\n")
    seed = '[seed]\nkind = "maize"\nwet_basis_percent = 9\ngermination_percent = 95\n'
    period = "[[period]]\ndays = 10\ntemperature_c = {}\nwet_basis_percent = {}\n"
    logged = cobsort("storage", "seed", write(seed, "seed.toml"), "--history", history, "--json").json
    typed = cobsort(
        "storage", "seed", write(seed + period.format(20, 13.5) + period.format(14, 14.5), "typed.toml"), "--json"
    )
    assert logged == typed.json


def test_a_history_whose_moisture_is_not_found_says_so(cobsort, write):
    result = cobsort("storage", "seed", "--example", "--history", write("days,temperature_c,MC\n0,20,17\n9,20,17"))
    assert (result.code, "seed.wet_basis_percent holds throughout" in result.err) == (0, True)


def test_a_loggers_code_for_no_reading_is_refused(cobsort, write):
    result = cobsort("storage", "seed", "--example", "--history", write("days,temperature_c\n0,20\n1,-999\n2,20"))
    assert (result.code, "weather.csv: temperature_c is -999" in result.err) == (2, True)
