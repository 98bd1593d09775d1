import json
import logging

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from affine import Affine
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pyproj import CRS

from builders.gis import GRID, VILLAGE_COLUMNS, source, villages, zipped
from hydroscout.errors import InputError
from hydroscout.raster.grid import Grid
from hydroscout.readers.checksums import checksums
from hydroscout.readers.vectors.coordinates import parse_angle
from hydroscout.readers.vectors.read import read_features

VILLAGES = villages()
FIELDS = ["name", "households", "population"]
SQUARE = shapely.box(105.2, 20.4, 105.4, 20.6)


def read(path, kinds=("point",), grid=GRID, **options):
    return read_features(source(path, **options), grid, kinds, VILLAGE_COLUMNS)


def assert_clean(features, fields=FIELDS):
    found = pd.DataFrame(features[fields]).reset_index(drop=True)
    assert_frame_equal(found, pd.DataFrame(VILLAGES[fields]), check_dtype=False)
    assert features.crs == GRID.crs
    assert set(features.geom_type) == {"Point"}
    assert not features.has_z.any()
    assert_allclose(
        features.get_coordinates(), VILLAGES.to_crs(GRID.crs).get_coordinates(), atol=0.05, rtol=0
    )


def saved(path, frame=VILLAGES, without=None, **options):
    frame.to_file(path, **options)
    if without:
        path.with_suffix(without).unlink()
    return path


def shaped(path, shapes):
    return saved(path, VILLAGES.set_geometry(list(shapes), crs=4326))


def only(path, *shapes):
    return saved(path, gpd.GeoDataFrame(geometry=list(shapes), crs=4326))


def table(path, frame=VILLAGES, x="lon", y="lat", spell=repr, **extra):
    columns = {x: frame.geometry.x.map(spell), y: frame.geometry.y.map(spell), **extra}
    frame[FIELDS].assign(**columns).to_csv(path, index=False)
    return path


def dms(degrees):
    minutes, seconds = divmod(round(degrees * 3600), 60)
    return f"""{minutes // 60}°{minutes % 60}'{seconds}"{"E" if degrees > 90 else "N"}"""


def with_other_layers(folder):
    path = only(folder / "v.gpkg", shapely.LineString([(105.1, 20.2), (105.2, 20.3)]))
    return saved(path, layer="villages")


def recoded(path, encoding):
    path.write_bytes(path.read_text(encoding="utf-8").encode(encoding))
    return path


def as_workbook(folder):
    pd.read_csv(table(folder / "v.csv"), keep_default_na=False).to_excel(folder / "v.xlsx")
    return folder / "v.xlsx"


FORMS = {
    "GeoJSON": lambda f: saved(f / "v.geojson"),
    "GeoJSON in UTF-16": lambda f: recoded(saved(f / "v.geojson"), "utf-16"),
    "GeoPackage in UTM": lambda f: saved(f / "v.gpkg", VILLAGES.to_crs(32647)),
    "GeoPackage of layers": with_other_layers,
    "Shapefile": lambda f: saved(f / "v.shp"),
    "without .prj": lambda f: saved(f / "v.shp", without=".prj"),
    "without .cpg": lambda f: saved(f / "v.shp", without=".cpg"),
    "zipped": lambda f: zipped(f / "z.zip", list(saved(f / "v.shp").parent.glob("v.*")), "gis/"),
    "KML": lambda f: saved(f / "v.kml", driver="LIBKML"),
    "KMZ": lambda f: zipped(f / "v.kmz", [saved(f / "doc.kml", driver="LIBKML")]),
    "KMZ of linked layers": lambda f: saved(f / "v.kmz", driver="LIBKML"),
    "3-D": lambda f: shaped(f / "v.gpkg", VILLAGES.force_3d(800)),
    "multi-points": lambda f: shaped(
        f / "v.gpkg", (shapely.MultiPoint([p]) for p in VILLAGES.geometry)
    ),
    "polygons": lambda f: shaped(f / "v.gpkg", shapely.buffer(VILLAGES.geometry.array, 0.001)),
    "numbers as text": lambda f: saved(
        f / "v.gpkg", VILLAGES.assign(households=["45", "1 250", "", "12"])
    ),
    "CSV": lambda f: table(f / "v.csv"),
    "workbook": as_workbook,
    "long headers": lambda f: table(f / "v.csv", x="Longitude (°E)", y="LATITUDE"),
    "x and y": lambda f: table(f / "v.csv", x="X", y="Y"),
    "degrees, minutes, seconds": lambda f: table(f / "v.csv", spell=dms),
    "decimal commas": lambda f: table(f / "v.csv", spell=lambda d: repr(d).replace(".", ",")),
    "UTM zone": lambda f: table(
        f / "v.csv", VILLAGES.to_crs(32648), "Easting", "Northing", zone="48Q"
    ),
    "WKT": lambda f: VILLAGES.to_csv(f / "v.csv") or f / "v.csv",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_villages(form, tmp_path, caplog):
    assert_clean(read(FORMS[form](tmp_path)))
    assert not caplog.records


MENDED = {
    "left out row 6, far from the DEM": lambda f: table(
        f / "v.csv",
        pd.concat(
            [VILLAGES, VILLAGES[:1].set_geometry([shapely.Point(0, 0)], crs=4326)],
            ignore_index=True,
        ),
    ),
    "east and north are swapped, and": lambda f: table(f / "v.csv", x="lat", y="lon"),
    "swapped in row 3": lambda f: table(
        f / "v.csv",
        VILLAGES.set_geometry(
            [*VILLAGES.geometry[:1], shapely.Point(20.7125, 105.4025), *VILLAGES.geometry[2:]]
        ),
    ),
    "are swapped": lambda f: shaped(f / "v.geojson", VILLAGES.geometry.transform(np.fliplr)),
    "left out rows 6, 7, repeating": lambda f: table(
        f / "v.csv", VILLAGES.iloc[[0, 1, 2, 3, 2, 0]].reset_index()
    ),
    "left out features 5, 6, with no position": lambda f: saved(
        f / "v.gpkg",
        pd.concat([VILLAGES, gpd.GeoDataFrame(geometry=[None, shapely.Point()], crs=4326)]),
    ),
    "left out feature 5, as only points": lambda f: saved(
        f / "v.geojson",
        pd.concat(
            [VILLAGES, gpd.GeoDataFrame(geometry=[shapely.LineString(SQUARE.exterior)], crs=4326)]
        ),
    ),
}


@pytest.mark.parametrize("warning", MENDED)
def test_slips_are_mended_aloud(warning, tmp_path, caplog):
    assert_clean(read(MENDED[warning](tmp_path)))
    assert warning in caplog.text


@pytest.mark.parametrize(
    "make",
    [
        lambda f: saved(f / "v.shp", VILLAGES.to_crs(32648), without=".prj"),
        lambda f: table(f / "v.csv", VILLAGES.to_crs(32648), "x", "y", zone=7),
        lambda f: saved(f / "v.geojson", VILLAGES.to_crs(32648).set_crs(4326, allow_override=True)),
    ],
    ids=["Shapefile", "table with another kind of zone", "GeoJSON"],
)
def test_map_coordinates_need_their_crs(make, tmp_path):
    path = make(tmp_path)
    with pytest.raises(InputError, match=r"^v\..*`?crs`?"):
        read(path)
    assert_clean(read(path, crs="EPSG:32648"))


@pytest.mark.parametrize(
    ("lat", "epsg", "datum"), [(7.3, 32600, None), (-7.3, 32700, None), (7.3, 20100, "EPSG:20137")]
)
def test_sites_in_two_utm_zones(lat, epsg, datum, tmp_path):
    truth = gpd.GeoSeries(gpd.points_from_xy([35.9, 36.1], [lat, lat]), crs=4326)
    west, east = (truth.to_crs(epsg + zone)[row] for row, zone in enumerate((36, 37)))
    path = tmp_path / "v.csv"
    path.write_text(f"UTM zone,x,y\n36,{west.x},{west.y}\n37,{east.x},{east.y}\n")
    grid = Grid(Affine(90, 0, 130_000, 0, -90, lat * 110_600 + 50_000), CRS(32637), (999, 999))
    found = read(path, grid=grid, crs=datum).get_coordinates()
    assert_allclose(found, truth.to_crs(grid.crs).get_coordinates(), atol=0.05, rtol=0)


def test_gpx_gives_waypoints_as_points_and_tracks_as_lines(tmp_path):
    points = "".join(
        f'<wpt lat="{point.y}" lon="{point.x}"><ele>9</ele><name>{name}</name></wpt>'
        for name, point in zip(VILLAGES["name"], VILLAGES.geometry, strict=True)
    )
    track = "".join(f'<trkpt lat="{y}" lon="{x}"/>' for x, y in SQUARE.exterior.coords)
    path = tmp_path / "v.gpx"
    path.write_text(
        f'<gpx version="1.1">{points}<trk><trkseg>{track}</trkseg></trk></gpx>', "utf-8"
    )
    assert_clean(read(path), ["name"])
    assert list(read(path, ("line",)).geom_type) == ["LineString"]


def test_kml_folders_are_read_together(tmp_path):
    folders = "".join(
        f"<Folder><name>{row}</name><Placemark><name>{name}</name><Point><coordinates>"
        f"{point.x},{point.y},0</coordinates></Point></Placemark></Folder>"
        for row, (name, point) in enumerate(zip(VILLAGES["name"], VILLAGES.geometry, strict=True))
    )
    (tmp_path / "v.kml").write_text(f"<kml><Document>{folders}</Document></kml>", "utf-8")
    assert_clean(read(tmp_path / "v.kml"), ["name"])


def test_a_shapefile_in_a_code_page_without_its_cpg(tmp_path):
    names = ["Peña", "São João", "Na", "Café"]
    path = saved(tmp_path / "v.shp", VILLAGES.assign(name=names), ".cpg", encoding="cp1252")
    assert list(read(path)["name"]) == names


def test_like_layers_must_be_chosen_between(tmp_path):
    path = saved(saved(tmp_path / "v.gpkg", VILLAGES[:1], layer="schools"), layer="villages")
    with pytest.raises(InputError, match=r'"schools", "villages".*layer = '):
        read(path)
    assert_clean(read(path, layer="Villages"))


@pytest.mark.parametrize(
    "shape",
    [
        shapely.MultiPolygon([SQUARE]),
        shapely.MultiPolygon(
            [shapely.box(105.2, 20.4, 105.35, 20.6), shapely.box(105.3, 20.4, 105.4, 20.6)]
        ),
        shapely.GeometryCollection([SQUARE, shapely.Point(105.5, 20.5)]),
        shapely.LineString(SQUARE.exterior),
        shapely.force_3d(SQUARE, 500),
    ],
    ids=["multi", "overlapping parts", "collection", "outline", "3-D"],
)
def test_every_form_gives_the_clean_boundary(shape, tmp_path):
    clean = read(only(tmp_path / "clean.gpkg", SQUARE), ("polygon",)).geometry.item()
    found = read(only(tmp_path / "b.gpkg", shape), ("polygon",)).geometry.item()
    assert found.is_valid
    assert found.geom_type == "Polygon"
    assert found.hausdorff_distance(clean) < 0.05


def test_a_bow_tie_keeps_both_halves(tmp_path):
    bow_tie = shapely.Polygon([(105.2, 20.4), (105.4, 20.6), (105.4, 20.4), (105.2, 20.6)])
    found = read(only(tmp_path / "b.gpkg", bow_tie, SQUARE), ("polygon",))
    assert found.is_valid.all()
    assert found.area[1] == pytest.approx(found.area[2] / 2, rel=1e-3)


def test_multi_points_count_no_household_twice(tmp_path):
    houses = [VILLAGES.geometry[:3].union_all(), VILLAGES.geometry[2:].union_all()]
    frame = gpd.GeoDataFrame({"households": [30, None]}, geometry=houses, crs=4326)
    found = read(saved(tmp_path / "v.gpkg", frame))
    assert list(found.geom_type) == ["Point"] * 3
    assert found["households"].sum() == 30
    assert found.index.is_unique


def test_what_lies_outside_is_kept_and_counted(tmp_path, caplog):
    caplog.set_level(logging.INFO, "hydroscout")
    path = tmp_path / "v.csv"
    path.write_text("Village,lon,lat,Remark\nA,105.3125,20.6525,\nB,104.1125,20.6525,\n")
    assert read(path).attrs["headers"] == {"name": "Village"}
    assert caplog.messages == [
        "v.csv: UTF-8 text with commas; 2 points in WGS 84 (EPSG:4326), 1 outside the DEM; "
        'using name from "Village", lon, lat (not "Remark")'
    ]


def test_the_share_of_a_boundary_outside_is_given(tmp_path, caplog):
    caplog.set_level(logging.INFO, "hydroscout")
    astride = gpd.GeoSeries([shapely.box(494_000, 2_300_000, 498_000, 2_310_000)], crs=GRID.crs)
    read(saved(tmp_path / "b.gpkg", astride), ("polygon",))
    assert "25% of the area outside the DEM;" in caplog.text


def test_rounded_coordinates_are_marked_only_where_they_are_a_pattern(tmp_path):
    lon, lat = 105.1 + np.arange(30) * 0.01237, 20.2 + np.arange(30) * 0.01713
    scattered = only(tmp_path / "a.gpkg", *shapely.points(lon, lat))
    assert not read(scattered)["rounded"].any()
    lon[:10], lat[:10] = (np.round(np.round(each[:10] * 60) / 60, 4) for each in (lon, lat))
    found = read(only(tmp_path / "b.gpkg", *shapely.points(lon, lat)))
    assert list(found["rounded"]) == [True] * 10 + [False] * 20


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


REFUSED = {
    "nothing in it lies on the DEM": lambda f: shaped(f / "v.gpkg", VILLAGES.translate(3, 0)),
    "holds 1 line, but points": lambda f: only(f / "v.gpkg", shapely.LineString(SQUARE.exterior)),
    r"v\.dbf is missing": lambda f: saved(f / "v.shp", without=".dbf"),
    "no `lon` and `lat` columns": lambda f: written(f / "v.csv", "name,hh\nA,3\n"),
    "row 3.*from 0 to 60": lambda f: written(f / "v.csv", "lon,lat\n105.3,20.5\n105.3,20°75'\n"),
    "row 3.*over 360": lambda f: written(f / "v.csv", "lon,lat\n105.3,20.5\n1053,20.5\n"),
    'feature 2: "many"': lambda f: saved(
        f / "v.gpkg", VILLAGES.assign(households=["4", "many", "", ""])
    ),
    "cannot be read as GeoJSON": lambda f: written(f / "v.geojson", VILLAGES.to_json()[:200]),
    "only 3 of its 4 features": lambda f: written(
        f / "v.geojson", VILLAGES.to_json().replace('"Feature"', '"feature"', 1)
    ),
    "has no features": lambda f: written(
        f / "v.geojson", json.dumps({"type": "FeatureCollection", "features": []})
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_wrong_is_refused(message, tmp_path):
    with pytest.raises(InputError, match=rf"^v\..*{message}"):
        read(REFUSED[message](tmp_path))


def test_a_row_that_may_be_swapped_is_questioned(tmp_path, caplog):
    kafa = Grid(Affine(90, 0, 130_000, 0, -90, 860_000), CRS(32637), (999, 999))
    read(written(tmp_path / "v.csv", "lon,lat\n36.123,7.312\n7.345,36.111\n"), grid=kafa)
    assert "are east and north swapped in row 3" in caplog.text


def test_real_villages_rounded_to_a_minute_are_found(shared):
    folder = shared / "data/hoabinh"
    found = read(folder / "villages.geojson")
    province = read(folder / "province.geojson", ("polygon",)).geometry.item()
    assert found[found.within(province)]["rounded"].mean() == pytest.approx(0.8, abs=0.02)


def test_some_inputs_may_lie_wholly_outside(tmp_path):
    far = source(shaped(tmp_path / "v.gpkg", VILLAGES.translate(3, 0)))
    assert len(read_features(far, GRID, ("point",), must_overlap=False)) == 4


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("13°30'45\"S", -13.5125),
        ("S 13° 30.75′", -13.5125),
        ("-13 30 45", -13.5125),
        ("13:30:45 w", -13.5125),
        ("13º30’45,0’’ N", 13.5125),
        ("13d30m45s", 13.5125),
        ("13d 30m 45s S", -13.5125),
        ("13.5125° S", -13.5125),
        ("−0°30'", -0.5),
    ],
)
def test_angles(text, degrees):
    assert parse_angle(text) == pytest.approx(degrees)


def test_checksums_cover_a_shapefile_s_sidecars(tmp_path):
    found = checksums(source(saved(tmp_path / "v.shp")))
    assert {path.suffix for path in found} == {".shp", ".shx", ".dbf", ".prj", ".cpg"}
