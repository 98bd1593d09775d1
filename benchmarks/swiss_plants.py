"""A study of Graubünden against the run-of-river plants that were built there.

python benchmarks/swiss_plants.py ../shared

With 27 plants, one more or less is 4 points. So the DEM is also resampled to other cells.
"""

import logging
import sys
import tempfile
from pathlib import Path

import pandas as pd

import hydroscout
from head_errors import shared_tool
from hydroscout.config.preset import overlay
from hydroscout.readers.study_file import read_study

OTHER_CELLS_M = (81, 83, 85, 87, 93, 96, 99)


def score(shared: Path, folder: Path) -> pd.Series:
    """The scores of the results in `folder`. Each that ends in `_chance` is of random stretches."""
    table = shared / "data" / "graubuenden" / "plants.csv"
    layers, _, plants, chance = shared_tool(shared, "score_plants").compare(folder, table)
    real = plants.dropna(subset="covered")
    known = plants.merge(layers["known_sites"], on="name", suffixes=("", "_ours"))
    shares = ["covered", "same", "top100"]
    own = {
        "traced": len(real),
        "rank_share": real.rank_share.median(),
        "rank_share_chance": chance.rank_share.median(),
        "head": (real.main_m / real.head_m).median(),
        "pairs": len(known),
        "designed": known.power_kw_ours.count(),
        "known_head": (known.gross_m / known.head_m).median(),
        "known_energy": (known.energy_mwh_ours / known.energy_mwh)[known.sources == 1].median(),
    }
    return pd.concat(
        [real[shares].mean(), chance[shares].mean().add_suffix("_chance"), pd.Series(own)]
    )


def compare(shared: Path) -> pd.DataFrame:
    """A row of scores for the DEM's own cells, and then one for each of the others."""
    study, rows = read_study(shared / "studies" / "checks" / "graubuenden.toml"), []
    for cell_m in (None, *OTHER_CELLS_M):
        changes = {"terrain": {"cell_m": cell_m}, "report": {"best_sheets": 0}}
        with tempfile.TemporaryDirectory() as folder:
            hydroscout.run(overlay(study.model_dump(), changes), folder)
            rows.append(score(shared, Path(folder)))
    return pd.DataFrame(rows)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print(compare(Path(sys.argv[1]).resolve()).T.round(2).to_string())
