"""Stop as tidily for `kill`, a job's time limit or a closed terminal as for Ctrl-C."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_REQUESTS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]


@contextmanager
def stopping_on_request() -> Iterator[None]:
    """Each signal unwinds the block as Ctrl-C does, and ends the program with a shell's status."""
    received: list[int] = []

    def stop(number: int, frame: object) -> None:
        received.append(number)
        # `timeout` and a closing terminal signal twice. Only a person may cut tidying up short.
        if number == signal.SIGINT or not _is_stopping():
            raise KeyboardInterrupt

    heeded = [each for each in _REQUESTS if signal.getsignal(each) != signal.SIG_IGN]  # see nohup
    before = {each: signal.signal(each, stop) for each in heeded}
    try:
        yield
    except BaseException:
        if received:  # A library may have made an error of its own out of the interrupt.
            sys.exit(128 + received[0])
        raise
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


def _is_stopping() -> bool:
    error = sys.exception()
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None
