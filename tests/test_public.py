"""The names that users import, and every Python example that they are shown."""

import doctest
import importlib
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from matplotlib.image import imread

import hydroscout
from builders.tutorial import python_in
from builders.valleys import FALL, write_study

ROOT = Path(__file__).parents[1]
NAMES = [name for name in hydroscout.__all__ if name != "__version__"]
EXAMPLES = {
    page.name: code
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if (code := python_in(page))
}


@pytest.fixture(autouse=True)
def beside_a_study(tmp_path, monkeypatch):
    """The examples name `study.toml` and `dem.tif`."""
    write_study(tmp_path, FALL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.parametrize("example", EXAMPLES)
def test_each_example_in_the_docs_runs(example, capsys):
    exec(EXAMPLES[example], {})
    for picture in re.findall(r'savefig\("(.+?)"', EXAMPLES[example]):
        assert imread(picture).std() > 0.05 and (ROOT / "docs" / picture).exists()
    assert bool(capsys.readouterr().out) == ("print(" in EXAMPLES[example])


@pytest.mark.parametrize("name", NAMES)
def test_each_public_name_has_an_example_that_holds(name):
    tests = doctest.DocTestFinder().find(getattr(hydroscout, name), name, globs={})
    outcomes = [doctest.DocTestRunner().run(test) for test in tests]
    assert sum(outcome.attempted for outcome in outcomes) > 0
    assert sum(outcome.failed for outcome in outcomes) == 0


@pytest.mark.parametrize(
    "path",
    [
        "config.study.Settings",
        "cost.appraisal.Duty",
        "cost.appraisal.appraise",
        "design.site.Site",
        "plan.one_site.seasonal_curve",
        "readers.prices.read_market",
    ],
)
def test_the_released_import_paths_keep_working(path):
    module, _, name = path.rpartition(".")
    assert getattr(importlib.import_module(f"hydroscout.{module}"), name) is getattr(
        hydroscout, name
    )


def test_the_version_is_the_installed_one():
    assert hydroscout.__version__ == version("hydroscout")


def test_a_name_that_is_not_public_is_an_attribute_error():
    assert not hasattr(hydroscout, "appraize")


def test_importing_the_package_loads_nothing_heavy():
    program = "import sys, hydroscout.cli; print({'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
