"""`hydroscout compare`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.table import Column, Table

from hydroscout.cli.console import out
from hydroscout.cli.running import Json, Scheduler, Workers, running

_TOTALS = {
    "sites": "Sites",
    "power_kw": "Hydro kW",
    "hh_served": "Households",
    "capex": "Capital US$",
    "life_cost": "Lifetime US$",
}


def compare(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="STUDY | DIR DIR...", help="A study file, or results folders."),
    ],
    folder: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Where to write. Default: outputs/compare."),
    ] = None,
    as_json: Json = False,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Compare a study with its scenarios, or compare finished results."""
    from hydroscout.config.base import at_home
    from hydroscout.report.common.tables import with_degrees
    from hydroscout.report.compare import PAGE
    from hydroscout.scenarios import compare_plans, read_plans, run_scenarios
    from hydroscout.study import Study

    folder, paths = at_home(folder or Path("outputs", "compare")), list(map(at_home, paths))
    if len(paths) == 1 and not paths[0].is_dir():
        studies = Study(paths[0]).scenarios()
        with running(*studies.values(), scheduler=scheduler, workers=workers):
            plans = run_scenarios(studies, folder)
    else:
        plans = read_plans(paths)
    found = compare_plans(plans, folder)
    totals, schemes = found["totals"], with_degrees(found["schemes"])
    if as_json:
        tables = {"totals": totals, "schemes": schemes}
        plain = {name: json.loads(each.to_json(orient="records")) for name, each in tables.items()}
        typer.echo(json.dumps(plain, indent=2))
        return
    figures = (Column(heading, justify="right") for heading in _TOTALS.values())
    table = Table("Scenario", *figures, box=box.SIMPLE_HEAD, pad_edge=False)
    for plan in totals.to_dict("records"):
        cells = (f"{plan[field]:,.0f}".replace("nan", "-") for field in _TOTALS)
        table.add_row(plan["scenario"], *cells)
    out.print(table)
    out.print(f"Schemes: {len(schemes):,}. Chosen in every plan: {schemes.always.sum():,}.")
    out.print(f"Open {folder / PAGE}", soft_wrap=True)
