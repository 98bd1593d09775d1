import tomllib

import pytest

from hydroscout.errors import InputError
from hydroscout.readers.study_file import read_study

CLEAN = """\
name = "Río Peña"
preset = "village"

[inputs]
dem = ["data/new/*.hgt", "data/tiles/b.tif"]  # two sources
settlements = { path = "data/users/villages.csv", crs = "EPSG:32648" }

[hydrology]
specific_discharge = 4.5
"""


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "study.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_study(path)

    return read


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "backslashes": CLEAN.replace("/", "\\"),
    "escaped backslashes": CLEAN.replace("/", "\\\\"),
    "literal strings": CLEAN.replace("/", "\\").replace('"', "'"),
    "a bare EPSG code": CLEAN.replace('"EPSG:32648"', "32648"),
    "no-break spaces": CLEAN.replace(" = ", "\xa0=\xa0"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_study(form, read):
    assert read(FORMS[form]) == read(CLEAN)


def test_a_folder_with_backslashes(read, tmp_path):
    assert read(r'inputs.dem = ".\new\tiles"').inputs.dem[0].path == tmp_path / "new/tiles"


def test_paths_are_beside_the_study(read, tmp_path):
    study = read(CLEAN)
    assert study.inputs.dem[0].path == tmp_path / "data/new/*.hgt"
    assert study.hydrology.specific_discharge == 4.5


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("specific_discharge", "specific_dischage", r"Did you mean `specific_discharge`\?"),
        ("[hydrology]", "[Hydrolgy]", r"`Hydrolgy` is not a setting. Did you mean `hydrology`\?"),
        ("dem =", "DEM =", r"`inputs.DEM` is not a setting. Did you mean `dem`\?$"),
        ("crs =", "csr =", r"`inputs.settlements.csr` is not a setting. Did you mean `crs`\?"),
        ("[hydrology]\n", "", r"`specific_discharge`, which belongs under \[hydrology\]"),
        ("4.5", '4.5\npreset = "micro"', "`preset`, which belongs at the top"),
        ('"village"', '"vilage"', "should be 'village', 'micro' or 'small'"),
        ("4.5", "-4.5", r"`hydrology.specific_discharge` is -4.5, but should be.*L/s/km²"),
        ("4.5", '4.5\nsnap_m = "far"', "should be a plain number"),
        ('"data/tiles/b.tif"', '""', "the path is empty"),
        ("4.5", "4,5", "line 9: .*decimal point"),
        ("4.5", "4.5 L/s", "line 9: .*without its unit"),
        ('"village"', "village", "line 2: .*in quotation marks"),
        ('"village"', "“village”", "line 2: .*straight quotation marks"),
        ("[hydrology]", "[inputs]", "line 8: .*already given above"),
    ],
)
def test_a_slip_gets_its_cause_and_its_fix(right, wrong, message, read):
    with pytest.raises(InputError, match=rf"(?s)study\.toml.*{message}"):
        read(CLEAN.replace(right, wrong))


def test_notepad_s_extra_extension_is_pointed_out(tmp_path):
    (tmp_path / "study.toml.txt").touch()
    with pytest.raises(InputError, match=r'Did you mean "study\.toml\.txt"'):
        read_study(tmp_path / "study.toml")


def test_a_dict_is_checked_as_a_file_is(read, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = read(CLEAN)
    assert read_study(tomllib.loads(CLEAN)) == read_study("study.toml") == study
    assert read_study(study) == study
    with pytest.raises(InputError, match="Did you mean `preset`"):
        read_study({"presets": "micro", "inputs": {"dem": "dem.tif"}})
