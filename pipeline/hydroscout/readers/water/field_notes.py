"""Field notes: a current meter's verticals, and the gaugings behind a rating curve."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hydroscout.config.base import Source
from hydroscout.errors import InputError
from hydroscout.readers.common.units import METRES, SPEEDS, full_unit
from hydroscout.readers.tables.headers import measure
from hydroscout.readers.tables.read import read_table
from hydroscout.readers.water import time_series
from hydroscout.readers.water.flow_record import unit_of
from hydroscout.readers.water.units import m3s_per_unit
from hydroscout.runtime.notes import GLANCE, log

VERTICALS = (
    measure("distance_m", METRES, "distance", "station", "offset", required=True),
    measure("depth_m", METRES, "depth", required=True, minimum=0),
    measure("v20", SPEEDS, "v20", "v02"),
    measure("v60", SPEEDS, "v60", "v06", "velocity", "speed", "v"),
    measure("v80", SPEEDS, "v80", "v08"),
)
_STAGES = ("stage", "level", "water level", "gauge height", "gage height", "h", "indep")


def read_verticals(source: Source) -> pd.DataFrame:
    """distance_m, depth_m, and the speeds v20, v60 and v80 in m/s, NaN where not read."""
    table, file = read_table(source, VERTICALS), source.path.name
    table = table.reindex(columns=[column.name for column in VERTICALS])
    table.loc[table.depth_m == 0, "v60"] = 0.0
    no_speed = table.v60.isna() & (table.v20 + table.v80).isna()
    incomplete = no_speed | table.distance_m.isna() | table.depth_m.isna()
    if incomplete.any():
        raise InputError(
            f"{file}, row {table.index[incomplete][0]}: a vertical needs distance_m, depth_m, and "
            "either v60 or both v20 and v80, the speeds in m/s at those percentages of its depth."
        )
    if table.distance_m.nunique() < 3:
        raise InputError(f"{file}: give at least three verticals, counting one at each bank.")
    return table


def read_gaugings(source: Source, unit: str | None) -> pd.DataFrame:
    """stage_m and flow_m3s, for each row that has both."""
    stage = measure("stage_m", METRES, *_STAGES, required=True)
    flow = replace(time_series.FLOW, synonyms=(*time_series.FLOW.synonyms, "dep"), required=True)
    table, file = read_table(source, (stage, flow)), source.path.name
    stages, flows = table.attrs["headers"].values()
    if stages.lower() == "indep":  # The US Geological Survey's name for a gauge height in feet.
        stages, table["stage_m"] = f"{stages} (ft)", table.stage_m * METRES["ft"]
    unit = unit_of(flows, (), unit, file)
    flows_m3s = time_series.without_sentinels(table.flow, file)
    flows_m3s *= m3s_per_unit(flows, unit, np.nan, file)
    taken = f'flow is taken from "{flows}", in {full_unit(unit or flows)}'
    log.log(GLANCE, f'{file}: {taken}, and the water level from "{stages}".')
    return table[["stage_m"]].assign(flow_m3s=flows_m3s).dropna()
