import numpy as np

from builders.valleys import dem_of, rough
from hydroscout.config.study import Settings
from hydroscout.layout.layouts import Layouts
from hydroscout.plan.selection.conflicts import dries, river_claims
from hydroscout.terrain.build import build_terrain


def test_layouts_share_a_claim_just_when_they_dry_the_same_river():
    rivers = build_terrain(
        dem_of(rough(0)), Settings.of(terrain={"min_area_km2": 0.01}).terrain
    ).rivers
    random = np.random.default_rng(0)
    intakes = tails = random.choice(np.flatnonzero(rivers.down >= 0), 200)
    for step in range(15):
        goes_on = (rivers.down[tails] >= 0) & (random.random(200) < (0.6 if step else 1))
        tails = np.where(goes_on, rivers.down[tails], tails)
    layouts = Layouts.from_rows(np.column_stack([intakes, tails, np.zeros((200, 7))]))
    reaches = [set(rivers.path(*ends)[:-1]) for ends in zip(intakes, tails, strict=True)]
    claims = river_claims(layouts, rivers)
    assert (claims @ claims.T).toarray().tolist() == [
        [bool(a & b) for b in reaches] for a in reaches
    ]
    for node in intakes[:20]:
        assert dries(layouts, rivers, node).tolist() == [node in reach for reach in reaches]
