"""What the commands have in common: their options and, to run a study, a cluster and a bar."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydroscout.cli.progress import progress_bar
from hydroscout.errors import InputError
from hydroscout.runtime.notes import holding
from hydroscout.runtime.timer import on_stage

if TYPE_CHECKING:
    from hydroscout.study import Study

StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Run on a local cluster of N processes.")
]


@contextmanager
def running(
    *studies: "Study", scheduler: str | None, workers: int | None, more_steps: int = 1
) -> Iterator[None]:
    """`more_steps` are those that follow each study's own stages."""
    from hydroscout.stages import STEPS

    if scheduler is not None and workers is not None:
        raise InputError("Give --scheduler for a cluster that is running, or --workers, not both.")
    with ExitStack() as stack:
        if scheduler is not None or workers is not None:
            from hydroscout.runtime.dask_executor import use_cluster

            terrains = (study.settings.terrain for study in studies)
            stack.enter_context(use_cluster(scheduler, workers, *terrains))
        announce = stack.enter_context(progress_bar(len(studies) * (len(STEPS) + more_steps)))
        stack.enter_context(holding(on_stage, announce))
        yield
