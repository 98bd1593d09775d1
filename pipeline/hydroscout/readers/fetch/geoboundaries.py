"""A province by its name, and its districts, from geoBoundaries' open collection."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any
from unicodedata import normalize

import geopandas as gpd
import shapely

from hydroscout.errors import InputError
from hydroscout.readers.common.messages import counted, quoted
from hydroscout.readers.common.text import joined_words, words
from hydroscout.readers.fetch.area import both_ways
from hydroscout.readers.fetch.http import Client, NotFound
from hydroscout.readers.fetch.providers import GEOBOUNDARIES, Clip, Record

NAME_THE_PLACE = 'To have it fetched, put place = "NAME, COUNTRY" at the top of the study file.'
LEAST_OVERLAP = 0.1
"""A district that shares less with the boundary is a neighbour, drawn a little differently."""


@dataclass(frozen=True)
class Level:
    """A country's units of one size."""

    units: gpd.GeoDataFrame
    """With a `name` each."""
    record: Record


@dataclass(frozen=True)
class Place:
    name: str
    label: str
    """Its name in full, which fits no other place."""
    outline: shapely.Geometry
    record: Record


def find_place(client: Client, text: str, simplified: bool = False) -> Place:
    """The province or district called "NAME, COUNTRY" or "NAME, PROVINCE, COUNTRY"."""
    *names, _ = parts = [part.strip() for part in text.split(",")]
    if len(parts) not in (2, 3) or not all(map(words, parts)):
        raise InputError(f'"{text}": give a province and its country, as in "Hoa Binh, Vietnam".')
    iso, country = _find_country(client, text)
    top = _level(client, iso, 1, simplified)
    provinces = _places(top, country) if top else []
    # A name that is a province's own is never taken for a district's.
    if len(names) == 1 and (same := _same(names[0], (place.name for place in provinces))):
        return _only([place for place in provinces if place.name in same], text, provinces)

    lower = _level(client, iso, 2, simplified)
    known = _places(lower, country, top) if lower else []
    if len(names) == 2:
        within = {place.name for place in _called(names[1], provinces)}
        known = [place for place in known if place.label.split(", ")[1] in within]
        provinces = []

    return _only(_called(names[0], provinces) + _called(names[0], known), text, provinces + known)


def boundary(client: Client, text: str) -> Clip:
    place = find_place(client, text)
    frame = gpd.GeoDataFrame({"name": [place.name]}, geometry=[place.outline], crs=4326)
    return Clip(place.record, frame.to_file, place.label)


def districts(text: str | None, client: Client, area: shapely.Geometry) -> Clip:
    """The largest units of which the area holds more than one."""
    if text is None:
        raise InputError(f"The country is not known. {NAME_THE_PLACE}")
    iso, _ = _find_country(client, text)
    area = shapely.union_all(both_ways(area))
    record = Record(source=GEOBOUNDARIES.name, addresses=[], licence="", credits=[])
    inside = gpd.GeoDataFrame(geometry=[], crs=4326)
    for number in (2, 3):
        if len(inside) < 2 and (level := _level(client, iso, number)):
            shapes = level.units.geometry.to_numpy()
            shared = shapely.area(shapely.intersection(shapes, area))
            is_inside = shared > LEAST_OVERLAP * shapely.area(shapes).clip(max=area.area)
            inside, record = level.units[is_inside], level.record
    record = record.model_copy(update={"is_empty": inside.empty})
    return Clip(record, inside.to_file, counted(len(inside), "district"))


def _find_country(client: Client, text: str) -> tuple[str, str]:
    """Its three-letter code, and its name."""
    asked = text.rpartition(",")[2].strip()
    codes: dict[str, str] = client.json(f"{GEOBOUNDARIES.url}/ALL/ADM0/", _country_codes)
    found = [name for name, iso in codes.items() if iso == asked.upper()] or _fitting(asked, codes)
    if len(found) == 1:
        return codes[found[0]], found[0]
    choices = ", ".join(f'"{name}" ({codes[name]})' for name in found or _nearest(asked, codes))
    problem = f'"{asked}" fits several countries' if found else f'There is no country "{asked}"'
    hint = f" Did you mean {choices}?" if choices else ""
    raise InputError(f"{problem}.{hint} Give its name in English, or its three-letter ISO code.")


def _country_codes(reply: Any) -> dict[str, str]:
    if not reply:
        raise ValueError("no countries")
    return {_without_commas(each["boundaryName"]): each["boundaryISO"] for each in reply}


def _level(client: Client, iso: str, number: int, simplified: bool = False) -> Level | None:
    """None if the country has no such level."""

    def interpret(reply: Any) -> Record:
        url = (simplified and reply.get("simplifiedGeometryGeoJSON")) or reply["gjDownloadURL"]
        licence = reply["boundaryLicense"]
        makers = ", ".join(filter(None, (reply.get("boundarySource"), licence)))
        credit = f"{GEOBOUNDARIES.credit.rstrip('.')}, from {makers}."
        return Record(source=GEOBOUNDARIES.name, addresses=[url], licence=licence, credits=[credit])

    try:
        url = f"{GEOBOUNDARIES.url}/{iso}/ADM{number}/"
        record = client.json(url, lambda reply: None if reply == [] else interpret(dict(reply)))
    except NotFound:
        return None
    if record is None:
        return None
    features = _features(client.file(record.addresses[0], lambda path: bool(_features(path))))
    units = gpd.GeoDataFrame.from_features(features, crs=4326).dropna(subset="geometry")
    names = units["shapeName"].fillna("").map(_without_commas)
    shapes = units.make_valid(method="structure", keep_collapsed=False)
    return Level(gpd.GeoDataFrame({"name": names}, geometry=shapes), record)


def _features(path: Path) -> list[Any]:
    try:
        return json.loads(path.read_bytes())["features"]
    except (ValueError, LookupError, TypeError):
        return []


def _places(level: Level, country: str, provinces: Level | None = None) -> list[Place]:
    """One for each label. A unit may be drawn as several features."""
    units = level.units.assign(label=level.units["name"])
    if provinces:
        middles = units.representative_point().to_numpy()
        tree = shapely.STRtree(provinces.units.geometry.to_numpy())
        unit, parent = tree.query_nearest(middles, all_matches=False)
        units = units.iloc[unit]
        units = units.assign(label=units.label + ", " + provinces.units["name"].to_numpy()[parent])
    return [
        Place(name, f"{label}, {country}", shapely.union_all(same.geometry), level.record)
        for (name, label), same in units.groupby(["name", "label"])
    ]


def _only(found: list[Place], text: str, known: list[Place]) -> Place:
    if len(found) == 1:
        return found[0]
    if found:
        choices = "".join(f'\n  "{place.label}"' for place in found)
        raise InputError(f'"{text}" fits {len(found)} places. Choose one:{choices}')
    near = _nearest(text.split(",")[0], [place.name for place in known])
    hint = quoted(place.label for place in known if place.name in near)
    raise InputError(
        f'{GEOBOUNDARIES.name} has no province or district "{text}". '
        + (f"Did you mean {hint}? " if hint else "")
        + "For any other area, give a `boundary` file of your own."
    )


def _called(asked: str, places: list[Place]) -> list[Place]:
    fitting = _fitting(asked, [place.name for place in places])
    return [place for place in places if place.name in fitting]


def _same(asked: str, names: Iterable[str]) -> list[str]:
    """The names that are spelt so. Accents count only where they tell two apart."""
    alike = [name for name in dict.fromkeys(names) if joined_words(name) == joined_words(asked)]
    typed = normalize("NFC", asked).casefold()
    exact = [name for name in alike if normalize("NFC", name).casefold() == typed]
    return exact or alike


def _fitting(asked: str, names: Iterable[str]) -> list[str]:
    """The same names, or else those that hold all its words, as "Bagmati Province" does."""
    names, wanted = list(dict.fromkeys(names)), set(words(asked))
    return _same(asked, names) or [name for name in names if wanted <= set(words(name))]


def _nearest(asked: str, names: Iterable[str]) -> list[str]:
    spellings, typed = {joined_words(name): name for name in names}, joined_words(asked)
    close = get_close_matches(typed, spellings, n=5, cutoff=0.7)
    close = close or [spelling for spelling in spellings if spelling[:3] == typed[:3]][:5]
    return [spellings[spelling] for spelling in close]


def _without_commas(name: str) -> str:
    return " ".join(name.replace(",", " ").split())
