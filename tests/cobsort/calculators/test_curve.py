import openpyxl
import pytest

from cobsort.calculators.series import MOISTURE, read_series

CLEAN = "time_h,moisture_wet_basis_percent\n0,32\n12,23.5\n24,18.9\n48,13.6\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time_h,moisture_wet_basis_percent\n0.5,20\n2,10\n", "utf-8"),
        ("Проба 7;\r\n\r\nTime (min);Moisture, % w.b.\r\n30;20,0\r\n;\r\n120;10\r\n", "cp1251"),
        ("Moisture (% dry basis)\tnote\tSeconds\n25\tdamp\t1800\n11.111111\t\t7200\n", "utf-16"),
    ],
)
def test_a_curve_as_people_save_it(tmp_path, text, encoding):
    (path := tmp_path / "curve.csv").write_bytes(text.encode(encoding))
    ((times_s, percents),) = read_series(path, MOISTURE).series
    assert times_s.tolist() == [1800, 7200]
    assert percents == pytest.approx([20, 10])


def test_a_workbook_in_per_cent_gives_the_same_as_the_csv_saved_from_it(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Time (s)", "Moisture, % w.b."], [0, 0.32], [1800, 0.155]):
        book.active.append(row)
    for seconds, share in book.active["A2:B3"]:
        seconds.number_format, share.number_format = "#,##0", "0.0%"
    book.save(tmp_path / "curve.xlsx")
    (tmp_path / "curve.csv").write_text("Time (s);Moisture, % w.b.\n0;32,0%\n1.800;15,5%\n")
    for name in ("curve.xlsx", "curve.csv"):
        ((times_s, percents),) = read_series(tmp_path / name, MOISTURE).series
        assert (times_s.tolist(), percents.tolist()) == ([0, 1800], [32, 15.5])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("moisture_wet_basis_percent", "moisture"), "moisture_dry_basis_percent"),
        (CLEAN.replace("time_h", "time"), "time_h or time_min"),
        (CLEAN.replace("23.5", "about 23"), "line 3"),
        (CLEAN.splitlines()[0], "no readings"),
        (CLEAN.replace("32", "0.32"), "Write 25 for 25%"),
        (CLEAN.replace("13.6", "40"), "no drier"),
        ("\n".join(CLEAN.splitlines()[:3]), "three times"),
    ],
)
def test_a_doubtful_curve_is_refused_by_name(cobsort, tmp_path, text, words):
    (path := tmp_path / "curve.csv").write_text(text)
    result = cobsort("dryer", "bed", "--example", "--json", "--fit", path)
    assert result.code == 2
    assert str(path) in result.err
    assert words in result.err


@pytest.mark.slow
def test_the_fit_passes_over_blank_cells_and_is_used_for_the_fastest_air(cobsort, tmp_path):
    (path := tmp_path / "curve.csv").write_text(CLEAN + "36,\n,15\n60,NA\n")
    result = cobsort("dryer", "bed", "--example", "--json", "--fit", path, "--fastest").json
    assert result["fit"]["time_s"] == [0, 43_200, 86_400, 172_800]
    assert "blank readings are left out (lines 6, 7, 8)" in result["warnings"][-1]
    assert result["fit"]["rms_gap_wet_basis_points"] < 0.5
    assert (result["speed_m_per_s"], result["over_limit"]) == (0.7, False)
    assert result["time_to_target_s"] < 48 * 3600
    assert "grain.drying_constant_per_s" not in [default["key"] for default in result["defaults"]]
