"""Time the stages of a run, and tell whoever is watching as each begins."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from hydroscout.runtime.notes import holding

on_stage: ContextVar[Callable[[str], None]] = ContextVar("on_stage", default=lambda stage: None)
"""Is called with the name of each stage."""


class Timer:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        """A stage may be entered again, and its times then add up."""
        if stage not in self.seconds:
            on_stage.get()(stage)
        start = time.perf_counter()
        yield
        self.seconds[stage] = round(self.seconds.get(stage, 0) + time.perf_counter() - start, 2)


def stages_of(scenario: str) -> AbstractContextManager[None]:
    """Inside the block, each stage is announced with the scenario's name."""
    announce = on_stage.get()
    return holding(on_stage, lambda stage: announce(f"{scenario}: {stage}"))
