"""Who does the heavy work: this machine's threads, unless a cluster has been put in their place.

A piece of work may run in another process, and more than once. So it changes nothing that it was
given, logs nothing, and either returns its result or writes it to its own band of a raster.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar
from pathlib import Path
from typing import Protocol, TypeVar

from hydroscout.runtime.notes import holding
from hydroscout.runtime.threads import map_threads

T = TypeVar("T")
R = TypeVar("R")


class Executor(Protocol):
    @property
    def scratch(self) -> Path:
        """The folder that rasters are kept in."""

    def map(
        self, work: Callable[[T], R], pieces: Sequence[T], on_done: Callable[[int], None]
    ) -> list[R]: ...


_executor: ContextVar[Executor | None] = ContextVar("executor", default=None)


def use_executor(executor: Executor) -> AbstractContextManager[None]:
    return holding(_executor, executor)


def scratch_folder() -> Path | None:
    return executor.scratch if (executor := _executor.get()) else None


def on_cluster() -> bool:
    return scratch_folder() is not None


def parallel_map(
    work: Callable[[T], R], pieces: Sequence[T], on_done: Callable[[int], None] = lambda count: None
) -> list[R]:
    """What `work` returns for each piece, in order. `on_done` is told how many have ended."""
    if executor := _executor.get():
        return executor.map(work, pieces, on_done)
    return map_threads(work, pieces, on_done=on_done)
