"""How many cores a run keeps busy in each of its stages."""

import subprocess
import time
from itertools import pairwise
from typing import NamedTuple

import psutil

HEARD = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
"""How to start a process for `hear_stages`."""


class Mark(NamedTuple):
    stage: str
    clock_s: float
    busy_s: float


def hear_stages(process: subprocess.Popen) -> list[Mark]:
    """A mark as each stage begins, until the process ends."""
    return [
        Mark(line.strip(".\n").lower(), time.perf_counter(), _busy_seconds(process.pid))
        for line in process.stdout
        if line.endswith("...\n")
    ]


def cores_by_stage(marks: list[Mark], end_s: float, busy_s: float) -> dict[str, float]:
    """On average. The last stage runs to `end_s`, by when the process was busy for `busy_s`."""
    return {
        begun.stage: (ended.busy_s - begun.busy_s) / (ended.clock_s - begun.clock_s)
        for begun, ended in pairwise([*marks, Mark("", end_s, busy_s)])
    }


def _busy_seconds(pid: int) -> float:
    """The processor time used so far by a process and those that it has started."""
    parent = psutil.Process(pid)
    return sum(sum(process.cpu_times()[:4]) for process in (parent, *parent.children()))
