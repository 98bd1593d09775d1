"""Run the scenarios of a study, or read finished results, and set the plans side by side."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import geopandas as gpd

from hydroscout.errors import InputError
from hydroscout.plan.history.compare import schemes_of, totals_of
from hydroscout.readers.plans.schemes import Scheme
from hydroscout.readers.plans.stored import StoredPlan, read_plan
from hydroscout.report.common.totals import totals_record
from hydroscout.report.compare import write_comparison
from hydroscout.report.output.folder import check_writable
from hydroscout.runtime.timer import stages_of
from hydroscout.study import Study


def run_scenarios(studies: Mapping[str, Study], folder: Path | None) -> dict[str, StoredPlan]:
    """Run each in turn, into a folder of its name. The earlier ones lend their ids to the later."""
    if len(studies) < 2:
        raise InputError(
            "The study has no scenario to compare. Add a table such as [scenarios.dry], with "
            "hydrology.specific_discharge = 4 under it; or name two or more results folders."
        )
    if folder is not None:
        _check_folders(studies, folder)
    plans, seen = dict[str, StoredPlan](), dict[str, Scheme]()
    for name, study in studies.items():
        study.stages.elsewhere = list(seen.values())
        try:
            with stages_of(name):
                totals = totals_record(study.stages.results)
                if folder is not None:
                    study.write(folder / name)
        except InputError as error:
            raise InputError(f'In the scenario "{name}": {error}') from error
        plan = study.stages.as_stored("streams")
        crs = next(iter(plans.values()), plan).layers["sites"].crs  # Another DEM may have another.
        plans[name] = StoredPlan.of(plan.layers, plan.record | {"totals": totals}, crs)
        seen = {site.site_id: site for site in plan.sites} | seen
    return plans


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


def _check_folders(studies: Mapping[str, Study], folder: Path) -> None:
    named = (each.settings.inputs.baseline for each in studies.values())
    baselines = {baseline.resolve() for baseline in named if baseline}
    for name in studies:
        if (folder / name).resolve() in baselines:
            raise InputError(
                f"{folder / name} is a baseline, and would be replaced before every scenario had "
                "read it. Choose another folder for the comparison."
            )
        check_writable(folder / name)
