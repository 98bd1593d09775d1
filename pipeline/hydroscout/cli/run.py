"""`hydroscout run` and `hydroscout demo`."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from hydroscout.cli.cluster import Scheduler, Workers, cluster_for
from hydroscout.cli.console import out, show_glance
from hydroscout.cli.progress import progress_bar
from hydroscout.runtime.notes import listening

StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]


def run(
    study_file: StudyArgument,
    folder: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Where to write. Default: outputs/<STUDY>."),
    ] = None,
    sheet: Annotated[
        list[str] | None,
        typer.Option(metavar="SITE_ID", help="Also write this site's sheet. May be repeated."),
    ] = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Find, design, price and rank the sites of a study."""
    with _never_collected():
        from hydroscout.cli.summary import print_summary
        from hydroscout.config.base import at_home
        from hydroscout.readers.study_file import read_study
        from hydroscout.report.output.folder import MAP, check_writable
        from hydroscout.report.write import write_results
        from hydroscout.study import STAGE_COUNT, run_study

    study = read_study(study_file)
    if sheet:
        extra = {"extra_sheets": [*study.report.extra_sheets, *sheet]}
        study = study.model_copy(update={"report": study.report.model_copy(update=extra)})
    folder = at_home(folder or Path("outputs", study_file.stem))
    with cluster_for(scheduler, workers, study), progress_bar(STAGE_COUNT + 1) as on_stage:
        check_writable(folder)
        with listening(show_glance):
            results = run_study(study, on_stage)
        write_results(results, folder, on_stage)
    print_summary(results)
    out.print(f"Open {folder / MAP}", soft_wrap=True)


def demo(
    folder: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to write.")] = Path(
        "outputs/demo"
    ),
) -> None:
    """Run a full study of real terrain with invented villages. Needs no network."""
    from hydroscout.config.base import at_home
    from hydroscout.report.starter.demo import write_demo_inputs

    out.print(
        "Demo: the terrain is real; the villages, road, power line, reserve and flow are invented."
    )
    run(write_demo_inputs(at_home(folder).absolute() / "demo-inputs"), folder)


@contextmanager
def _never_collected() -> Iterator[None]:
    """Modules live as long as the program. Searching them for garbage costs a second a run."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
