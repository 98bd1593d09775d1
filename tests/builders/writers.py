"""Stand-ins for the writing of files, in a module that another process can import."""

import errno
import os
import threading
import time
import warnings


def sign(folder):
    sign_as("process", folder)


def sign_as(name, folder):
    with (folder / name).open("x") as file:  # a second time would be an error
        file.write(str(os.getpid()))


def sign_after(awaited, name, folder):
    deadline = time.monotonic() + 30
    while not awaited.exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    sign_as(name, folder)


def die_unless_in(process, folder):
    if os.getpid() != process:
        (folder / "half").touch()
        os._exit(1)
    sign(folder)


def fail(_folder):
    raise OSError(errno.ENOSPC, "No space left on device")


def warn(_folder):
    warnings.warn("a name was cut short", stacklevel=1)


def never_finish(_folder):
    threading.Event().wait()
