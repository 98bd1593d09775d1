"""The options with which a command runs a study on a cluster."""

from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Annotated

import typer

from hydroscout.errors import InputError

if TYPE_CHECKING:
    from hydroscout.config.study import StudyFile

Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Run on a local cluster of N processes.")
]


def cluster_for(
    scheduler: str | None, workers: int | None, *studies: "StudyFile"
) -> AbstractContextManager:
    if scheduler is None and workers is None:
        return nullcontext()
    if scheduler is not None and workers is not None:
        raise InputError("Give --scheduler for a cluster that is running, or --workers, not both.")
    from hydroscout.runtime.dask_executor import use_cluster

    return use_cluster(scheduler, workers, *(study.terrain for study in studies))
