"""Leave-one-out errors of the flow estimate on real gauges.

python benchmarks/flow_errors.py ../shared/data
"""

import sys
from pathlib import Path

import pandas as pd

from hydroscout.config.study import StudyFile
from hydroscout.hydrology.flows import estimate_flows
from hydroscout.hydrology.interpolation import rain_left_out
from hydroscout.readers.dem.read import plan_grid, read_dem
from hydroscout.readers.water.read import read_water
from hydroscout.terrain.build import build_terrain


def sierra_errors(data: Path) -> pd.DataFrame:
    """Each Sierra gauge: its areas, how far it moved, and its flows as the others give them."""
    folder = data / "sierra"
    study = StudyFile(
        inputs={
            "dem": folder / "dem.tif",
            "rainfall": folder / "rain_mm.tif",
            "gauges": folder / "gauges.csv",
        }
    )
    dem = read_dem(study.inputs.dem, None)
    terrain = build_terrain(dem, study.terrain)
    flows = estimate_flows(terrain, read_water(study, dem.grid), study.hydrology)
    return pd.DataFrame(flows.summary["gauges"]).drop(columns="role")


def hoabinh_errors(data: Path) -> pd.DataFrame:
    """Each rain gauge around Hoa Binh: its annual rain, and what the others give for its place."""
    folder = data / "hoabinh"
    study = StudyFile(
        inputs={"dem": folder / "dem" / "*.hgt", "rainfall": folder / "rain_gauges_monthly.csv"}
    )
    return rain_left_out(read_water(study, plan_grid(study.inputs.dem, None)).rain)


def flow_errors(data: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables. An error is predicted / measured - 1, and NaN where nothing was measured."""
    return sierra_errors(data), hoabinh_errors(data)


if __name__ == "__main__":
    for table in flow_errors(Path(sys.argv[1])):
        print(table.round(4).to_string(index=False), end="\n\n")
        print(table.filter(like="error").abs().agg(["median", "max"]).round(3), end="\n\n")
