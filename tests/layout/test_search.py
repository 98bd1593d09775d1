"""Whole studies of valleys whose best site is known."""

from itertools import product

import numpy as np
import pytest
from scipy import ndimage

import hydroscout
from builders.valleys import (
    AXIS_X,
    CELL_M,
    NORTH,
    dammed,
    dem_of,
    rough,
    steep_reach,
    uniform,
    valley,
    write_study,
)
from hydroscout.codes import Removal
from hydroscout.config.study import Settings
from hydroscout.design.headrace import HeadraceKind
from hydroscout.layout import canal, pipe
from hydroscout.layout.best_layouts import SearchObjective
from hydroscout.layout.estimate import build_estimator, headrace_cost, penstock_cost, rates_at
from hydroscout.layout.penstock import lay_along_valley, lay_straight
from hydroscout.layout.search import search
from hydroscout.layout.surface import LayoutLimits, Surface
from hydroscout.readers.prices import read_market
from hydroscout.study import Study
from hydroscout.terrain.build import build_terrain


def down_m(layer):
    return NORTH - layer.geometry.y.to_numpy()


def test_a_uniform_valley_gives_its_slope_times_the_reach(tmp_path):
    layers = hydroscout.run(write_study(tmp_path, valley(uniform(0.05), side_slope=0.4)))
    sites, intakes, forebays = layers["sites"], layers["intakes"], layers["forebays"]
    assert len(sites) >= 3
    assert sites.gross_m.to_numpy() == pytest.approx(
        0.05 * (down_m(sites) - down_m(intakes)), abs=0.1
    )
    # The whole width drains to the river, less a wedge that the slope carries further down.
    assert sites.area_km2.to_numpy() == pytest.approx(3.57e-3 * down_m(intakes), abs=0.15)
    assert sites.q_firm_m3s.to_numpy() == pytest.approx(0.9 * 0.01 * sites.area_km2, abs=2e-4)
    # A canal is cheaper than a pipe, so it gains some of the head, along the contour.
    off_axis_m = np.abs(forebays.geometry.x - AXIS_X).to_numpy()
    hillside_z = 1000 - 0.05 * down_m(forebays) + 0.4 * off_axis_m
    assert sites.forebay_z.to_numpy() == pytest.approx(hillside_z, abs=0.3)
    assert (sites.canal_m > 0).all() and sites.canal_m.sum() > sites.pipe_m.sum()
    chord_m = np.hypot(sites.distance(forebays), sites.forebay_z - sites.tail_z)
    assert sites.pipe_m.tolist() == pytest.approx(chord_m.tolist(), rel=0.01)


def test_the_one_steep_reach_is_the_one_site(tmp_path):
    z = valley(steep_reach(start_m=4000, length_m=200, drop_m=60))
    layers = hydroscout.run(write_study(tmp_path, z, discharge=4))
    (site,) = layers["sites"].itertuples()
    assert site.gross_m == pytest.approx(60, abs=1.5)
    assert 3800 <= down_m(layers["intakes"])[0] <= 4010
    assert 4190 <= NORTH - site.geometry.y <= 4300


def test_a_spurious_ridge_gives_no_head(tmp_path):
    results = Study(write_study(tmp_path, dammed(valley(uniform(0.002))))).stages.results
    assert results.layers["sites"].empty
    main_reason = max(results.removed, key=results.removed.get)
    assert main_reason == Removal.TOO_LITTLE_HEAD
    assert results.removed[main_reason] == 42


def test_a_spurious_ridge_adds_nothing_to_a_real_slope(tmp_path):
    layers = hydroscout.run(write_study(tmp_path, dammed(valley(uniform(0.03)))))
    true_m = 0.03 * (down_m(layers["sites"]) - down_m(layers["intakes"]))
    assert len(true_m)
    assert (layers["sites"].gross_m <= true_m + 0.1).all()


def test_the_search_keeps_what_trying_everything_would():
    settings = Settings.of(terrain={"min_area_km2": 0.2}, layout={"max_canal_m": 600})
    hills = valley(uniform(0.1), 0.3)[:90] + ndimage.gaussian_filter(rough(3, (90, 121)), 2) * 4
    terrain = build_terrain(dem_of(hills), settings.terrain)
    ground, limits = Surface.of(terrain, terrain.water), LayoutLimits.of(settings, CELL_M)
    estimator, rivers = build_estimator(settings, read_market(settings)), terrain.rivers
    intakes = np.flatnonzero(rivers.down >= 0)[::8]
    objective = SearchObjective(np.full(len(rivers), 0.05), np.zeros(len(rivers)), (9000.0, 2000.0))
    found = search(ground, limits, estimator, intakes, objective)

    def net_cost(intake, head_m, kind, length_m, fall_m, slope_squared, gullies, pipe_m):
        rates = rates_at(estimator, 0.05, head_m)
        headrace = headrace_cost(rates, int(kind), length_m, slope_squared, float(gullies))
        slope = slope_squared**0.5 if length_m else ground.bank_slope[intake]
        cost = rates.station + headrace + penstock_cost(rates, pipe_m, head_m - fall_m, slope)
        return cost - 9000 * rates.power_kw * (1 - fall_m / head_m)

    def every_layout(intake):
        intake_z = rivers.low_z[intake]
        tails = np.flatnonzero((rivers.first <= intake) & (np.arange(len(rivers)) > intake))
        heads_m = {t: head for t in tails if 10 <= (head := rivers.head_m(intake, t)) <= 200}
        for tail, pipe_m, *_ in lay_along_valley(ground, limits, intake, intake_z):
            if tail in heads_m:
                yield net_cost(intake, heads_m[tail], HeadraceKind.NONE, 0.0, 0, 0.0, 0, pipe_m)
        for bank in (canal.LEFT, canal.RIGHT):
            trace = canal.trace_canal(ground, limits, intake, bank, 0.0)
            route = pipe.route_pipe(ground, limits, intake, intake_z, trace)
            for (step, point), (tail, head_m) in product(enumerate(trace), heads_m.items()):
                fall_m = point[canal.FALL]
                pipe_m, _ = lay_straight(ground, limits, *point[:2], intake_z - fall_m, tail)
                rest = (
                    fall_m,
                    point[canal.SLOPE_SQUARED] / max(step, 1),
                    point[canal.GULLIES],
                    pipe_m,
                )
                if pipe_m <= limits.max_penstock_m:
                    yield net_cost(intake, head_m, HeadraceKind.CANAL, step * limits.step_m, *rest)
                    yield net_cost(
                        intake, head_m, HeadraceKind.PIPE, route[step, pipe.LENGTH], *rest
                    )

    headraces = found.kind, found.canal_m, found.fall_m.clip(0), found.side_slope**2
    sizes = zip(
        found.intake, found.gross_m(rivers), *headraces, found.gullies, found.pipe_m, strict=True
    )
    kept = np.array([net_cost(*size) for size in sizes])
    assert len(set(found.intake)) > 8
    for intake in intakes.tolist():
        best = min(every_layout(intake), default=np.inf)
        assert kept[found.intake == intake].min(initial=np.inf) == pytest.approx(best)
