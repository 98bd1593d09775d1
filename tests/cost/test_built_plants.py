"""The model against published plants. Each is judged by a fit that left it out."""

from pytest import approx


def test_two_thirds_of_built_costs_are_within_a_factor_of_2(shared, benchmark_named):
    result = benchmark_named("built_costs").compare(shared / "reference" / "built-costs.csv")
    assert result.within(2) >= 2 / 3 * len(result.plants)
    assert result.refit == approx(1, abs=0.05)


def test_the_schemes_of_the_laos_map_study_come_in_the_manuals_order(shared, benchmark_named):
    result = benchmark_named("laos").compare(shared / "reference" / "laos-map-study.csv")
    assert result.summary["rank_correlation"] >= 0.85


def test_output_bore_and_headworks_are_those_of_real_designs(shared, benchmark_named):
    plants = benchmark_named("built_plants").compare(shared / "reference" / "built-plants.csv")
    for column, error in (("kw", 0.07), ("bore_mm", 0.15), ("weir_len_m", 0.3), ("basin_m2", 0.4)):
        assert (plants[f"our_{column}"] / plants[column]).median() == approx(1, abs=error)
    known = plants.dropna(subset="turbine")
    assert (known.our_turbine == known.turbine).mean() >= 0.8
