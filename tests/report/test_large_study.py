"""What a study of more sites than a province leaves out of each file, with the limits lowered."""

import re
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from playwright.sync_api import expect

from builders.results import invented_results
from hydroscout.report.common import large_studies
from hydroscout.report.common.tables import tidy_layers
from hydroscout.report.exports import gis, kmz_gpx, workbook
from hydroscout.report.write import write_results

EVERY = [f"S00{number}" for number in range(1, 7)]
DETAILED = ["S001", "S002", "S005"]


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    results = invented_results(6, best_sheets=0, extra_sheets=["S005"])
    results.layers["cashflow"] = pd.DataFrame({"site_id": EVERY, "year": 1, "net": 100.0})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(large_studies, "MOST_DETAILED", 2)
        patch.setattr(workbook, "MOST_BILLED", 2)
        patch.setattr(kmz_gpx, "GPS_SITES", 2)
        write_results(results, folder)
    return folder


def test_the_geopackage_and_the_csv_hold_every_site(large):
    assert pd.read_csv(large / "sites.csv")["site_id"].tolist() == EVERY
    for layer in ("boq", "cashflow", "lines", "catchments"):
        assert set(gpd.read_file(large / "study.gpkg", layer=layer)["site_id"]) == set(EVERY)


def test_the_workbook_ranks_every_site_and_says_whose_bills_it_has(large):
    book = pd.read_excel(large / "sites.xlsx", sheet_name=None, engine="calamine")
    ids = {name: table.iloc[:, 0].unique().tolist() for name, table in book.items()}
    assert ids["Ranking"] == EVERY
    assert ids["Bills"] == [*DETAILED, "Other sites"]
    assert ids["Cash flow"] == DETAILED
    assert "the best 2 sites" in ids["Notes"][-1]
    amounts = gpd.read_file(large / "study.gpkg", layer="boq")["amount"]
    assert book["Totals"].iloc[-1, 1] == pytest.approx(amounts.sum())


def test_the_kmz_and_the_gpx_leave_the_other_sites_to_the_small_sets(large):
    def tracks(*paths):
        return [name for path in paths for name in gpd.read_file(path, layer="tracks")["name"]]

    assert tracks(large / "sites.gpx") == DETAILED
    assert sorted(tracks(*large.glob("small-sets/*.gpx"))) == EVERY
    with zipfile.ZipFile(large / "sites.kmz") as archive:
        kml = archive.read("doc.kml").decode()
    assert [site_id for site_id in EVERY if site_id in kml] == DETAILED
    assert "all are in small-sets" in kml


@pytest.mark.parametrize("site_id", ["S004", "S005"])
def test_the_map_has_every_site_and_says_what_it_does_not_draw(large, visit, site_id):
    page, is_detailed = visit(large / "map.html", f"#{site_id}"), site_id in DETAILED
    expect(page.locator("#ranking tbody tr")).to_have_count(len(EVERY))
    expect(page.locator("#large-study")).to_contain_text("the best 2 sites")
    expect(page.locator(".leaflet-layout-pane .penstocks")).to_have_count(1)
    expect(page.locator(".leaflet-layout-pane .lines")).to_have_count(int(is_detailed))
    card = page.locator("#card")
    expect(card.get_by_role("button", name="Catchment")).to_have_count(int(is_detailed))
    expect(card.get_by_text("This study is large")).to_have_count(int(not is_detailed))


def test_a_site_far_down_the_table_is_listed_first(large, visit, tmp_path):
    html = (large / "map.html").read_text(encoding="utf-8")
    lowered = re.sub(r"(ROWS_AT_A_TIME|MOST_ROWS_TO_REACH) = \d+", r"\1 = 2", html)
    (tmp_path / "map.html").write_text(lowered, encoding="utf-8")
    page = visit(tmp_path / "map.html", "#S006")
    first = page.locator("#ranking tbody tr").first
    expect(first).to_have_attribute("data-site", "S006")
    page.keyboard.press("Escape")
    expect(first).to_have_attribute("data-site", "S001")


def test_a_layer_too_large_for_one_shapefile_runs_on_to_others(tmp_path, monkeypatch):
    monkeypatch.setattr(gis, "SHAPEFILE_BYTES", 20_000)
    gis.write_shapefiles(tidy_layers(invented_results(6)), tmp_path / "shapefiles", credits=[])
    parts = sorted(tmp_path.glob("shapefiles/sites*.shp"), key=lambda path: path.stem)
    assert [path.stem for path in parts[:2]] == ["sites", "sites-2"]
    assert pd.concat(map(gpd.read_file, parts))["site_id"].tolist() == EVERY
    assert max(path.stat().st_size for path in tmp_path.glob("shapefiles/*")) <= 20_000
