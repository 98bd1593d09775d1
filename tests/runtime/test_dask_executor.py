"""Runs on worker processes, which these tests start on the loopback interface."""

import errno
import gc
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import shapely
from pandas.testing import assert_frame_equal

import hydroscout
from builders.valleys import AXIS_X, NORTH, villages, write_shapes, write_study
from hydroscout.config.study import Settings
from hydroscout.errors import InputError
from hydroscout.raster.on_disk import StoredRaster
from hydroscout.report.starter.demo import write_demo_inputs
from hydroscout.report.webmap import backdrop
from hydroscout.runtime import dask_executor, executor

RULES = Settings.of().terrain
# Dask leaves the sockets of a killed worker to the garbage collector.
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::ResourceWarning")]


@pytest.fixture(scope="module")
def scheduler():
    with dask_executor.local_cluster(2) as local:
        yield local.scheduler_address


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The demo study, with the layers and the folder of a plain run."""
    folder = tmp_path_factory.mktemp("demo")
    study = write_demo_inputs(folder / "inputs")
    layers = hydroscout.run(study, folder / "out")
    assert len(layers["sites"]) > 3
    return SimpleNamespace(study=study, layers=layers, folder=folder / "out")


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HYDROSCOUT_CACHE", str(tmp_path / "cache"))


def assert_runs_the_same(demo):
    for name, layer in hydroscout.run(demo.study).items():
        assert_frame_equal(layer, demo.layers[name], check_exact=True, obj=name)


def command(*words):
    line = [sys.executable, "-m", "hydroscout", *map(str, words)]
    return subprocess.run(line, capture_output=True, text=True, encoding="utf-8")


def test_local_workers_write_the_same_files_and_leave_no_scratch(demo, tmp_path):
    done = command("run", demo.study, "--out", tmp_path / "out", "--workers", 2)
    assert done.returncode == 0, done.stderr
    for name in ("sites.csv", "map.html", "shapefiles/catchments.shp", "shapefiles/lines.shp"):
        assert (tmp_path / "out" / name).read_bytes() == (demo.folder / name).read_bytes(), name
    assert not list((tmp_path / "cache").glob("*.scratch"))


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal to a process group")
@pytest.mark.parametrize(
    ("moment", "name", "status"),
    [
        ("starting", "SIGINT", 130),
        ("working", "SIGINT", 130),
        ("working", "SIGTERM", 143),
        ("working", "SIGHUP", 129),
    ],
)
def test_a_signal_stops_local_workers_quietly(demo, tmp_path, moment, name, status):
    heeding = f"import signal; signal.signal(signal.{name}, signal.SIG_DFL)"
    line = [sys.executable, "-c", f"{heeding}; from hydroscout.cli import main; main()"]
    line += ["run", demo.study, "--out", tmp_path / "out", "--workers", "2"]
    with psutil.Popen(line, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
        if moment == "working":
            assert any(said.startswith("Terrain") for said in run.stderr)
        while run.poll() is None and len(run.children()) < 3:  # one tracks their semaphores
            time.sleep(0.01)
        os.killpg(run.pid, signal.Signals[name])  # as a terminal or `timeout` does
        said = run.stderr.read()  # which ends only once the workers have
        assert (run.wait(), "Traceback" in said) == (status, False), said
    assert not list((tmp_path / "cache").glob("*.scratch"))


def test_ctrl_c_lets_a_local_cluster_finish_closing(press_ctrl_c, monkeypatch):
    close, closed = dask_executor.distributed.LocalCluster.close, threading.Event()

    def disturbed(self):
        press_ctrl_c()
        close(self)
        closed.set()

    monkeypatch.setattr(dask_executor.distributed.LocalCluster, "close", disturbed)
    with pytest.raises(KeyboardInterrupt), dask_executor.local_cluster(0):
        pass
    assert closed.wait(30)


def test_local_workers_keep_the_memory_that_they_free(scheduler):
    with dask_executor.use_cluster(scheduler, None, RULES):
        found = executor.parallel_map(lambda name: os.getenv(name), ["MALLOC_TRIM_THRESHOLD_"])
    assert found == [None]


def test_no_collector_callback_is_left_to_swallow_ctrl_c(scheduler):
    assert [call for call in gc.callbacks if call.__module__.startswith("distributed")] == []


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="cannot choose cores here")
def test_one_core_finds_the_same_sites(demo):
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        assert_runs_the_same(demo)
    finally:
        os.sched_setaffinity(0, cores)


def test_workers_killed_while_routing_and_searching_change_nothing(
    scheduler, demo, tmp_path, monkeypatch
):
    share = dask_executor.DaskExecutor.map

    def share_among_mortals(self, work, pieces, on_done):
        grave = tmp_path / f"{work.__name__}.killed"

        def work_then_die(piece):
            result = work(piece)
            if work.__name__ in ("number", "search_from") and not grave.exists():
                grave.write_text(str(os.getpid()))
                psutil.Process().kill()
            return result

        return share(self, work_then_die, pieces, on_done)

    monkeypatch.setattr(dask_executor.DaskExecutor, "map", share_among_mortals)
    with dask_executor.use_cluster(scheduler, None, RULES):
        assert_runs_the_same(demo)
    assert len({grave.read_text() for grave in tmp_path.glob("*.killed")}) == 2


def test_revised_scenarios_of_a_least_cost_plan_are_the_same_on_a_cluster(
    scheduler, demo, tmp_path
):
    first, second = demo.layers["sites"].site_id[:2]
    (tmp_path / "decisions.csv").write_text(
        f"site_id,status,flow_l_s\n{first},rejected,\n{second},committed,90\n"
    )
    study = demo.study.with_name("revised.toml")
    study.write_text(
        demo.study.read_text(encoding="utf-8")
        + f"""
[scenarios.revised]
inputs.baseline = '{demo.folder}'
inputs.decisions = '{tmp_path / "decisions.csv"}'
selection.objective = "least-cost"
""",
        encoding="utf-8",
    )
    done = command("compare", study, "--out", tmp_path / "there", "--scheduler", scheduler)
    assert done.returncode == 0, done.stderr
    shutil.rmtree(tmp_path / "cache")
    hydroscout.compare(study, tmp_path / "here")
    for name in ("compare.csv", "revised/sites.csv", "revised/map.html"):
        assert (tmp_path / "there" / name).read_bytes() == (tmp_path / "here" / name).read_bytes()


def test_bad_input_met_by_a_worker_is_reported_as_such(scheduler, tmp_path):
    in_feet = 9000 + np.arange(10_000.0).reshape(100, 100)
    with (
        dask_executor.use_cluster(scheduler, None, RULES),
        pytest.raises(InputError, match="not metres"),
    ):
        hydroscout.run(write_study(tmp_path, in_feet))


def test_a_worker_with_other_code_is_refused(scheduler, monkeypatch):
    monkeypatch.setattr(dask_executor, "digest", lambda: "another version")
    with (
        dask_executor.use_cluster(scheduler, None, RULES),
        pytest.raises(InputError, match="versions"),
    ):
        executor.parallel_map(abs, [-1])


def test_a_cluster_without_workers_does_not_hang(monkeypatch):
    monkeypatch.setattr(dask_executor, "WITHOUT_WORKERS_S", 1)
    with (
        dask_executor.local_cluster(0) as idle,
        dask_executor.use_cluster(idle.scheduler_address, None, RULES),
        pytest.raises(InputError, match="no worker"),
    ):
        executor.parallel_map(abs, [-1])


def test_a_scheduler_that_goes_away_gets_a_message(monkeypatch):
    monkeypatch.setattr(dask_executor, "CONNECT_S", 1)
    with (
        dask_executor.local_cluster(0) as doomed,
        dask_executor.use_cluster(doomed.scheduler_address, None, RULES),
    ):
        closing = threading.Timer(0.3, doomed.close)
        closing.start()
        with pytest.raises(InputError, match="connection to the scheduler"):
            executor.parallel_map(abs, [-1])
        closing.join()


def test_a_full_scratch_disk_gets_a_message(scheduler):
    def write(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with (
        dask_executor.use_cluster(scheduler, None, RULES),
        pytest.raises(InputError, match="No space"),
    ):
        executor.parallel_map(write, [0])


def test_an_address_where_nothing_listens_gets_a_message(monkeypatch):
    monkeypatch.setattr(dask_executor, "CONNECT_S", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with (
            pytest.raises(InputError, match="No Dask"),
            dask_executor.use_cluster(address, None, RULES),
        ):
            pass


def test_a_scheduler_and_local_workers_are_not_both_taken(demo):
    done = command("run", demo.study, "--workers", 2, "--scheduler", "tcp://127.0.0.1:1")
    assert (done.returncode, "not both" in done.stderr) == (2, True)


def test_other_engines_are_refused():
    settings = RULES.model_copy(update={"cross_check": "richdem"})
    with pytest.raises(InputError, match="whole DEM"), dask_executor.use_cluster(None, 1, settings):
        pass


def test_a_plain_run_needs_no_dask(demo, tmp_path):
    hidden = "import sys; sys.modules['distributed'] = sys.modules['dask'] = None"
    line = [sys.executable, "-c", f"{hidden}; from hydroscout.cli import main; main()"]
    line += ["run", demo.study, "--out", tmp_path / "out"]
    assert subprocess.run(line, capture_output=True).returncode == 0
    refused = subprocess.run([*line, "--workers", "2"], capture_output=True, text=True)
    assert refused.returncode == 2
    assert "[cluster]" in refused.stderr


def test_no_stage_reads_the_whole_dem(tmp_path, monkeypatch, on_disk):
    row, column = np.ogrid[:1200, -60:61]
    z = 3000 - 1.5 * row + 12 * np.abs(column)
    write_shapes(tmp_path / "park.gpkg", shapely.Point(AXIS_X, NORTH - 20_000).buffer(500))
    study = write_study(tmp_path, z, inputs=f'{villages(tmp_path)}\nprotected = "park.gpkg"')
    read, sizes = StoredRaster.__getitem__, []

    def noting_size(self, key):
        values = read(self, key)
        sizes.append(values.size)
        return values

    monkeypatch.setattr(StoredRaster, "__getitem__", noting_size)
    # The map's pictures have a greatest size, which so small a DEM does not reach.
    monkeypatch.setattr(backdrop, "MOST_RELIEF_PIXELS", z.size / 4)
    monkeypatch.setattr(backdrop, "MOST_HEIGHTS", z.size / 4)
    with executor.use_executor(on_disk):
        assert len(hydroscout.run(study, tmp_path / "out")["sites"])
    assert 0.25 <= max(sizes) / z.size < 0.5  # One of four bands, and its margins.
