"""The built package works alone: no extras, no checkout, the newest pandas, and no write access."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.installation
ROOT = Path(__file__).resolve().parent.parent
COPIED = ["test_readers.py", "test_layouts.py", "test_calendars.py", "test_panel.py", "test_released.py"]
PROGRAM = """
import warnings, pandas as pd, pytest, tsanalog as ta
warnings.simplefilter("error", pd.errors.PandasChangeWarning)
assert pd.__version__.startswith("3.") and "site-packages" in ta.__file__
for name in ta.__all__:
    if hasattr(kind := getattr(ta, name), "fit") and hasattr(kind, "get_params"):
        ta.check_contract(kind())
with pytest.raises(ImportError, match="baselines"):
    ta.baselines.local_forecast([[1, 2, 3]], 1)
"""


def test_wheel_in_a_clean_environment(tmp_path):
    def run(*command, **environment):
        subprocess.run(
            command, cwd=tmp_path, check=True, env=os.environ | {"MPLBACKEND": "Agg"} | environment
        )

    run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)  # the sdist, and the wheel from it
    (wheel,), (_,) = tmp_path.glob("dist/*.whl"), tmp_path.glob("dist/*.tar.gz")
    assert "tsanalog/py.typed" in zipfile.ZipFile(wheel).namelist()
    run(sys.executable, "-m", "venv", "env")
    python = tmp_path / "env/bin/python"
    run(python, "-m", "pip", "install", "--quiet", "--no-compile", wheel, "pandas>=3", "pytest", "hypothesis")

    # A file in the place of each cache folder makes it unwritable, even for root.
    for folder in list(next(tmp_path.glob("env/lib/*/site-packages/tsanalog")).glob("**/")):
        (folder / "__pycache__").touch()
    cache = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "HOME": str(tmp_path)}
    run(python, "-c", PROGRAM, **cache)
    assert list(tmp_path.rglob("*.nbi")) and not list((tmp_path / "env").rglob("*.nbi"))

    run(tmp_path / "env/bin/tsanalog", "--out", "out", **cache)
    assert len((tmp_path / "out/clusters.csv").read_text().splitlines()) == 1 + 144

    for name in ("conftest.py", *COPIED):
        shutil.copy(ROOT / "tests" / name, tmp_path)
    shutil.copytree(ROOT / "tests/released", tmp_path / "released")
    run(
        python,
        "-m",
        "pytest",
        "-q",
        "-W",
        "ignore::pytest.PytestUnknownMarkWarning",
        "-W",
        "error::pandas.errors.PandasChangeWarning",
        *COPIED,
        **cache,
    )
