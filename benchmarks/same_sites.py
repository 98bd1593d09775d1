"""Check that tuning has moved no site: run each real study as of a commit, and as it is now.

    python benchmarks/same_sites.py ../shared COMMIT

Now means three runs: on one core, on all, and on two workers. Needs Linux, to choose the cores.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]


def sites_of(study: Path, source: Path, *options: str, one_core: bool = False) -> bytes:
    """`sites.csv`, from the package under `source` and an empty cache."""
    taskset = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))] if one_core else []
    with tempfile.TemporaryDirectory() as work:
        env = os.environ | {"PYTHONPATH": str(source), "HYDROSCOUT_CACHE": f"{work}/cache"}
        run = [sys.executable, "-m", "hydroscout", "run", study, "--out", f"{work}/out", *options]
        subprocess.run([*taskset, *run], env=env, capture_output=True, check=True)
        return Path(work, "out", "sites.csv").read_bytes()


def compare(study: Path, old_source: Path) -> dict[str, object]:
    before, source = sites_of(study, old_source), ROOT / "pipeline"
    return {
        "sites": before.count(b"\n") - 1,
        "one core": sites_of(study, source, one_core=True) == before,
        "all cores": sites_of(study, source) == before,
        "two workers": sites_of(study, source, "--workers", "2") == before,
    }


def main(shared: Path, commit: str, work: Path) -> None:
    archive = subprocess.check_output(["git", "archive", commit, "pipeline"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", work], input=archive, check=True)
    studies = sorted((shared / "studies").glob("*.toml"))
    table = pd.DataFrame([compare(study, work / "pipeline") for study in studies])
    print(f"Whether sites.csv is that of {commit}, byte for byte")
    print(table.set_axis([study.stem for study in studies]).to_string())
    sys.exit(not table.drop(columns="sites").all(axis=None))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]).resolve(), sys.argv[2], Path(folder))
