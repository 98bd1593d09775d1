import os
import signal
import threading
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_collection_modifyitems(items):
    for item in items:
        if {"shared", "browser"} & set(item.fixturenames):
            item.add_marker("slow")


@pytest.fixture(scope="session")
def shared():
    """The folder of real provinces beside the checkout. CI must have it."""
    if not SHARED.is_dir():
        if os.environ.get("CI"):
            pytest.fail("CI needs the real provinces in ../shared")
        pytest.skip("the real provinces in ../shared are not here")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HYDROSCOUT_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def benchmark_named(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module


@pytest.fixture
def on_disk(tmp_path):
    """An executor that keeps rasters in scratch files, as a cluster does, but works in-process."""
    return SimpleNamespace(scratch=tmp_path, map=lambda work, each, on_done: list(map(work, each)))


@pytest.fixture
def press_ctrl_c():
    """A function that interrupts the main thread, from any thread."""
    if os.name != "posix":
        pytest.skip("sends itself a POSIX signal")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell may ignore it
    yield lambda: signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    signal.signal(signal.SIGINT, before)
