"""docs/tutorial.md works when it is followed word for word."""

import geopandas as gpd
import pandas as pd
import pytest

from builders.tutorial import follow_tutorial

pytestmark = pytest.mark.slow


def test_the_tutorial_ends_in_a_revised_plan(tmp_path):
    folder = follow_tutorial(tmp_path)
    rejected, surveyed = pd.read_csv(folder / "decisions.csv").itertuples()
    hydro, first, second = (
        gpd.read_file(folder / name / "study.gpkg", layer="sites").set_index("site_id")
        for name in ("hydro", "round-1", "round-2")
    )
    assert len(hydro) > len(first) >= 3
    assert rejected.site_id in (folder / "trip" / "trip.html").read_text("utf-8")
    assert set(first.index) - set(second.index) == {rejected.site_id}
    assert second.gross_m[surveyed.site_id] == surveyed.head_m < first.gross_m[surveyed.site_id]
    assert len(pd.read_csv(folder / "compared" / "compare.csv")) > len(second)
