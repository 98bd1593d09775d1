"""Run the scenarios of a study, or read finished results, and set the plans side by side."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import geopandas as gpd

from hydroscout.config.study import StudyFile
from hydroscout.errors import InputError
from hydroscout.plan.history.compare import schemes_of, totals_of
from hydroscout.readers.plans.schemes import Scheme
from hydroscout.readers.plans.stored import StoredPlan, read_plan, schemes_in
from hydroscout.report.common.tables import tidy_layers
from hydroscout.report.common.totals import totals_record
from hydroscout.report.compare import write_comparison
from hydroscout.report.output.folder import check_writable
from hydroscout.report.write import write_results
from hydroscout.study import run_study


def run_scenarios(
    studies: Mapping[str, StudyFile],
    folder: Path | None,
    on_stage: Callable[[str], None] | None = None,
) -> dict[str, StoredPlan]:
    """Run each in turn, into a folder of its name. They share stages through the cache."""
    if len(studies) < 2:
        raise InputError(
            "The study has no scenario to compare. Add a table such as [scenarios.dry], with "
            "hydrology.specific_discharge = 4 under it; or name two or more results folders."
        )
    if folder is not None:
        _check_folders(studies, folder)
    plans, seen = {}, dict[str, Scheme]()
    for name, study in studies.items():

        def announce(stage: str, name: str = name) -> None:
            if on_stage:
                on_stage(f"{name}: {stage}")

        try:
            results = run_study(study, announce, list(seen.values()))
        except InputError as error:
            raise InputError(f'In the scenario "{name}": {error}') from error
        if folder is not None:
            write_results(results, folder / name, announce)
        layers = tidy_layers(results)
        record = {"settings": study.model_dump(mode="json"), "totals": totals_record(results)}
        plans[name] = StoredPlan(schemes_in(layers), layers, record)
        seen = {site.site_id: site for site in plans[name].sites} | seen
    return _in_one_crs(plans)


def read_plans(folders: Sequence[Path]) -> dict[str, StoredPlan]:
    """Each by the name of its folder, with as many of its parents as tell it from the others."""
    paths = [folder.resolve() for folder in folders]
    if len(paths) < 2 or len(set(paths)) < len(paths):
        raise InputError("Give a study file, or two or more different results folders.")
    depth = 1
    while len({path.parts[-depth:] for path in paths}) < len(paths):
        depth += 1
    first = read_plan(folders[0], streams=True)
    plans = [first, *(read_plan(each, first.layers["sites"].crs) for each in folders[1:])]
    return dict(zip(("/".join(path.parts[-depth:]) for path in paths), plans, strict=True))


def compare_plans(
    plans: Mapping[str, StoredPlan], folder: Path | None
) -> dict[str, gpd.GeoDataFrame]:
    schemes, totals = schemes_of(plans), totals_of(plans)
    if folder is not None:
        write_comparison(plans, schemes, totals, folder)
    return {"schemes": schemes, "totals": totals}


def _check_folders(studies: Mapping[str, StudyFile], folder: Path) -> None:
    baselines = {
        each.inputs.baseline.resolve() for each in studies.values() if each.inputs.baseline
    }
    for name in studies:
        if (folder / name).resolve() in baselines:
            raise InputError(
                f"{folder / name} is a baseline, and would be replaced before every scenario had "
                "read it. Choose another folder for the comparison."
            )
        check_writable(folder / name)


def _in_one_crs(plans: dict[str, StoredPlan]) -> dict[str, StoredPlan]:
    """A scenario with another DEM may have been worked in another."""
    crs = next(iter(plans.values())).layers["sites"].crs
    for name, plan in plans.items():
        if plan.layers["sites"].crs != crs:
            layers = {k: v.to_crs(crs) for k, v in plan.layers.items() if "geometry" in v}
            plans[name] = StoredPlan(schemes_in(layers), layers, plan.record)
    return plans
