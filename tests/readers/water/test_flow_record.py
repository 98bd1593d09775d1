"""One invented record, in the layouts that agencies use."""

import calendar

import numpy as np
import pandas as pd
import pytest

from builders.commands import advised, advised_option, answer, command
from builders.gis import GRID, source
from builders.water import seasonal_record
from hydroscout.errors import InputError
from hydroscout.readers.water.flow_record import read_flow_record
from hydroscout.readers.water.gauges import read_gauges, read_spot_flows

RECORD = seasonal_record(6, "2003-01-01", 731).round(3)
CFS = 0.3048**3


def rows(form, scale=1, comma=False):
    values = (f"{q / scale:.3f}".replace(".", "," if comma else ".") for q in RECORD)
    return "".join(form.format(d=d, q=q) + "\n" for d, q in zip(RECORD.index, values, strict=True))


def yearbook(gap=" ", width=8, title="Year: {}"):
    text = "Station: 12, opened 1975\nMean daily discharge in cumecs\n"
    for year in (2003, 2004):
        names = (name.rjust(width) for name in calendar.month_abbr[1:])
        text += f"\n{title.format(year)}\n" + gap.join(["Day", *names]) + "\n"
        for day in range(1, 32):
            dates = (f"{year}-{month:02}-{day:02}" for month in range(1, 13))
            flows = (str(BY_DATE.get(date, "")).rjust(width) for date in dates)
            text += gap.join([f"{day:3}", *flows]) + "\n"
        text += gap.join(["Max", *["11.4".rjust(width)] * 12]) + "\n"
    return text


def by_month(header, start, day):
    text = header + ";" + ";".join(day.format(n) for n in range(1, 32)) + "\n"
    for month, flows in RECORD.resample("MS"):
        text += f"{month:{start}};" + ";".join(map(str, flows)).replace(".", ",") + "\n"
    return text


BY_DATE = dict(zip(RECORD.index.strftime("%F"), RECORD, strict=True))
LAYOUTS = {
    "comments": "# Unit of measure: m³/s\n# note\n" * 150
    + "YYYY-MM-DD;hh:mm; Value\n"
    + rows("{d:%F};--:--;   {q}"),
    "two columns that agree": "# Unit: m3/s\nYYYY-MM-DD;Original;Calculated;Flag\n"
    + rows("{d:%F};{q};{q};1"),
    "formats": "agency\tdatetime\t7_00065_00003\t8_00060_00003\t8_00060_00003_cd\n"
    + "5s\t20d\t14n\t14n\t10s\n"
    + rows("X\t{d:%F}\t{d.day}\t{q}\tA", CFS),
    "unit in words": "# Discharge, cubic feet per second\ndate,obs\n" + rows("{d:%F},{q}", CFS),
    "no header": "Alder at Mill\nFlow in l/s\n" + rows("{d:%d/%m/%Y},{q}", 0.001),
    "no header, spaces": "Q [m3 s-1]\n" + rows("0042 {d:%Y %m %d}  {q} A"),
    "decimal commas and spaces": "m3/s\n" + rows("{d:%d.%m.%Y}  {q}", comma=True),
    "keys and values": "station,id,7\ndata,first,2003-01-01\ndata,units,m3/s\n"
    + rows("{d:%F},{q},E"),
    "dates in the preamble": "Datum;Höhe\n01.01.1990;150,0\n01.01.1995;151,0\nEinheit:;[m³/s]\n"
    + "Werte:\n"
    + rows("{d:%d.%m.%Y %H:%M:%S} ; {q}", comma=True),
    "commented header": "# date Q (m3/s)\n" + rows("{d:%Y%m%d} {q}"),
    "foreign header": "Tanggal;Debit (m3/s);TMA (m)\n" + rows("{d:%d-%b-%Y};{q};{d.day}"),
    "day of the year": "YEAR,DAY,AREAkm2,FLOW_OUTcms\n" + rows("{d:%Y,%j},210,{q}"),
    "beside rain": "date,P (mm/day),Qobs_m3s\n" + rows("{d:%F},{d.day},{q}"),
    "day first, and a footer": "m3/s\n" + rows("{d.day} {d.month} {d.year} {q}") + "End of data 1",
    "lettered variables": "Date,V,Value (m3/s)\n" + rows("{d:%F},H,3{q}\n{d:%F},Q,{q}"),
    "yearbook, numbered months": yearbook(",", 0).replace(
        ",".join(calendar.month_abbr[1:]), ",".join(map(str, range(1, 13)))
    ),
    "yearbook": yearbook(),
    "yearbook, single spaces": yearbook(width=0),
    "yearbook, commas": yearbook(",", 0, "Daily flows for {}"),
    "a row a month": "Flow, m3/s\n" + by_month("Year;Month", "%Y;%m", "{}"),
    "a row a month, dated": "Vazões (m³/s)\n" + by_month("Data", "%d/%m/%Y", "Vazao{:02}"),
    "a legend": "Water Level (m) (P = 2) and Discharge (m3/s) (P = 1)\nID,P,Date,Value\n"
    + rows("A,2,{d:%F},31.{d.day}")
    + rows("A,1,{d:%F},{q}"),
    "named variables": "date,parameter,value,unit\n"
    + rows("{d:%F},Level,31.{d.day},m\n{d:%F},Flow,{q},m3/s"),
}


@pytest.fixture
def write(tmp_path):
    def written(text, encoding="utf-8"):
        (tmp_path / "record.txt").write_text(text, encoding=encoding)
        return tmp_path / "record.txt"

    return written


def read(path, unit=None):
    return read_flow_record(source(path), unit, np.nan)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_days_and_flows(write, layout):
    record = read(write(LAYOUTS[layout])).m3s
    assert list(record.index) == list(RECORD.index)
    assert record.to_numpy() == pytest.approx(RECORD.to_numpy(), abs=1e-3)


def test_an_empty_cell_of_a_yearbook_shifts_nothing(write):
    lines = yearbook().split("\n")
    lines[6] = lines[6][:22] + " " * 8 + lines[6][30:]
    record = read(write("\n".join(lines))).m3s
    assert record.to_dict() == RECORD.drop(pd.Timestamp("2003-03-02")).to_dict()


@pytest.mark.parametrize(
    ("line", "km2"),
    [
        ("# Catchment area (km²):   210.5", 210.5),
        ("Drainage area: 1,000 square miles", 2589.988),
        ("Einzugsgebiet [km²]:;210,5", 210.5),
        ("# Catchment area (km2): -999", np.nan),
    ],
)
def test_the_preamble_gives_the_area(write, line, km2):
    path = write(f"{line}\nUnit: m³/s\ndate;value\n" + rows("{d:%F};{q}"), "cp1252")
    assert read(path).area_km2 == pytest.approx(km2, nan_ok=True)


@pytest.mark.parametrize("header", ["date;Q (m³/s)", "Data;Vazão (m³/s)", "Date;Débit (m³/s)"])
def test_a_unit_in_the_western_code_page_is_read(write, header):
    record = read(write(f"{header}\n" + rows("{d:%F};{q}"), "cp1252")).m3s
    assert record.to_dict() == RECORD.to_dict()


@pytest.mark.parametrize("nines", ["99.99", "999", "999.999", "9999.990234", "99999.9", "9999999"])
def test_any_outlying_run_of_nines_is_a_gap(write, caplog, nines):
    record = read(write("date,flow_m3s\n" + rows("{d:%F},{q}") + f"2005-01-01,{nines}\n")).m3s
    assert len(record) == len(RECORD)
    assert "taken as missing: 1 of" in caplog.text


def test_nines_among_such_flows_stand_and_a_remark_is_a_gap(write):
    text = "date,flow_l_s\n" + rows("{d:%F},{q}", 0.001) + "2005-01-01,9999\n2005-01-02,Ice\n"
    assert read(write(text)).m3s.iloc[-1] == pytest.approx(9.999)
    with pytest.raises(InputError, match='"dry" under'):
        read(write(text.replace("Ice", "dry")))


@pytest.mark.parametrize(
    "head",
    ["date,rain_mm_day", "date,tp (mm/day)", "date,stage", "date,H (m)", "Water level\ndate,value"],
)
def test_rain_and_levels_are_refused_whatever_unit_is_given(write, head):
    with pytest.raises(InputError, match="no column of flows"):
        read(write(f"{head}\n" + rows("{d:%F},{q}")), "m3/s")


def test_a_column_that_seemed_not_to_be_flow_is_taken_as_advised(write):
    path = write("date,Q at level gauge\n" + rows("{d:%F},{q}"))
    with pytest.raises(InputError, match="no column of flows") as question:
        command("flow", "duration", path)
    found = answer("flow", "duration", path, *advised_option(question.value), "--unit", "m3/s")
    assert found["column"] == "Q at level gauge"


def test_the_column_is_named(write):
    printed = command("flow", "duration", write(LAYOUTS["foreign header"]))
    assert 'flow is taken from "Debit (m3/s)", in m3/s' in printed


FIRSTS = pd.date_range("2003-01", periods=12, freq="MS")
UNCLEAR = {
    "--unit": rows("{d:%F},{q}"),
    "--area": "date,runoff_mm_day\n" + rows("{d:%F},{q}", 210 / 86.4),
    "--column": "date,upper (m3/s),lower (m3/s)\n" + rows("{d:%F},{q},{d.day}"),
    "--where": "date,gauge,q_m3s\n" + rows("{d:%F},Upper ford,{q}\n{d:%F},Lower,{d.day}"),
    "--where (units)": "date,value,unit\n" + rows("{d:%F},{q},m3/s\n{d:%F},{q},cfs"),
    "--decimal": "date;q_cfs\n" + rows("{d:%F};{q}", CFS),
    "--date-order": "date,q_m3s\n" + "".join(f"{d:%d/%m/%Y},6\n" for d in FIRSTS),
}


@pytest.mark.parametrize("option", UNCLEAR)
def test_an_advised_option_settles_it(write, option):
    path = write(UNCLEAR[option])
    with pytest.raises(InputError) as question:
        command("flow", "duration", path)
    fix = advised_option(question.value)
    assert fix[0] == option.split()[0]
    assert answer("flow", "duration", path, *fix)["mean"] == pytest.approx(6, rel=0.01)


@pytest.mark.parametrize("option", UNCLEAR)
def test_the_same_advice_works_in_a_table_of_gauges(write, tmp_path, option):
    table = pd.DataFrame({"lon": [105.5], "lat": 20.5, "record": str(write(UNCLEAR[option]))})
    with pytest.raises(InputError) as question:
        read_gauges(source(table), GRID)
    message, options = str(question.value), {}
    if "a column `" in message:
        column, _, value = message.split("a column `")[1].partition("` holding ")
        table[column] = value.split(" (or")[0].split(",")[0].rstrip(".")
    else:
        options = advised(message)
    (gauge,) = read_gauges(source(table, **options), GRID)
    assert gauge.record.mean() == pytest.approx(6, rel=0.01)


def test_the_advised_sheet_and_encoding_are_options(write, tmp_path, caplog):
    with pd.ExcelWriter(tmp_path / "r.xlsx") as book:
        for sheet in ("Upper ford", "Lower"):
            RECORD.rename_axis("date").rename("q_m3s").to_excel(book, sheet_name=sheet)
    with pytest.raises(InputError) as question:
        command("flow", "duration", tmp_path / "r.xlsx")
    assert "Q95" in command(
        "flow", "duration", tmp_path / "r.xlsx", *advised_option(question.value)
    )
    path = write("Ré\ndate,q_m3s\n" + rows("{d:%F},{q}"), "cp1252")
    command("flow", "duration", path)
    fix = advised_option(caplog.text)
    caplog.clear()
    command("flow", "duration", path, *fix)
    assert fix[0] == "--encoding" and "was read as" not in caplog.text


def test_field_notes_take_the_options_too(write):
    path = write("Pegel;Menge;kind\n1;1,5;a\n2;4;a\n3;8,5;a\n3;99;b\n")
    options = [
        "--column",
        "stage_m=Pegel",
        "--column",
        "Menge",
        "--unit",
        "m3/s",
        "--where",
        "kind=a",
        "--stage",
        "2",
    ]
    assert answer("flow", "rating", path, *options)["flows"][0]["flow_m3s"] == pytest.approx(4)
    path = write("x;depth_m;v60\n0;0;0\n1;1.000;1\n2;0;0\n")
    options = ["--column", "distance_m=x", "--decimal", "."]
    assert answer("flow", "meter", path, *options)["flow_m3s"] == 1


def test_a_key_of_columns_gives_its_unit_to_a_header_that_has_none():
    table = pd.DataFrame({"lon": [105.5], "lat": 20.5, "lta": 0.9, "low (l/s)": 200})
    with pytest.raises(InputError) as question:
        read_gauges(source(table), GRID)
    (key,) = advised(question.value)["columns"]
    (gauge,) = read_gauges(source(table, columns={key: "lta", "q95_m3s": "low (l/s)"}), GRID)
    assert (gauge.mean_m3s, gauge.q95_m3s) == (0.9, 0.2)
    (spot,) = read_spot_flows(source(table, columns={"flow_l_s": "lta"}), GRID)
    assert spot.q95_m3s == pytest.approx(0.0009)


@pytest.mark.parametrize(
    ("head", "m3s"),
    [
        ("date,Discharge (1000 m3/day)", 1 / 86.4),
        ("date,Q [10³ m³/d]", 1 / 86.4),
        ("date,flow_1000m3_day", 1 / 86.4),
        ("date,Flow ('000 m3/day)", 1 / 86.4),
        ("date,Flow (x10^6 m3/day)", 1 / 0.0864),
        ("date,Flow (0.1 m3/s)", 0.1),
        ("Discharge in 1,000 m3/day\ndate,Discharge", 1 / 86.4),
        ("Unit: thousands of m3 per day\ndate,Discharge", 1 / 86.4),
        ("The flood of record was 1000 m3/s\ndate,Discharge", 1),
        ("date,Q 100 m3/s", 1),
        ("date,Flow (ML/day)", 1 / 86.4),
        ("Area: 200 km2\ndate,Discharge (l/s/km2)", 0.2),
        ("Area: 200 km2\nUnit: l s-1 km-2\ndate,q", 0.2),
    ],
)
def test_a_unit_is_read_whole(write, head, m3s):
    record = read(write(f"{head}\n" + rows("{d:%F},{q}", m3s))).m3s
    assert record.mean() == pytest.approx(RECORD.mean(), rel=1e-3)


@pytest.mark.parametrize(
    ("head", "m3s", "said"),
    [
        ("date,Flow (ML)", 1 / 86.4, "in ML/day"),
        ("date,Flow (m3/s x 1000)", 0.001, "in 0.001 m3/s"),
        ("Flow in m3/s * 1000\ndate,flow", 0.001, "in 0.001 m3/s"),
        ("date,Flow (l/s/km2)", 0.21, "in l/s/km2"),
    ],
)
def test_advice_on_an_unusual_unit_gives_the_right_flow(write, head, m3s, said):
    path = write(f"{head}\n" + rows("{d:%F},{q}", m3s))
    with pytest.raises(InputError) as question:
        command("flow", "duration", path)
    printed = command("flow", "duration", path, *advised_option(question.value))
    assert f"{said}; its mean is {RECORD.mean():.4g} m³/s" in " ".join(printed.split())


def page(year, title, scale=1):
    text = f"{title}\nDay,{','.join(calendar.month_abbr[1:])}\n"
    for day in range(1, 32):
        flows = (BY_DATE.get(f"{year}-{month:02}-{day:02}") for month in range(1, 13))
        text += f"{day}," + ",".join(f"{q * scale:.4f}" if q else "" for q in flows) + "\n"
    return text + "Max" + ",1950" * 12 + "\nPeak discharge 31 m3/s at a level of 2.4 m\n\n"


PAGES = {
    "units": page(2003, "2003, flow in m3/s") + page(2004, "2004, flow in l/s", 1000),
    "levels after": page(2003, "Flow (m3/s), 2003")
    + page(2004, "2004")
    + page(2003, "Year 2003\nGauge height in m", 9)
    + page(2004, "Year 2004", 9),
    "levels first": "".join(
        page(year, f"Water level (cm)\n{year}", 9) + page(year, f"{year}\nFlow (l/s)", 1000)
        for year in (2003, 2004)
    ),
    "other years": "".join(
        page(year, f"Flow (cumecs) {year}\nGauge established 1987\nRating of 1999")
        for year in (2003, 2004)
    ),
}


@pytest.mark.parametrize("pages", PAGES)
def test_each_table_of_a_yearbook_is_read_by_its_own_title(write, pages):
    assert read(write(PAGES[pages])).m3s.to_dict() == pytest.approx(RECORD.to_dict())


@pytest.mark.parametrize(("header", "metres"), [("stage_m (m)", 1), ("stage (mm)", 0.001)])
def test_a_unit_that_is_given_twice_is_not_another(write, header, metres):
    path = write(f"{header},flow_m3s\n1,1\n2,4\n3,9\n")
    assert answer("flow", "rating", path)["highest_m"] == pytest.approx(3 * metres)


def test_a_dated_reading_may_be_wetter_than_any_year():
    table = pd.DataFrame({"lon": [105.5], "lat": 20.5, "area_km2": 10, "flow_m3s": 4})
    dated = table.assign(date="2024-08-15")
    assert read_spot_flows(source(dated), GRID)[0].q95_m3s == 4
    for wrong in (table, dated.assign(flow_m3s=4000)):
        with pytest.raises(InputError, match="more than rain can supply"):
            read_spot_flows(source(wrong), GRID)
