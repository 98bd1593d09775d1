import subprocess
import sys

from builders.valleys import uniform, valley, villages, write_study

SPY = """
import sys, threading, warnings

def spying(add_filter):
    def add(*args, **options):
        caller = sys._getframe(1)
        if caller.f_code.co_name == "<module>":
            print(threading.current_thread().name, caller.f_globals["__name__"])
        add_filter(*args, **options)
    return add

warnings.simplefilter = spying(warnings.simplefilter)
warnings.filterwarnings = spying(warnings.filterwarnings)

from pathlib import Path
from hydroscout.readers.study_file import read_study
from hydroscout.study import run_study

run_study(read_study(Path(sys.argv[1])), Path(sys.argv[2]))
"""


def test_only_the_main_thread_imports_what_sets_warning_filters(tmp_path, monkeypatch):
    """Any other could lose them to a `catch_warnings`, and so show the user a stray warning."""
    monkeypatch.setenv("HYDROSCOUT_CACHE", str(tmp_path / "cache"))
    study = write_study(tmp_path, valley(uniform(0.08)), "", villages(tmp_path))
    said = subprocess.check_output([sys.executable, "-c", SPY, study, tmp_path / "out"], text=True)
    assert {line.split()[0] for line in said.splitlines()} == {"MainThread"}, said
