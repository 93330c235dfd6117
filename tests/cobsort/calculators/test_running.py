import json
import math
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from PIL import Image

CASES = Path(__file__).parent / "cases"
VERSION_1 = Path(__file__).parent / "version1"
GROUPS = {"dryer": "contact kernel bed fins diffuser", "storage": "seed swing livestock plume reveal"}
COMMANDS = {name: (group, name) for group, names in GROUPS.items() for name in names.split()}


@pytest.fixture(params=COMMANDS)
def name(request):
    if request.param == "reveal":
        pytest.importorskip("skfem", reason="the fem extra is not installed")
    return request.param


@pytest.mark.slow
def test_the_example_gives_a_table_and_a_plot(cobsort, tmp_path, name):
    case, plot = tmp_path / "случай.toml", tmp_path / "plot.png"
    case.write_text(cobsort(*COMMANDS[name], "--example").out)
    result = cobsort(*COMMANDS[name], case, "--plot", plot)
    assert result.code == 0, result.err
    assert "Unit" in result.out
    assert "assumed" in result.out
    with Image.open(plot) as picture:
        assert len(picture.convert("L").getcolors()) > 50


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "seed"], indirect=True)
def test_a_version_1_case_gives_the_version_1_keys_and_each_answer_that_was_right(cobsort, name):
    result = cobsort(*COMMANDS[name], VERSION_1 / f"{name}.toml", "--json").json
    assert result["version"] == 1
    assert set(result) >= set(json.loads((VERSION_1 / "keys.json").read_text())[name].split())
    answers = json.loads((VERSION_1 / "answers.json").read_text())[name]
    assert {key: result[key] for key in answers} == pytest.approx(answers, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "reveal"])
def test_the_defaults_that_an_example_shows_are_the_real_ones(cobsort, tmp_path, name):
    case = tmp_path / "case.toml"
    case.write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", cobsort(*COMMANDS[name], "--example").out))
    spelt_out, as_it_is = (cobsort(*COMMANDS[name], source, "--json").json for source in (case, "--example"))
    assert len(spelt_out.pop("defaults")) < len(as_it_is.pop("defaults"))
    assert spelt_out == as_it_is


@pytest.mark.parametrize(
    ("name", "file", "expected"),
    [
        ("contact", "contact-dryer", {"kernels_on_tubes": 175_185, "published_flow_m3_per_s": 0.006415}),
        ("swing", "potato-store", {"fan_period_heat_w": 25_745, "omega_min": -0.421, "air_swing_k": 3.13}),
    ],
)
def test_the_papers_cases_run_as_they_are(cobsort, name, file, expected):
    result = cobsort(*COMMANDS[name], CASES / f"{file}.toml", "--json").json
    assert {key: result[key] for key in expected} == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "file", "flags", "expected", "words"),
    [
        ("bed", "wet-top", [], {"dry_throughout": False}, "the wettest layer (2.93 m up) is at 25.2%"),
        ("bed", "wet-seed", ["--fastest"], {"inlet_c": 40.6, "limit_c": 40.6}, "may mould"),
        ("bed", "no-fan", ["--fastest"], {"static_pressure_pa": 8170}, "8.2 kPa and a fan of 229 kW"),
        ("contact", "two-tubes", [], {"heat_w": 1637}, "the grain can get 1.64"),
        ("fins", "no-channels", [], {"gain_over_continuous": 1.54}, "are 0.0 mm wide"),
    ],
)
def test_a_case_that_once_got_an_unsafe_answer(cobsort, name, file, flags, expected, words):
    result = cobsort(*COMMANDS[name], CASES / f"{file}.toml", *flags, "--json")
    assert {key: result.json[key] for key in expected} == pytest.approx(expected, rel=0.002, abs=0.005)
    assert words in result.err


@pytest.mark.slow
def test_the_report_holds_the_warnings_and_keeps_a_name_as_text(cobsort, tmp_path):
    case, page = tmp_path / "case.toml", tmp_path / "store.html"
    case.write_text(cobsort("storage", "swing", "--example").out.replace("outer walls", "<script>walls"))
    assert cobsort("storage", "swing", case, "--report", page).code == 0
    text = page.read_text("utf-8")
    assert "The resistance of &lt;script&gt;walls is 5.06" in text
    assert "<script>" not in text
    for words in ("data:image/svg+xml", "25,745", "produce.mass_t", "assumed"):
        assert words in text


@pytest.mark.slow
def test_a_lot_in_a_record_gives_the_bins_and_the_cost(cobsort, filmed, tmp_path):
    record, case = tmp_path / "lots.db", tmp_path / "bin.toml"
    ears = cobsort("run", *filmed.arguments(), "--record", record, "--lot", "A 7", "--json").json["objects"]
    case.write_text(cobsort("dryer", "bed", "--example").out.replace("floor_area_m2 = 20", "floor_area_m2 = 0.002"))
    result = cobsort("dryer", "bed", case, "--record", record, "--lot", "A 7", "--json").json
    assert result["lot"]["mass_kg"] == pytest.approx(0.25 * ears)
    assert result["lot"]["fills"] == math.ceil(0.25 * ears / result["load_kg"]) > 1
    assert result["lot"]["cost"] > result["cost"]
    assert "no lot 'B'" in cobsort("dryer", "bed", case, "--record", record, "--lot", "B").err


@pytest.mark.slow
def test_a_lot_in_a_version_1_record_is_dried_too(cobsort, tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as record:
        record.executescript((Path(__file__).parents[1] / "records" / "record-v1.sql").read_text("utf-8"))
    result = cobsort("dryer", "bed", "--example", "--record", tmp_path / "old.db", "--json")
    assert (result.json["lot"]["mass_kg"], result.json["lot"]["fills"]) == (pytest.approx(0.5), 1)
    assert "The last fill is only 0.001 m deep" in result.err


@pytest.mark.parametrize("flags", [["--fastest", "--cheapest"], ["--start", "09-25"], ["--lot", "A"]])
def test_options_that_make_no_sense_together_are_refused(cobsort, flags):
    result = cobsort("dryer", "bed", "--example", *flags)
    assert (result.code, flags[0] in result.err) == (2, True)


@pytest.mark.parametrize(
    ("name", "line", "words"),
    [
        ("contact", "count = 0", "tubes.count is 0"),
        ("contact", "heat_w = nan", "coolant.heat_w"),
        ("contact", "gap_m = true", "tubes.gap_m"),
        ("kernel", "target_c = 50", "heating.target_c (50) must lie between"),
        ("bed", "target_wet_basis_percent = 40", "target_wet_basis_percent"),
        ("bed", "initial_wet_basis_percent = 0.32", "grain.initial_wet_basis_percent is 0.32"),
        ("bed", "inlet_c = 5", "a heater cannot cool"),
        ("fins", "temperature_c = 20", "wall.temperature_c"),
        ("diffuser", "mass_flux_kg_per_m2s = 900", "supersonic"),
        ("swing", "fan_hours = 30", "fan_hours (30)"),
        ("swing", "exterior = false", "exterior = true"),
        ("livestock", "area_m2 = -1", "surface[1].area_m2 is -1"),
        ("plume", "width_m = 0", "source.width_m is 0"),
        ("reveal", "position_m = 0.48", "in a wall of 0.5 m"),
        ("reveal", "u_value_w_per_m2k = 7", "window.u_value_w_per_m2k"),
    ],
)
def test_an_impossible_input_is_refused_by_name(cobsort, tmp_path, name, line, words):
    case = tmp_path / "case.toml"
    case.write_text(re.sub(rf"(?m)^{line.split()[0]} = .*", line, (VERSION_1 / f"{name}.toml").read_text()))
    result = cobsort(*COMMANDS[name], case, "--json")
    assert (result.code, result.out) == (2, "")
    assert str(case) in result.err
    assert words in result.err


def test_a_misspelt_key_gets_its_neighbour(cobsort, tmp_path):
    case = tmp_path / "case.toml"
    case.write_text((VERSION_1 / "swing.toml").read_text().replace("thickness_m", "thicknes_m"))
    assert "Did you mean surface.layer.thickness_m?" in cobsort("storage", "swing", case).err


def test_the_example_is_written_once_and_overwrites_nothing(cobsort, tmp_path):
    case = tmp_path / "case.toml"
    assert "--example case.toml" in cobsort("storage", "plume").err
    assert cobsort("storage", "plume", "--example", case).code == 0
    assert cobsort("dryer", "bed", "--example", case).code == 2
    assert case.read_text() == cobsort("storage", "plume", "--example").out


def test_a_plot_of_no_known_format_is_refused_before_the_work(cobsort, tmp_path):
    result = cobsort("dryer", "contact", "--example", "--plot", tmp_path / "plot.txt")
    assert (result.code, result.out) == (2, "")


def test_without_the_fem_extra_the_reveal_says_how_to_get_it(cobsort, monkeypatch):
    monkeypatch.setitem(sys.modules, "skfem", None)
    result = cobsort("storage", "reveal", "--example", "--json")
    assert result.code == 2
    assert '".[fem]"' in result.err


@pytest.mark.slow
def test_the_commands_load_without_the_models():
    check = "import sys, cobsort.commands.dryer, cobsort.commands.storage; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=Path(__file__).parents[3], check=False).returncode == 0
