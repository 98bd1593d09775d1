import os
import shutil
import time
import zlib
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from hydroscout.runtime import cache
from hydroscout.runtime.fingerprint import digest
from hydroscout.runtime.notes import warn


@pytest.fixture
def stage(tmp_path, monkeypatch):
    monkeypatch.setenv("HYDROSCOUT_CACHE", str(tmp_path / "cache"))
    calls = []

    def compute():
        calls.append(1)
        warn("a gap")
        return list(range(100))

    return lambda key="key": (cache.cached("stage", key, compute), len(calls))


def test_a_second_call_is_read_back_with_its_notes(stage, caplog):
    assert stage() == stage() == (list(range(100)), 1)
    assert caplog.messages == ["a gap", "a gap"]
    assert stage("other")[1] == 2


def test_arrays_come_back_equal_and_writable(stage):
    heights = np.arange(90_003, dtype=np.float32).reshape(3, -1)
    ring = shapely.LinearRing([(0, 0), (0.1, 0), (0, 1 / 3)])
    arrays = [
        heights > 7,
        heights,
        heights.T,
        heights[:, ::2],
        np.array([shapely.Point(1 / 3, 2), None, shapely.Polygon(ring), shapely.LineString()]),
        np.array([ring]),
        np.array(["a name", None]),
        np.array([None]),
        np.empty(0, object),
    ]
    cache.cached("stage", "arrays", lambda: arrays)
    for read, written in zip(cache.cached("stage", "arrays", list), arrays, strict=True):
        assert (read.dtype, read.tolist()) == (written.dtype, written.tolist())
        assert read.flags.writeable
        assert read.flags.aligned


@pytest.mark.parametrize("damage", [lambda b: b[:40], lambda b: b"", lambda b: b[:-9] + b"x" * 9])
def test_a_damaged_entry_is_rebuilt(stage, damage):
    stage()
    (entry,) = cache.folder().iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert stage() == stage() == (list(range(100)), 2)


def test_an_entry_that_no_longer_unpickles_is_rebuilt(stage):
    stage()
    (entry,) = cache.folder().iterdir()
    stale = b"cno_such_library\nThing\n." + bytes(8)
    entry.write_bytes(stale + zlib.crc32(stale).to_bytes(4))
    assert stage() == (list(range(100)), 2)


def test_a_cache_that_cannot_be_written_only_costs_time(stage):
    cache.folder().write_text("a file in the way")
    assert [stage()[1], stage()[1]] == [1, 2]


def test_old_entries_make_room(stage):
    start = time.time()
    for key in "abcdef":
        stage(key)
    cache.trim(keep_since=start, max_bytes=600)
    assert len(list(cache.folder().iterdir())) == 6, "one run keeps all that it needs"
    for entry in cache.folder().iterdir():
        os.utime(entry, (0, 0))
    assert stage("a")[1] == 6
    cache.trim(keep_since=start, max_bytes=600)
    assert sum(entry.stat().st_size for entry in cache.folder().iterdir()) <= 600
    assert stage("a")[1] == 6


def test_the_cache_leaves_a_nearly_full_disk_to_the_results(stage, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=10**6))
    assert [stage()[1], stage()[1]] == [1, 2]


def test_only_the_parts_that_are_new_are_worked_on(stage):
    worked = []

    def squares(numbers):
        keys = list(map(str, numbers))
        return cache.cached_parts("stage", keys, lambda n: worked.append(n) or n * n, numbers)

    assert squares([0, 2, 3]) == [0, 4, 9]
    assert squares([3, 5, 0]) == [9, 25, 0]
    assert sorted(worked) == [0, 2, 3, 5]


def test_the_digest_follows_content():
    ones = np.ones(6)
    assert digest(ones, "a") == digest(ones.copy(), "a")
    others = [(ones * 2, "a"), (ones.reshape(2, 3), "a"), (ones, "b"), (ones, "a", None)]
    assert len({digest(*parts) for parts in [(ones, "a"), *others]}) == 5
