import io

from rich.console import Console

from hydroscout.cli import progress
from hydroscout.runtime.executor import parallel_map
from hydroscout.runtime.progress import count_off, report_step, watch_progress


def shown(monkeypatch, quiet_s=10, **console):
    screen = io.StringIO()
    monkeypatch.setattr(progress, "aside", Console(file=screen, width=120, **console))
    with progress.progress_bar(2, quiet_s) as on_stage:
        on_stage("[dry]: layout search")
        parallel_map(abs, [1, 2], count_off("parts", 2))
    return screen.getvalue()


def test_parts_are_counted_as_they_end_and_work_within_them_is_silent():
    heard = []
    with watch_progress(lambda *step: heard.append(step)):
        parallel_map(report_step, "abcd", count_off("parts", 4))
    assert heard == [(f"{done} of 4 parts", done / 4) for done in range(1, 5)]


def test_a_terminal_shows_the_stage_and_its_count(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    assert "[dry]: layout search: 2 of 2 parts" in shown(monkeypatch, force_terminal=True)


def test_a_log_gets_the_steps_only_of_a_stage_that_takes_long(monkeypatch):
    assert shown(monkeypatch, markup=False).splitlines() == ["[dry]: layout search..."]
    steps = shown(monkeypatch, quiet_s=0, markup=False).splitlines()[1:]
    assert steps == [f"[dry]: layout search: {done} of 2 parts" for done in (1, 2)]
