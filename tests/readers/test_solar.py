import numpy as np
import pytest
from pytest import approx

from builders.gis import source, write_raster
from builders.valleys import dem_of
from hydroscout.config.inputs import Inputs
from hydroscout.errors import InputError
from hydroscout.readers.solar import read_irradiation
from hydroscout.runtime.fingerprint import digest

GRID = dem_of(np.zeros((20, 20))).grid
CORNERS = GRID.to_xy(np.array([0, 19, 500]), np.array([0, 19, 500]))
MONTHS = np.linspace(3, 6, 12)


def read(tmp_path, values):
    bands = np.float32(values * np.ones(GRID.shape))
    path = write_raster(tmp_path / "ghi.tif", bands, GRID.transform, GRID.crs)
    return read_irradiation(source(path), GRID)


def test_without_sunshine_a_default_is_stated(caplog):
    assert read_irradiation(None, GRID).at(*CORNERS).tolist() == [[4.5]] * 3
    assert "No sunshine is given" in caplog.text and "4.5" in caplog.text


def test_twelve_months_are_read_from_a_list_or_from_bands(tmp_path, caplog):
    for found in (read_irradiation(tuple(MONTHS), GRID), read(tmp_path, MONTHS[:, None, None])):
        assert found.at(*CORNERS) == approx(np.tile(MONTHS, (3, 1)))
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize("gap", [np.nan, -9999, 0])
def test_a_gap_takes_the_nearest_value(tmp_path, gap):
    values = np.repeat([4, 5, 6, gap], 5)
    assert read(tmp_path, values).at(*CORNERS).ravel() == approx([4, 6, 6])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (1825, "kWh/m² a year, give inputs.solar `scale = 0.00274`"),
        (18, "MJ/m² a day, give inputs.solar `scale = 0.2778`"),
        (210, "W/m², give inputs.solar `scale = 0.024`"),
        (np.full((3, 1, 1), 5), "has 3 bands"),
        (np.r_[30, np.full(19, 5)], "no-data value"),
        (0, "no sunshine"),
    ],
)
def test_an_impossible_map_is_explained(tmp_path, values, message):
    with pytest.raises(InputError, match=f"ghi.tif.*{message}"):
        read(tmp_path, values)


def test_an_unlikely_number_is_questioned(caplog):
    read_irradiation(11.0, GRID)
    assert "MJ/m² a day, multiply by 0.2778" in caplog.text


def test_the_fingerprint_follows_the_values(tmp_path):
    found = [read(tmp_path, 5), read(tmp_path, 5), read(tmp_path, 6), read_irradiation(5, GRID)]
    first, again, *others = (digest(each.fingerprint) for each in found)
    assert first == again and first not in others


def test_twelve_files_are_read_in_the_order_listed_and_scaled(tmp_path):
    files = [
        write_raster(
            tmp_path / f"ghi_{x}.tif",
            np.full(GRID.shape, 3.6 * kwh, "float32"),
            GRID.transform,
            GRID.crs,
        )
        for x, kwh in zip("lkjihgfedcba", MONTHS, strict=True)
    ]
    inputs = Inputs(dem="dem.tif", solar={"path": files, "scale": 1 / 3.6})
    assert read_irradiation(inputs.solar, GRID).at(*CORNERS) == approx(np.tile(MONTHS, (3, 1)))
    listed = Inputs(dem="dem.tif", solar=[{"path": file, "scale": 1 / 3.6} for file in files])
    assert read_irradiation(listed.solar, GRID).at(*CORNERS)[0] == approx(MONTHS)
