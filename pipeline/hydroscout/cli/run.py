"""`hydroscout run` and `hydroscout demo`."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from hydroscout.cli.console import out, show_glance
from hydroscout.cli.running import Scheduler, StudyArgument, Workers, running
from hydroscout.runtime.notes import listening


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
        from hydroscout.report.output.folder import MAP
        from hydroscout.study import Study

    study = Study(study_file)
    if sheet:
        sheets = [*study.settings.report.extra_sheets, *sheet]
        study = study.replace({"report": {"extra_sheets": sheets}})
    with running(study, scheduler=scheduler, workers=workers), listening(show_glance):
        folder = study.write(folder or Path("outputs", study_file.stem))
    print_summary(study.stages.results)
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
