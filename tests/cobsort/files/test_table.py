import openpyxl
import pytest

from cobsort.calibration.clip_scoring import read_truth
from cobsort.commissioning.scene import read_examples
from cobsort.errors import InputError
from cobsort.files.table import read_table


def read(tmp_path, text):
    (tmp_path / "curve.csv").write_text(text, encoding="utf-8")
    rows = read_table(tmp_path / "curve.csv", {"time_h": ["hours"], "mass_kg": []})
    return [(row.line, row.number("time_h"), row.number("mass_kg")) for row in rows]


@pytest.mark.parametrize(
    "text",
    [
        "\n\ntime_h,mass_kg\n0.5,-2\n",
        'Lot 7; "dry, yellow\n;;\nTime (h);Note;MASS KG\n0,5;"a;\nb";−2;\n',
        "sep=|\n\nmass_kg|hours\n-2 | 0.5",
    ],
)
def test_rows_keep_their_line_numbers_and_values(tmp_path, text):
    assert read(tmp_path, text) == [(4, 0.5, -2)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time_h,mass_kg\n1,nan", "line 2: mass_kg is 'nan'"),
        ("time_h,mass_kg\n1", "line 2: mass_kg is ''"),
        ('time_h,mass_kg\n1,"1,250"', "thousands or decimals"),
        ("time_h,mass_kg\n1,2,5", "line 2: more cells"),
        ('time_h,mass_kg\n1,"2\n2,3', "line 2: .*quote"),
        ("time_h,mass_kg,Mass kg\n1,2,3", "two columns"),
        ("time_h,weight\n1,2", "no header row with the columns time_h, mass_kg"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"curve\.csv.*{cause}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "mass_kg"),
    [
        ("time_h;mass_kg\n0,25;1.184", 1184),
        ("time_h;mass_kg\n1;-1.184\n2;0,5", -1184),
        ("time_h;mass_kg;note\n1;1.184;2,5", 1184),
        ("time_h;mass_kg\n1;1.184\n2;1.184.000", 1184),
        ('time_h,mass_kg\n"0,25",1.184', 1184),
        ('time_h,mass_kg\n0.25,"1,184"', 1184),
        ("time_h\tmass_kg\n0.25\t1,184", 1184),
        ("time_h;mass_kg\n0.25;1.184", 1.184),
        ("time_h\tmass_kg\n0,25\t1,184", 1.184),
        ("time_h,mass_kg\n1,1.184", 1.184),
        ("time_h;mass_kg\n1;1,184", 1.184),
        ("time_h;mass_kg\n0,25;1.184\n0,5;0.75", 1.184),
        ('time_h,mass_kg,lanes\n0.25,1.184,"1,2"', 1.184),
        ("time_h;mass_kg\n0,25;0.184", 0.184),
        ("time_h;mass_kg\n0,25;1.1840", 1.184),
        ("time_h;mass_kg\n0,25;1.184e3", 1184),
        ("time_h;mass_kg\n1;1,184E-03", 0.001184),
        ("time_h;mass_kg\n1;+,5", 0.5),
        *((f"time_h;mass_kg\n1;1{spacer}184{spacer}000,5", 1_184_000.5) for spacer in ". \xa0\u202f\u2009'’"),
        *((f"time_h;mass_kg\n1;1{spacer}184{spacer}000.5", 1_184_000.5) for spacer in ", \xa0\u202f\u2009'’"),
        ("time_h;mass_kg\n1;11,84,000", 1_184_000),
    ],
)
def test_thousands_are_told_from_decimals_by_the_tables_other_numbers(tmp_path, text, mass_kg):
    assert read(tmp_path, text)[0][2] == mass_kg


@pytest.mark.parametrize(
    "text",
    [
        "time_h;mass_kg\n1;1.184",
        "time_h\tmass_kg\n1\t1.184",
        "time_h|mass_kg\n1|1,184",
        "time_h;mass_kg\n0,25;1.184\n0.5;7",
        "time_h;mass_kg\n0.25;1,184\n1;0.5\n1,5;7",
    ],
)
def test_a_number_that_the_table_does_not_settle_is_refused_by_its_cell(tmp_path, text):
    with pytest.raises(InputError, match=r"line 2: mass_kg is (1.184), .* Write 1184 or \1[0]"):
        read(tmp_path, text)


@pytest.mark.parametrize("separator", ",;\t")
def test_seconds_in_a_video_may_all_have_three_decimals(tmp_path, separator):
    (path := tmp_path / "ears.csv").write_text(
        "time_s,x,y,width,height,duration_s\n5.000,108,544,66,92,1.250".replace(",", separator)
    )
    assert (read_examples(path)[0].time_s, read_truth(path)[0].duration_s) == (5, 1.25)


@pytest.mark.parametrize("cell", ["1.18.4", "1,184,5", "1.184,000.5", "1 18", "1_184", "1e999", "-", ",", "e5", "15%"])
def test_what_is_no_number_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match=r"line 2: mass_kg is .* Write a plain number"):
        read(tmp_path, f"time_h;mass_kg\n0,5;{cell}")


def read_sheet(tmp_path, column, *cells, number_format="General"):
    book = openpyxl.Workbook()
    for value in (column, *cells):
        book.active.append([value])
        book.active.cell(book.active.max_row, 1).number_format = number_format
    book.save(tmp_path / "curve.xlsx")
    return [row.number(column) for row in read_table(tmp_path / "curve.xlsx", {column: []})]


@pytest.mark.parametrize(
    ("value", "number_format", "percent"),
    [
        (0.15, "0%", 15),
        (0.07, "0.00\\ %;[Red]-0.00\\ %", 7),
        (0.1234, "0%", 12.34),
        (1, "0%", 100),
        (15, '0"%"', 15),
        (15, "0\\%", 15),
        (15, "0_%", 15),
        ("15,5 %", "0%", 15.5),
    ],
)
def test_a_workbooks_cell_in_per_cent_is_what_its_author_sees(tmp_path, value, number_format, percent):
    assert read_sheet(tmp_path, "water_percent", value, number_format=number_format) == [percent]


def test_a_workbooks_per_cent_is_refused_in_another_unit_as_that_of_a_csv_is(tmp_path):
    with pytest.raises(InputError, match="line 2: mass_kg is '15%'"):
        read_sheet(tmp_path, "mass_kg", 0.15, number_format="0%")


def test_a_workbooks_numbers_are_never_in_doubt_and_settle_nothing_about_its_text(tmp_path):
    assert read_sheet(tmp_path, "mass_kg", 1.184, "0,25", "1.184", 1e-20) == [1.184, 0.25, 1184, 1e-20]
    with pytest.raises(InputError, match="line 3: mass_kg is 1,184"):
        read_sheet(tmp_path, "mass_kg", 0.25, "1,184")
