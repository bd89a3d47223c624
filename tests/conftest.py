import os

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from tsanalog.data.datasets import missing_files

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def skip_for_data(what):
    message = f"{what} skipped: the papers' data are not downloaded. Run `make data`."
    (pytest.fail if os.environ.get("TSANALOG_REQUIRE_DATA") else pytest.skip)(message)


def pytest_runtest_setup(item):
    if item.get_closest_marker("needs_data") and missing_files():
        skip_for_data("Test")
    if item.get_closest_marker("pretrained"):
        pytest.importorskip("chronos", reason="Run `make pretrained`.")
