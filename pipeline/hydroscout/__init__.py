"""Screen whole provinces for small run-of-river hydropower.

`run` does a whole study, and `compare` sets plans side by side. `appraise` designs and prices sites
without a map: it takes a `Site`, a `Duty`, `Settings`, and the prices from `read_market`. These
names are the public ones, and later releases keep them. The modules beneath are internal.
"""

from collections.abc import Sequence
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any

from hydroscout.errors import InputError
from hydroscout.version import __version__

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from hydroscout.config.study import Settings, StudyFile
    from hydroscout.cost.appraisal import appraise
    from hydroscout.cost.duty import Duty
    from hydroscout.design.site import Site
    from hydroscout.plan.one_site import seasonal_curve
    from hydroscout.readers.prices import read_market

__all__ = [
    "Duty",
    "InputError",
    "Settings",
    "Site",
    "__version__",
    "appraise",
    "compare",
    "read_market",
    "run",
    "seasonal_curve",
]

# These modules take seconds to import, which `hydroscout --help` is spared.
_IMPORTED_ON_USE = {
    "Duty": "hydroscout.cost.duty",
    "Settings": "hydroscout.config.study",
    "Site": "hydroscout.design.site",
    "appraise": "hydroscout.cost.appraisal",
    "read_market": "hydroscout.readers.prices",
    "seasonal_curve": "hydroscout.plan.one_site",
}


def run(
    path_or_study: "str | PathLike[str] | dict[str, Any] | StudyFile",
    out: str | PathLike[str] | None = None,
) -> "dict[str, GeoDataFrame]":
    """Find, design, price and rank the sites of a study.

    Parameters
    ----------
    path_or_study : path or dict
        A study file, or a dictionary of the same form. The paths in a dictionary are relative to
        the current folder. Its numbers may be NumPy's, and any vector or table input may be a
        GeoDataFrame or a DataFrame.
    out : path, optional
        A folder for the map, the sheets, the report and the GIS files. They replace those of an
        earlier run, whole or not at all. Without it, no results are written.

    Returns
    -------
    dict
        Each layer by its name: `sites`, `intakes`, `lines`, `settlements` and the others that
        docs/results.md lists. They are GeoDataFrames in the study's metric CRS, or DataFrames
        if they have no geometry. A field's name ends in its unit, as `gross_m` and `power_kw` do,
        and money is in US$. `sites` is in rank order, and is empty if no site was found.

    Raises
    ------
    InputError
        If a setting or a file is wrong. Warnings go to the logger `hydroscout`.

    Examples
    --------
    With a DEM and a dry-season flow of 8 L/s for each km² of catchment:

    >>> import hydroscout
    >>> study = {"inputs": {"dem": "dem.tif"}, "hydrology": {"specific_discharge": 8}}
    >>> sites = hydroscout.run(study)["sites"]
    >>> sites["cost_kw"].is_monotonic_increasing
    True
    """
    from hydroscout.config.base import at_home
    from hydroscout.readers.study_file import as_study
    from hydroscout.report.common.tables import tidy_layers
    from hydroscout.report.output.folder import check_writable
    from hydroscout.report.write import write_results
    from hydroscout.study import run_study

    study = as_study(path_or_study)
    if out is not None:
        check_writable(at_home(out))
    results = run_study(study)
    if out is not None:
        write_results(results, at_home(out))
    return tidy_layers(results)


def compare(
    study_or_folders: "str | PathLike[str] | dict[str, Any] | Sequence[str | PathLike[str]]",
    out: str | PathLike[str] | None = None,
) -> "dict[str, GeoDataFrame]":
    """Run a study and its scenarios, or read finished results, and compare the plans.

    Parameters
    ----------
    study_or_folders : path, dict or list of paths
        A study with `scenarios`, as `run` takes it; or two or more results folders, of any format.
    out : path, optional
        A folder for `compare.html` and `compare.csv`, and for a folder of results for each
        scenario that is run. Without it, nothing is written.

    Returns
    -------
    dict
        `totals` is a DataFrame with a row for each plan. The study itself is the scenario "base".
        `schemes` is a GeoDataFrame with a row for each scheme: its `site_id`, the number of plans
        that it is `chosen_in`, whether that is `always`, and a column `in_NAME` for each plan.

    Raises
    ------
    InputError
        If a setting, a file or a folder is wrong, or there is only one plan.

    Examples
    --------
    >>> import hydroscout
    >>> study = {"inputs": {"dem": "dem.tif"}, "hydrology": {"specific_discharge": 8}}
    >>> study["scenarios"] = {"dry": {"hydrology": {"specific_discharge": 4}}}
    >>> hydroscout.compare(study)["totals"]["scenario"].tolist()
    ['base', 'dry']
    """
    from hydroscout.config.base import at_home
    from hydroscout.readers.study_file import as_scenarios
    from hydroscout.scenarios import compare_plans, read_plans, run_scenarios

    folder = None if out is None else at_home(out)
    if isinstance(study_or_folders, str | PathLike | dict):
        return compare_plans(run_scenarios(as_scenarios(study_or_folders), folder), folder)
    return compare_plans(read_plans([at_home(each) for each in study_or_folders]), folder)


def __getattr__(name: str) -> Any:
    if name not in _IMPORTED_ON_USE:
        raise AttributeError(f"module 'hydroscout' has no attribute {name!r}")
    return getattr(import_module(_IMPORTED_ON_USE[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
