"""Screen whole provinces for small run-of-river hydropower.

A `Study` holds a whole study, and answers questions about it. `run` does one in a single call, and
`compare` sets plans side by side. `appraise` designs and prices sites without a map: it takes a
`Site`, a `Duty`, `Settings`, and the prices from `read_market`. These names are the public ones,
and later releases keep them. The modules beneath are internal.
"""

from collections.abc import Sequence
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any

from hydroscout.errors import InputError
from hydroscout.version import __version__

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from hydroscout.config.study import Settings
    from hydroscout.cost.appraisal import appraise
    from hydroscout.cost.duty import Duty
    from hydroscout.design.site import Site
    from hydroscout.plan.one_site import seasonal_curve
    from hydroscout.readers.prices import read_market
    from hydroscout.study import Study

__all__ = [
    "Duty",
    "InputError",
    "Settings",
    "Site",
    "Study",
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
    "Study": "hydroscout.study",
    "appraise": "hydroscout.cost.appraisal",
    "read_market": "hydroscout.readers.prices",
    "seasonal_curve": "hydroscout.plan.one_site",
}


def run(
    path_or_study: str | PathLike[str] | dict[str, Any],
    out: str | PathLike[str] | None = None,
) -> "dict[str, GeoDataFrame]":
    """Find, design, price and rank the sites of a study.

    Parameters
    ----------
    path_or_study : path or dict
        A study file, or a dictionary of the same form, as `Study` takes it.
    out : path, optional
        A folder for the map, the sheets, the report and the GIS files. They replace those of an
        earlier run, whole or not at all. Without it, no results are written.

    Returns
    -------
    dict
        Every layer by its name, as in `Study.layers`.

    Raises
    ------
    InputError
        If a setting or a file is wrong. Warnings go to the logger `hydroscout`.

    Examples
    --------
    >>> import hydroscout
    >>> study = {"inputs": {"dem": "dem.tif"}, "hydrology": {"specific_discharge": 8}}
    >>> sites = hydroscout.run(study)["sites"]
    >>> sites["cost_kw"].is_monotonic_increasing
    True
    """
    from hydroscout.study import Study

    study = Study(path_or_study)
    if out is not None:
        study.write(out)
    return dict(study.layers)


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
    from hydroscout.scenarios import compare_plans, read_plans, run_scenarios
    from hydroscout.study import Study

    folder = None if out is None else at_home(out)
    if isinstance(study_or_folders, str | PathLike | dict):
        return compare_plans(run_scenarios(Study(study_or_folders).scenarios(), folder), folder)
    return compare_plans(read_plans([at_home(each) for each in study_or_folders]), folder)


def __getattr__(name: str) -> Any:
    if name not in _IMPORTED_ON_USE:
        raise AttributeError(f"module 'hydroscout' has no attribute {name!r}")
    return getattr(import_module(_IMPORTED_ON_USE[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
