"""Ctrl-C while a compiled kernel runs."""

import sys
import threading
from typing import get_args, get_origin

import numpy as np
import pytest
from numba import njit
from numba.extending import is_jitted

import hydroscout
import hydroscout.study
from hydroscout.report.starter.demo import write_demo_inputs
from hydroscout.runtime.threads import run_uninterrupted


@njit(nogil=True)
def two_arrays():
    return np.zeros(1), np.zeros(1)


def test_ctrl_c_reaches_the_caller_of_a_shielded_kernel_whose_result_is_whole(press_ctrl_c):
    results = []

    def interrupted():
        press_ctrl_c()
        results.extend(two_arrays())
        done.set()

    done = threading.Event()
    with pytest.raises(KeyboardInterrupt):
        run_uninterrupted(interrupted)
    assert done.wait(30)
    assert np.array_equal(results, [[0], [0]])


def returns_arrays_in_a_tuple(kernel):
    returned = kernel.py_func.__annotations__["return"]
    return get_origin(returned) is tuple and np.ndarray in map(get_origin, get_args(returned))


def test_no_kernel_that_needs_shielding_runs_on_the_main_thread(tmp_path, monkeypatch):
    calls = set()

    def watched(kernel):
        def call(*terms):
            calls.add((kernel.__name__, threading.current_thread() is threading.main_thread()))
            return kernel(*terms)

        return call

    for module in [sys.modules[name] for name in sys.modules if name.startswith("hydroscout.")]:
        for name, member in list(vars(module).items()):
            if is_jitted(member) and returns_arrays_in_a_tuple(member):
                monkeypatch.setattr(module, name, watched(member))
    monkeypatch.setenv("HYDROSCOUT_CACHE", str(tmp_path / "cache"))
    hydroscout.run(write_demo_inputs(tmp_path))

    assert {"_flood", "number_nodes", "straighten"} <= {name for name, _ in calls}
    assert [name for name, on_main_thread in calls if on_main_thread] == []
