import gzip
import logging
import unicodedata
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from builders.gis import source, zipped
from hydroscout.errors import InputError
from hydroscout.readers.common import limits
from hydroscout.readers.tables.cells import Cells
from hydroscout.readers.tables.headers import Column
from hydroscout.readers.tables.numbers import parse_numbers
from hydroscout.readers.tables.read import read_table

COLUMNS = (
    Column("name", "text", ("station", "trạm")),
    Column("date", "date"),
    Column("flow", "number", ("discharge",), required=True, minimum=0),
    Column("households", "number", ("hh",), maximum=1e6),
)
HEADER = "name,date,flow,households\n"
BODY = "Peña,2024-03-15,0.48,45\nNa,2024-01-02,1250.5,1200\nCafé Río,2023-11-30,,7\n"
CLEAN = HEADER + BODY
ROWS = [
    ["name", "date", "flow", "households"],
    ["Peña", datetime(2024, 3, 15), 0.48, 45],
    ["Na", datetime(2024, 1, 2), 1250.5, 1200],
    ["Café Río", datetime(2023, 11, 30), None, 7],
]
EXPECTED = pd.DataFrame(ROWS[1:], columns=ROWS[0])
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(source(path, **options), COLUMNS)

    return read


def assert_clean(table):
    assert_frame_equal(table.reset_index(drop=True), EXPECTED, check_dtype=False)


def dated(*dates):
    return (
        CLEAN.replace("2024-03-15", dates[0])
        .replace("2024-01-02", dates[1])
        .replace("2023-11-30", dates[2])
    )


FORMS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "a space of no width": CLEAN.replace("Na,", "Na\u200b,"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "sep line": "sep=;\n" + EUROPEAN,
    "decimal commas": EUROPEAN,
    "quoted decimal commas": CLEAN.replace("0.48", '"0,48"').replace("1250.5", '"1250,5"'),
    "thousands commas": CLEAN.replace("1250.5,1200", '"1,250.5","1,200"'),
    "thousands points": EUROPEAN.replace("1250,5;1200", "1.250,5;1.200"),
    "thousands spaces": EUROPEAN.replace("1250,5;1200", "1\xa0250,500;1 200"),
    "Nepali digits": CLEAN.replace("45", "४५"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "n/a": CLEAN.replace(",,", ",N/A,"),
    "missing code": CLEAN.replace(",,", ",-999,"),
    "titles": "Flow, by station\n\nDate,2024-05-01\n# exported\n" + CLEAN,
    "blank rows": "\n,,,\n" + CLEAN.replace("\n", "\n \n,,,\n"),
    "units": HEADER + "-,yyyy-mm-dd,m3/s,count\n" + BODY,
    "HXL tags": HEADER + "#loc+name,#date,#flow,#population+hh\n" + BODY,
    "merged header": "name,date,Measured,\n,,flow,households\n" + BODY,
    "header repeated": CLEAN.replace("Na,", HEADER + "Na,"),
    "totals": CLEAN + "Total,,1250.98,1252\n",
    "subtotals": CLEAN.replace("Na,", "Tổng cộng,,0.48,45\nNa,"),
    "footnote": CLEAN + "\nSource: invented\n",
    "synonyms": " TRẠM ,Date,Discharge (m³/s),No. of HH\n" + BODY,
    "day first": dated("15/03/2024", "2/1/2024", "30/11/2023"),
    "month first": dated("3/15/2024", "1/2/2024", "11/30/2023"),
    "dots and short years": dated("15.03.24", "02.01.24", "30.11.23"),
    "month names": dated("15-Mar-24", '"January 2nd, 2024"', "30 de noviembre de 2023"),
    "compact dates": dated("20240315", "2024/1/2", "2023-11-30T00:00:00+07:00"),
    "day numbers": dated("45366", "45293", "45260"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(form, read):
    assert_clean(read(FORMS[form]))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "sheets",
    [
        {"Data": ROWS},
        {"Notes": [["Invented"]], "Empty": [], "Data": ROWS},
        {
            "Data": [
                ["Flows of 2024"],
                [],
                *([None, *row] for row in ROWS),
                [None, "TOTAL", None, 1],
            ]
        },
        {"Data": [line.split(",") for line in CLEAN.splitlines()]},
    ],
    ids=["clean", "later sheet", "title, margin and total", "all text"],
)
def test_workbooks_give_the_clean_table(sheets, tmp_path):
    assert_clean(read_table(source(workbook(tmp_path / "t.xlsx", **sheets)), COLUMNS))


def test_a_chart_on_a_sheet_of_its_own_is_passed_over(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "t.xlsx", Data=ROWS))
    book.create_chartsheet("Chart", 0).add_chart(openpyxl.chart.BarChart())
    book.save(tmp_path / "t.xlsx")
    assert_clean(read_table(source(tmp_path / "t.xlsx"), COLUMNS))


def test_like_sheets_must_be_chosen_between(tmp_path):
    path = workbook(tmp_path / "t.xlsx", Old=ROWS[:2], New=ROWS)
    with pytest.raises(InputError, match=r'"Old", "New".*layer'):
        read_table(source(path), COLUMNS)
    assert_clean(read_table(source(path, layer="new"), COLUMNS))


def test_packed_tables(tmp_path):
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    assert_clean(read_table(source(tmp_path / "t.csv.gz"), COLUMNS))
    (tmp_path / "t.csv").write_bytes(CLEAN.encode())
    assert_clean(read_table(source(zipped(tmp_path / "t.zip", [tmp_path / "t.csv"])), COLUMNS))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1258", ["Ba\u0309n Mơ\u0301i", "Hoà Bi\u0300nh", "Suô\u0301i Ca\u0323n"]),
        ("cp1251", ["Верхняя Река", "Каменка", "Новое Село"]),
        ("cp1252", ["São João", "Müller", "Château"]),
    ],
)
def test_a_code_page_is_guessed_aloud(encoding, names, read, caplog):
    table = read(("name,flow\n" + "".join(f"{name},1\n" for name in names)).encode(encoding))
    assert list(table["name"]) == [unicodedata.normalize("NFC", name) for name in names]
    assert f"read as {encoding}" in caplog.text


@pytest.mark.parametrize(
    ("content", "message", "option", "column", "value"),
    [
        ('name,flow\nA,"1,234"\n', 'row 2: "1,234" under "flow"', {"decimal": "."}, "flow", 1234),
        ("name;flow\nA;1.234\n", 'row 2: "1.234".*decimal', {"decimal": ","}, "flow", 1234),
        (
            "flow,hh\n0.5,1.200\n0.5,850\n",
            '"1.200" under "hh"',
            {"decimal": ","},
            "households",
            1200,
        ),
        (
            "date,flow\n01/02/2024,1\n",
            "row 2.*date_order",
            {"date_order": "mdy"},
            "date",
            datetime(2024, 1, 2),
        ),
        (
            "name,Abfluss\nA,3\n",
            'no `flow` column, only "name", "Abfluss"',
            {"columns": {"flow": "abfluss"}},
            "flow",
            3,
        ),
        (
            "flow,HH 2009,HH 2019\n1,2,3\n",
            "could each be `households`",
            {"columns": {"households": "HH 2019"}},
            "households",
            3,
        ),
    ],
)
def test_what_is_ambiguous_is_asked_about(content, message, option, column, value, read):
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        read(content)
    assert read(content, **option)[column].iloc[0] == value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\n" + CLEAN.replace("1200", "about 12"), 'row 5: "about 12" under "households"'),
        (CLEAN.replace("0.48", "O.48"), 'row 2: "O.48" under "flow" is not a number'),
        (CLEAN.replace("0.48", "-3"), 'row 2: "-3" under "flow" cannot be below 0'),
        (CLEAN.replace("0.48", "0,48"), "row 2: has 5 cells, but the header has 4"),
        (CLEAN.replace("Na", '"Na'), "row 3: a quotation mark is never closed"),
        (CLEAN.replace("03-15", "02-30"), 'row 2: "2024-02-30" under "date" is not a date'),
        (dated("15/03/2024", "1/22/2024", ""), "row 3.*not a date in the order dmy"),
        ("name,flow\nA,dry\nB,2\n", 'row 2: "dry"'),
        ("flow,flow\n1,2\n", "could each be `flow`"),
        ("2024-01-01,3\n2024-01-02,4\n", "has no header"),
        (HEADER, "has no rows"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0", "is not a readable workbook"),
        (b"PK\x03\x04 cut short", "cannot be unpacked"),
    ],
)
def test_what_is_wrong_is_refused_by_row(content, message, read):
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        read(content)


def test_one_column_of_decimal_commas_is_one_column(read):
    assert list(read("flow\n0,5\n12,25\n0,5\n")["flow"]) == [0.5, 12.25, 0.5]


def test_semicolons_in_names_do_not_separate(read):
    assert list(read("name,flow\n" + "A; b,1\n" * 5)["name"]) == ["A; b"] * 5


def test_columns_lined_up_with_spaces(read):
    assert list(read("date        flow\n2024-01-01   0.5\n2024-01-02  12.5\n")["flow"]) == [
        0.5,
        12.5,
    ]


def test_rows_headers_and_other_columns_are_reported(read, caplog):
    caplog.set_level(logging.INFO, "hydroscout")
    table = read("Title\nDischarge;Q90;Remark\n(L/s);;\n1,5;0,2;dry\n\n2;;\n")
    assert list(table.index) == [4, 6]
    assert table.attrs["headers"] == {"flow": "Discharge (L/s)"}
    assert table.loc[4].to_dict() == {"flow": 1.5}
    assert '(not "Q90", "Remark")' in caplog.text
    assert "UTF-8 text with semicolons, header in row 2; 2 rows; using flow from" in caplog.text


def test_a_misspelt_optional_column_is_pointed_out(read, caplog):
    assert "households" not in read("flow,housholds\n1,2\n")
    assert '"housholds" is not used' in caplog.text


def test_a_misspelt_mapping_is_pointed_out(read, caplog):
    read("flow,homes\n1,2\n", columns={"household": "homes"})
    assert "Did you mean `households`?" in caplog.text


def test_an_encoding_can_be_stated(read, caplog):
    assert (
        read("name,flow\nบ้านใหม่,1\n".encode("cp874"), encoding="cp874").loc[2, "name"] == "บ้านใหม่"
    )
    assert not caplog.records


def test_a_stray_byte_in_utf_8_is_pointed_out_and_then_found(read, caplog):
    content = CLEAN.encode().replace("í".encode(), b"\xed")
    assert list(read(content)["households"]) == [45, 1200, 7]
    assert "t.csv: the text was read as" in caplog.text
    with pytest.raises(InputError, match="line 4: is not utf-8 text"):
        read(content, encoding="utf-8")


@pytest.mark.parametrize("cell", ["४५", "ቦንጋ", "ภู", "a\u202fb"])
@pytest.mark.parametrize("rows", [1, 50])
def test_utf_8_is_never_taken_for_a_code_page(cell, rows, read, caplog):
    assert set(read("name,flow\n" + f"{cell},1\n" * rows)["name"]) == {" ".join(cell.split())}
    assert not caplog.records


def test_a_cell_at_the_far_corner_of_a_sheet_is_refused_and_takes_no_memory(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "t.xlsx", Data=ROWS))
    book.active["XFD1048576"] = "x"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="is not a readable workbook"):
        read_table(source(tmp_path / "t.xlsx"), COLUMNS)


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 3)
    with pytest.raises(InputError, match="4 rows is over the limit of 3"):
        read(CLEAN)


@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=4),
    st.integers(0, 4),
    st.sampled_from([".", ","]),
    st.sampled_from(["", " ", "'", ".", ","]),
)
def test_a_number_is_read_rightly_or_not_at_all(whole, places, mark, gap):
    numbers = np.array(whole) / 10**places
    spelling = str.maketrans({".": mark, ",": "" if gap == mark else gap})
    typed = [f"{number:,.{places}f}".translate(spelling) for number in numbers]
    table = pd.DataFrame({"q": typed}, dtype=object)
    stated, unstated = (
        Cells(source("t", decimal=m), "t", "text", table, ";") for m in (mark, None)
    )
    assert list(parse_numbers(stated, "q")) == list(numbers)
    try:
        unaided = parse_numbers(unstated, "q")
    except InputError as error:
        assert "decimal mark" in str(error)
    else:
        assert list(unaided) == list(numbers)


def test_a_formulas_error_in_a_workbook_is_refused_as_it_is_in_a_csv_file(tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "flow"], ['t="e"', 0.48], ["Na", "#DIV/0!"]):
        book.active.append(row)
    assert book.active["B3"].data_type == "e"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match='row 3: "#DIV/0!" under "flow" is not a number'):
        read_table(source(tmp_path / "t.xlsx"), COLUMNS)
