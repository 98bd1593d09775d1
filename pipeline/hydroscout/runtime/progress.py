"""Tell whoever is watching how far a long stage has come."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import TypeAlias

from hydroscout.runtime.notes import holding

Watcher: TypeAlias = Callable[[str, float | None], None]
"""Is given the step in words and, if it can be counted, the share of the stage that is done."""

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def watch_progress(watcher: Watcher) -> AbstractContextManager[None]:
    """It hears only from the thread that enters the block."""
    return holding(_watcher, watcher)


def report_step(step: str, share: float | None = None) -> None:
    if watcher := _watcher.get():
        watcher(step, share)


def count_off(things: str, total: int) -> Callable[[int], None]:
    """A function to call with the number of `things` that are done."""
    return lambda done: report_step(f"{done:,} of {total:,} {things}", done / total)
