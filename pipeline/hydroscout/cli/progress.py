"""Show how far a run has come: as a bar on a terminal, and otherwise in lines."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from hydroscout.cli.console import aside
from hydroscout.runtime.progress import watch_progress

if TYPE_CHECKING:
    from rich.progress import Progress

_COMPILING = (
    "Compiling the fast code for this machine. It takes about a minute, and later runs reuse it."
)


@contextmanager
def progress_bar(stages: int, quiet_s: float = 10.0) -> Iterator[Callable[[str], None]]:
    """Yield a function to call as each stage begins.

    Off a terminal, a step is printed only if nothing has been for `quiet_s`.
    """
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    from hydroscout.runtime.kernels import on_first_compile

    words = TextColumn("{task.description}", markup=False)
    columns = (SpinnerColumn("line"), BarColumn(), TimeElapsedColumn(), words)
    progress = Progress(*columns, console=aside, transient=True)
    shown = _Bar(progress, stages) if aside.is_terminal else _Lines(quiet_s)
    with (
        progress if aside.is_terminal else nullcontext(),
        watch_progress(shown.step),
        on_first_compile(lambda: aside.print(_COMPILING, soft_wrap=True)),
    ):
        yield shown.stage


class _Bar:
    def __init__(self, progress: "Progress", stages: int) -> None:
        self._progress, self._task = progress, progress.add_task("", total=stages)
        self._stage, self._done = "", -1

    def stage(self, name: str) -> None:
        self._stage, self._done = name.capitalize(), self._done + 1
        self._progress.update(self._task, description=self._stage, completed=self._done)

    def step(self, step: str, share: float | None) -> None:
        done = self._done + (share or 0)
        self._progress.update(self._task, description=f"{self._stage}: {step}", completed=done)


class _Lines:
    def __init__(self, quiet_s: float) -> None:
        self._stage, self._printed_at, self._quiet_s = "", time.monotonic(), quiet_s

    def stage(self, name: str) -> None:
        self._stage = name.capitalize()
        self._print(f"{self._stage}...")

    def step(self, step: str, share: float | None) -> None:
        if time.monotonic() - self._printed_at >= self._quiet_s:
            self._print(f"{self._stage}: {step}")

    def _print(self, line: str) -> None:
        aside.print(line)
        self._printed_at = time.monotonic()
