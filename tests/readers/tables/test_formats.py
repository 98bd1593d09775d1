from pathlib import Path

import pandas as pd
import pyogrio
import pytest

from builders.commands import advised
from builders.gis import VILLAGE_COLUMNS, source
from hydroscout.errors import InputError
from hydroscout.readers.tables.headers import Column
from hydroscout.readers.tables.read import read_table

VILLAGES = pd.DataFrame({"name": ["Bản Mới", "Na"], "households": [45, 1250]})


def read(path, **options):
    return read_table(source(path, **options), VILLAGE_COLUMNS)


def test_old_workbooks_open_documents_and_parquet_are_read(tmp_path):
    pyogrio.write_dataframe(VILLAGES, tmp_path / "v.ods", driver="ODS")
    VILLAGES.astype({"name": "category", "households": "Int64"}).to_parquet(tmp_path / "v.parquet")
    old = Path(__file__).with_name("invented_villages.xls")
    for path in (old, tmp_path / "v.ods", tmp_path / "v.parquet", VILLAGES.set_index("name")):
        assert read(path).to_dict("list") == VILLAGES.to_dict("list")


def test_a_parquet_file_that_was_cut_short_is_refused(tmp_path):
    (tmp_path / "v.parquet").write_bytes(VILLAGES.to_parquet()[:-20])
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        read(tmp_path / "v.parquet")


def test_a_control_character_is_mended_but_a_binary_file_is_refused(tmp_path, caplog):
    (tmp_path / "v.csv").write_text("name,hh\nA\x02b,10\n")
    assert read(tmp_path / "v.csv").to_numpy().tolist() == [["A b", 10]]
    assert "row 2: control characters" in caplog.text
    (tmp_path / "v.csv").write_bytes(bytes(range(1, 128)) * 9)
    with pytest.raises(InputError, match="is not a table"):
        read(tmp_path / "v.csv")


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("x;n\n1.5;1.250\n2.5;34\n3.5;2.21\n", [1250, 34, 2210]),
        ("x,n\n1.5,1.250\n2.5,3.400\n", [1250, 3400]),
        ("x;n\n1,5;1,250\n2,5;34\n", [1250, 34]),
    ],
)
def test_a_count_that_may_be_in_thousands_is_asked_about(tmp_path, text, meant):
    (tmp_path / "v.csv").write_text(text)
    count = [Column("n", "number", whole=True)]
    with pytest.raises(InputError, match="decimal mark") as question:
        read_table(source(tmp_path / "v.csv"), count)
    as_decimal, as_thousands = (advised(question.value, choice) for choice in (0, 1))
    assert read_table(source(tmp_path / "v.csv", **as_decimal), count).n.iloc[0] == 1.25
    assert read_table(source(tmp_path / "v.csv", **as_thousands), count).n.tolist() == meant


@pytest.mark.parametrize("counts", ["45.000 120.000", "12.345 0.5 100", "1234.5 12.345 7"])
def test_counts_that_a_gis_or_a_model_wrote_with_decimals_stand(tmp_path, counts):
    (tmp_path / "v.csv").write_text("name,n\n" + "".join(f"A,{n}\n" for n in counts.split()))
    table = read_table(source(tmp_path / "v.csv"), [Column("n", "number", whole=True)])
    assert table.n.tolist() == list(map(float, counts.split()))


def test_files_in_different_units_are_not_joined_blindly():
    frames = [pd.DataFrame({header: [1]}) for header in ("flow_l_s", "flow_m3s")]
    with pytest.raises(InputError, match="Give them one unit"):
        read_table(source(frames), [Column("flow", "number", ("flow_l_s", "flow_m3s"))])
