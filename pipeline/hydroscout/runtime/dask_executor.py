"""Run heavy work on a Dask cluster. Only this module needs the extra `cluster`.

Rasters and the work itself pass through a folder that every worker can reach. No worker holds
anything that the run depends on, so one that dies costs only the piece that it was working on.

To read the DEM, a worker takes a file and then a band of rows. It also takes a band to route water,
and to route lines, where the band is done again whenever a row that borders it changes. In the
layout search it takes the intakes of a part of the rivers, with their bands and a margin of the
longest canal and penstock. In pricing it takes the powerhouses of such a part, and returns only the
shortlist. No result depends on where the bands or the rivers are cut.

The client joins seas, voids and catchments across the cuts, floods the graph of basins, joins the
hamlets and the shortlists, selects and writes. Of the DEM it reads only windows, and the pages
under the lines that it draws.
"""

import functools
import logging
import mmap
import shutil
import signal
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, TypeVar

from numba.core.dispatcher import Dispatcher

from hydroscout.config.terrain import TerrainSettings
from hydroscout.errors import InputError
from hydroscout.runtime import cache
from hydroscout.runtime.executor import use_executor
from hydroscout.runtime.fingerprint import digest
from hydroscout.runtime.pickling import pieces_of, value_of
from hydroscout.runtime.threads import run_uninterrupted

try:
    import cloudpickle
    import dask.config
    import distributed
    from distributed.client import ClosedClientError
    from distributed.comm import CommClosedError
    from distributed.gc import disable_gc_diagnosis
    from distributed.utils import silence_logging_cmgr

except ImportError as error:
    raise InputError(
        'A cluster needs Dask. Install hydroscout with its extra, `pip install ".[cluster]"`.'
    ) from error

T = TypeVar("T")
R = TypeVar("R")

CONNECT_S = 10
WITHOUT_WORKERS_S = 120
"""How long a run waits when the cluster has no worker."""
_LOCAL_SETTINGS = {
    # Dask's own value makes glibc fetch fresh pages from the system for every array over 128 kB.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    "distributed.worker.profile.enabled": False,  # It is only for the dashboard.
}
_ABANDONED_S = 7 * 24 * 3600
"""A scratch folder untouched for this long is that of a run that was killed."""


@contextmanager
def use_cluster(
    scheduler: str | None, workers: int | None, *terrains: TerrainSettings
) -> Iterator[None]:
    """Inside the block, heavy work goes to that scheduler, or else to as many local workers."""
    if any({each.engine, each.cross_check} - {"least-cost", None} for each in terrains):
        raise InputError(
            "pysheds and richdem need the whole DEM in one process, so they cannot run on a "
            "cluster. Leave out terrain.engine and terrain.cross_check, or run without one."
        )
    with ExitStack() as stack:
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))  # We say what went wrong.
        scratch = stack.enter_context(new_scratch())
        if scheduler is None:
            scheduler = stack.enter_context(local_cluster(workers)).scheduler_address
        client = stack.enter_context(_connect(scheduler))
        with use_executor(DaskExecutor(client, scratch)):
            yield


@dataclass(frozen=True)
class DaskExecutor:
    client: "distributed.Client"
    scratch: Path

    def map(
        self, work: Callable[[T], R], pieces: Sequence[T], on_done: Callable[[int], None]
    ) -> list[R]:
        task = self.scratch / f"{uuid.uuid4().hex}.work"
        perform = functools.partial(_perform, task, digest())
        try:
            with task.open("wb") as file:
                file.writelines(pieces_of(work, _WorkPickler))
            futures = self.client.map(perform, list(pieces), key=f"hydroscout-{task.stem}")
            self._wait_for(futures, on_done)
            return self.client.gather(futures)
        except distributed.KilledWorker as error:
            raise InputError(
                "Worker after worker died on the same piece of work. They may be short of memory."
            ) from error
        except (CancelledError, ClosedClientError, CommClosedError) as error:
            raise InputError("The connection to the scheduler was lost.") from error
        except OSError as error:
            raise InputError(
                f"The cluster could not go on ({error}). Has {self.scratch.parent} room to spare?"
            ) from error
        finally:
            with suppress(OSError):  # Windows keeps a file that a worker still has open.
                task.unlink()

    def _wait_for(
        self, futures: list["distributed.Future"], on_done: Callable[[int], None]
    ) -> None:
        """Dask itself would wait for ever."""
        last_seen = time.monotonic()
        while time.monotonic() - last_seen < WITHOUT_WORKERS_S:
            try:
                distributed.wait(futures, timeout=1)
                return
            except TimeoutError:
                on_done(sum(future.done() for future in futures))
                if self.client.nthreads():
                    last_seen = time.monotonic()
        raise InputError(f"The cluster has had no worker for {WITHOUT_WORKERS_S} s.")


class _WorkPickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Send a kernel by its name. Sent as code, it would be compiled again by every worker."""
        if isinstance(value, Dispatcher):
            return value.py_func.__qualname__
        return super().reducer_override(value)


def _perform(task: Path, program: str, piece: Any) -> Any:
    if program != digest():
        raise InputError("A worker has other versions of hydroscout or of its libraries than this.")
    return _work_in(task)(piece)


@functools.lru_cache(maxsize=1)
def _work_in(task: Path) -> Callable[[Any], Any]:
    """The file is mapped, so that a worker reads only what it uses."""
    try:
        with task.open("rb") as file:
            return value_of(memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)))
    except OSError as error:
        raise InputError(
            f"A worker cannot read {task.parent}. Set HYDROSCOUT_CACHE to a folder that every "
            "machine has at the same path."
        ) from error


@contextmanager
def local_cluster(workers: int | None) -> Iterator["distributed.LocalCluster"]:
    """Dask cannot finish with a cluster that Ctrl-C has left half started or half closed."""
    stack = ExitStack()
    try:
        stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
        local = run_uninterrupted(lambda: stack.enter_context(_start_local(workers)))
        disable_gc_diagnosis()  # Its callback swallows a Ctrl-C that comes during a collection.
        yield local
    finally:
        run_uninterrupted(stack.close)


def _start_local(workers: int | None) -> "distributed.LocalCluster":
    # A terminal signals the workers too, on Ctrl-C and when it closes. They inherit this thread's
    # mask, and so leave it to the run to stop them.
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP})
        resource_tracker.ensure_running()  # Starting it lifts the mask on SIGINT.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=None,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # Even without a dashboard, Dask would take port 8787.
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )


def _connect(scheduler: str) -> "distributed.Client":
    try:
        return distributed.Client(scheduler, timeout=CONNECT_S)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. An address looks like tcp://HOST:8786."
        ) from error


@contextmanager
def new_scratch() -> Iterator[Path]:
    home = cache.folder().absolute()
    try:
        home.mkdir(parents=True, exist_ok=True)
        for old in home.glob("*.scratch"):
            with suppress(OSError):  # Another run may be removing it.
                if time.time() - old.stat().st_mtime > _ABANDONED_S:
                    shutil.rmtree(old, ignore_errors=True)
        folder = Path(tempfile.mkdtemp(".scratch", dir=home))
    except OSError as error:
        raise InputError(
            f"A cluster needs to write in {home} ({error.strerror}). Set HYDROSCOUT_CACHE."
        ) from error
    try:
        yield folder
    finally:
        run_uninterrupted(_remove, folder)


def _remove(scratch: Path) -> None:
    """Renamed first, so that a worker that is still at its piece can add nothing."""
    with suppress(OSError):
        scratch = scratch.rename(scratch.with_suffix(".spent.scratch"))
    shutil.rmtree(scratch, ignore_errors=True)
