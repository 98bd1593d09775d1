import os
import shutil
import threading
import time
from contextlib import suppress

import pytest

from hydroscout.runtime.dask_executor import new_scratch


def test_scratch_goes_despite_ctrl_c_and_a_late_worker(press_ctrl_c, tmp_path, monkeypatch):
    monkeypatch.setenv("HYDROSCOUT_CACHE", str(tmp_path))
    remove = shutil.rmtree

    def disturbed(path, **options):
        press_ctrl_c()
        time.sleep(0.1)
        with suppress(FileNotFoundError):
            late.append((scratch / "0.band").write_bytes(b"late"))
        remove(path, **options)
        done.set()

    late, done = [], threading.Event()
    monkeypatch.setattr(shutil, "rmtree", disturbed)
    with pytest.raises(KeyboardInterrupt), new_scratch() as scratch:
        pass
    assert done.wait(10)
    assert (late, list(tmp_path.iterdir())) == ([], [])


def test_only_abandoned_scratch_is_cleared_and_any_may_vanish_meanwhile(tmp_path, monkeypatch):
    monkeypatch.setenv("HYDROSCOUT_CACHE", str(tmp_path))
    gone, old, live = (tmp_path / f"{name}.scratch" for name in ("gone", "old", "live"))
    old.mkdir()
    live.mkdir()
    os.utime(old, (0, 0))
    monkeypatch.setattr(type(tmp_path), "glob", lambda *_: [gone, old, live])
    with new_scratch():
        assert (old.exists(), live.exists()) == (False, True)
