"""Requests to stop, raised in this process."""

import os
import signal
from contextlib import contextmanager

import pytest

from hydroscout.cli.signals import stopping_on_request

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends itself POSIX signals")


def unheard(number, frame):
    pytest.fail(f"signal {number} was not handled")


@pytest.fixture(autouse=True)
def known_handlers():
    """The shell that started the tests may ignore a signal, and the default would end them."""
    before = {
        number: signal.signal(number, unheard)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    }
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


@contextmanager
def ending_with(status):
    with pytest.raises(SystemExit) as end, stopping_on_request():
        yield
    assert end.value.code == status


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGHUP", 129)])
def test_a_signal_ends_the_work_with_its_own_status(name, status):
    with ending_with(status):
        signal.raise_signal(signal.Signals[name])
    assert signal.getsignal(signal.Signals[name]) is unheard


@pytest.mark.parametrize(("again", "is_tidy"), [("SIGTERM", True), ("SIGINT", False)])
def test_only_ctrl_c_cuts_tidying_up_short(again, is_tidy):
    tidied = []
    with ending_with(143):
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            try:
                raise OSError("the terminal has gone")
            except OSError:
                signal.raise_signal(signal.Signals[again])
            tidied.append(True)
    assert bool(tidied) == is_tidy


def test_a_request_that_a_library_swallowed_can_be_made_again():
    with ending_with(143):
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)


def test_an_error_that_a_library_makes_of_the_interrupt_is_not_shown():
    with ending_with(130):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError("initialization failed") from None


def test_any_other_error_is_shown():
    with pytest.raises(ImportError), stopping_on_request():
        raise ImportError


def test_a_run_under_nohup_outlives_its_terminal():
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with stopping_on_request():
        assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
