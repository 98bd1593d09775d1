"""The results folder of an earlier run, of any format version, read whole into memory."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS, Transformer

from hydroscout.errors import InputError
from hydroscout.readers.plans.schemes import SHAPES, Decision, Scheme, people_by_site
from hydroscout.version import FORMAT_VERSION, __version__

RECORD, GEOPACKAGE = "run.json", "study.gpkg"
PLAN_LAYERS = ("sites", "intakes", "headraces", "penstocks", "reaches", "settlements")
_Shaped = TypeVar("_Shaped", Scheme, Decision)


@dataclass(frozen=True)
class StoredPlan:
    schemes: list[Scheme]
    """The sites in rank order, and then every other scheme that has had an id."""
    layers: Mapping[str, gpd.GeoDataFrame]
    record: dict[str, Any]
    """`run.json`."""

    @classmethod
    def of(
        cls, layers: Mapping[str, gpd.GeoDataFrame], record: dict[str, Any], crs: CRS | None = None
    ) -> "StoredPlan":
        """From `PLAN_LAYERS` and `run.json`, in their own CRS or in `crs`."""
        register = [Scheme.from_record(each) for each in record["register"]]
        if crs is not None and (own := layers["sites"].crs) != crs:
            layers = {name: layer.to_crs(crs) for name, layer in layers.items()}
            to_study = Transformer.from_crs(own, crs, always_xy=True)
            register = [_reprojected(each, to_study) for each in register]
        return cls(_joined(_schemes_in(layers), register), layers, record)

    @property
    def sites(self) -> list[Scheme]:
        return [scheme for scheme in self.schemes if scheme.in_plan]

    @property
    def is_of_another_version(self) -> bool:
        return self.record["version"] != __version__


def read_plan(folder: Path, crs: CRS | None = None, streams: bool = False) -> StoredPlan:
    """The plan in `folder`, in its own CRS or in `crs`."""
    for name in (RECORD, GEOPACKAGE):
        if not (folder / name).is_file():
            raise InputError(f"{folder}: has no {name}. Name the folder that a run has written.")
    try:
        record = json.loads((folder / RECORD).read_bytes())
        if (version := record["format_version"]) > FORMAT_VERSION:
            raise InputError(f"{folder}: is of format {version}. Upgrade hydroscout to read it.")
        names = (*PLAN_LAYERS, "streams") if streams else PLAN_LAYERS
        layers = {name: pyogrio.read_dataframe(folder / GEOPACKAGE, layer=name) for name in names}
        upgrade(layers, record)
        return StoredPlan.of(layers, record, crs)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, DataSourceError, DataLayerError) as error:
        raise InputError(
            f"{folder}: its {RECORD} or {GEOPACKAGE} is damaged or has been edited ({error}). "
            "Name results as hydroscout wrote them."
        ) from error


def upgrade(layers: dict[str, gpd.GeoDataFrame], record: dict[str, Any]) -> None:
    """Add what the results of an earlier format lack. Format 2 lacks nothing that is read.

    Format 1 planned only hydro, in one phase, with open canals and no dams. It had no decisions.
    """
    if record["format_version"] > 1:
        return
    sites, people = layers["sites"], layers["settlements"]
    waterway = np.where(sites.canal_m > 0, "canal", "none")
    layers["sites"] = sites.assign(waterway=waterway, dam_m=0.0, phase=1)
    served = people.households[people.site_id.notna()].sum()
    totals = {"capex": sites.capex.sum(), "hh_served": served, "hh_hydro": served}
    totals["hh_left"] = people.households.sum() - served
    record |= {"register": [], "credits": [], "totals": totals}
    settings = record["settings"]
    settings["selection"] = {"budget": None, "phases": []} | settings["selection"]
    settings["report"] = {"currency": None, "per_usd": None} | settings["report"]


def _schemes_in(layers: Mapping[str, gpd.GeoDataFrame]) -> list[Scheme]:
    """The sites of a plan's layers, in rank order."""
    intake, headrace, penstock, reach = (
        dict(zip(layers[name]["site_id"], layers[name].geometry, strict=True))
        for name in ("intakes", "headraces", "penstocks", "reaches")
    )
    people, schemes = people_by_site(layers["settlements"]), []
    for site in layers["sites"].sort_values("rank").to_dict("records"):
        site_id = site["site_id"]
        parts = [intake[site_id], headrace.get(site_id), penstock[site_id]]
        waterway = shapely.LineString(shapely.get_coordinates(parts))
        schemes.append(
            Scheme(
                site_id,
                name="" if pd.isna(site["name"]) else site["name"],
                waterway=shapely.remove_repeated_points(waterway, 0.001),
                area_km2=site["area_km2"],
                is_drop=site["waterway"] == "existing" and site["dam_m"] > 0,
                figures={name: value for name, value in site.items() if not pd.isna(value)},
                reach=reach[site_id],
                people=people.get(site_id, {}),
            )
        )
    return schemes


def _joined(sites: list[Scheme], register: list[Scheme]) -> list[Scheme]:
    """The sites with what the register knows of them, and then the rest of the register."""
    others = {scheme.site_id: scheme for scheme in register}
    for position, site in enumerate(sites):
        if known := others.pop(site.site_id, None):
            sites[position] = replace(site.with_history_of(known), layout=known.layout)
    return [*sites, *others.values()]


def _reprojected(scheme: Scheme, to_study: Transformer) -> Scheme:
    def moved(record: _Shaped) -> _Shaped:
        shapes: dict[str, Any] = {
            name: shapely.transform(shape, to_study.transform, interleaved=False)
            for name in SHAPES
            if (shape := getattr(record, name, None)) is not None
        }
        return replace(record, **shapes)

    return replace(moved(scheme), decision=moved(scheme.decision))
