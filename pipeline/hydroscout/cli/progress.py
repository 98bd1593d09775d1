"""Show how far a run has come: as a bar on a terminal, and otherwise in lines."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from hydroscout.cli.console import aside
from hydroscout.runtime.progress import watch_progress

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
    task = progress.add_task("", total=stages)
    stage, done, printed_at = "", -1, time.monotonic()

    def show(line: str) -> None:
        nonlocal printed_at
        if not aside.is_terminal:
            aside.print(line)
            printed_at = time.monotonic()

    def on_stage(name: str) -> None:
        nonlocal stage, done
        stage, done = name.capitalize(), done + 1
        progress.update(task, description=stage, completed=done)
        show(f"{stage}...")

    def on_step(step: str, share: float | None) -> None:
        progress.update(task, description=f"{stage}: {step}", completed=done + (share or 0))
        if time.monotonic() - printed_at >= quiet_s:
            show(f"{stage}: {step}")

    with (
        progress if aside.is_terminal else nullcontext(),
        watch_progress(on_step),
        on_first_compile(lambda: aside.print(_COMPILING, soft_wrap=True)),
    ):
        yield on_stage
