"""Field notes: a current meter's verticals, and the gaugings behind a rating curve."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hydroscout.config.base import Source
from hydroscout.errors import InputError
from hydroscout.readers.common.units import METRES, SPEEDS, full_unit, scale_of, with_units
from hydroscout.readers.tables.headers import Column
from hydroscout.readers.tables.read import read_table
from hydroscout.readers.water import time_series
from hydroscout.readers.water.flow_record import unit_of
from hydroscout.readers.water.units import m3s_per_unit
from hydroscout.runtime.notes import GLANCE, log

SPEED_NAMES = {"v20": ("v02",), "v60": ("v06", "velocity", "speed", "v"), "v80": ("v08",)}


def _length(name: str, *others: str, minimum: float | None = None) -> Column:
    synonyms = with_units(name, *others, units=METRES)
    return Column(f"{name}_m", "number", synonyms, required=True, minimum=minimum)


def read_verticals(source: Source) -> pd.DataFrame:
    """distance_m, depth_m, and the speeds v20, v60 and v80 in m/s, NaN where not read."""
    lengths = (_length("distance", "station", "offset"), _length("depth", minimum=0))
    speeds = [
        Column(name, "number", with_units(name, *others, units=SPEEDS))
        for name, others in SPEED_NAMES.items()
    ]
    table, file = read_table(source, (*lengths, *speeds)), source.path.name
    for name, header in table.attrs["headers"].items():
        table[name] *= scale_of(header, SPEEDS if name in SPEED_NAMES else METRES, file)
    table = table.reindex(columns=["distance_m", "depth_m", *SPEED_NAMES])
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
    stage = _length("stage", "level", "water level", "gauge height", "gage height", "h", "indep")
    flow = replace(time_series.FLOW, synonyms=(*time_series.FLOW.synonyms, "dep"), required=True)
    table, file = read_table(source, (stage, flow)), source.path.name
    stages, flows = table.attrs["headers"].values()
    if stages.lower() == "indep":  # The US Geological Survey's name for a gauge height in feet.
        stages += " (ft)"
    unit = unit_of(flows, (), unit, file)
    gaugings = {
        "stage_m": table.stage_m * scale_of(stages, METRES, file),
        "flow_m3s": time_series.without_sentinels(table.flow, file)
        * m3s_per_unit(flows, unit, np.nan, file),
    }
    taken = f'flow is taken from "{flows}", in {full_unit(unit or flows)}'
    log.log(GLANCE, f'{file}: {taken}, and the water level from "{stages}".')
    return pd.DataFrame(gaugings).dropna()
