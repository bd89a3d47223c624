"""Panels, calendars, downloads and the study runner."""

import hashlib
import http.server
import pickle
import threading
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsanalog as ta
from tsanalog.book import studies
from tsanalog.core.forecasts import forecast_frame
from tsanalog.data import datasets

collections = st.lists(st.lists(st.floats(-1e9, 1e9), min_size=2, max_size=12), min_size=1, max_size=5)


@given(collections, st.randoms(use_true_random=False))
def test_long_and_wide_tables_round_trip(data, random):
    panel = ta.as_panel(data)
    long = panel.to_long()
    shuffled = ta.as_panel(long.iloc[random.sample(range(len(long)), len(long))])
    for copy in (ta.as_panel(panel.to_wide()), shuffled):
        assert [copy[row].tolist() for row in range(len(data))] == data


def test_a_panel_is_immutable_and_owns_its_values():
    table = np.ones((2, 5))
    panel = pickle.loads(pickle.dumps(ta.as_panel(table)))
    fresh = ta.as_panel(table)
    table[:] = 0
    assert fresh.values.all() and not panel.values.flags.writeable
    with pytest.raises(AttributeError):
        panel.season_length = 3


@pytest.mark.parametrize(
    ("code", "season"),
    [
        ("YS", 1),
        ("YE-JUN", 1),
        ("QS", 4),
        ("QE", 4),
        ("MS", 12),
        ("ME", 12),
        ("BMS", 12),
        ("W", 52),
        ("B", 5),
        ("D", 7),
        ("h", 24),
        ("30min", 48),
    ],
)
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_forecast_dates_continue_across_gaps_and_daylight_saving(code, season, zone):
    times = pd.date_range("2021-03-13", periods=70, freq=code, tz=zone)
    panel = ta.as_panel(pd.DataFrame({"unique_id": "a", "ds": times[:40].delete(7), "y": 1.0}))
    assert (panel.season_length, panel.n_gaps) == (season, 1)
    assert forecast_frame(panel, np.zeros((1, 30)))["ds"].tolist() == times[40:].tolist()


def test_periods_and_spaced_integers_continue():
    for times in (pd.period_range("2020Q1", periods=9, freq="Q"), pd.RangeIndex(1950, 1995, 5)):
        assert forecast_frame(ta.as_panel(pd.Series(1.0, times[:8])), np.zeros((1, 1)))["ds"][0] == times[8]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([0, 1, 1], "two rows.*'a'"),
        ([0, 2, 5], "unevenly.*'a'"),
        ([0, 1, 10**9], "'a'.*stray"),
        ([0, 1, None], "no time"),
    ],
)
def test_bad_times(times, message):
    with pytest.raises(ValueError, match=message):
        ta.as_panel(pd.DataFrame({"unique_id": "a", "ds": times, "y": 1.0}))


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves one file on loopback, and points the cache at an empty folder."""
    (tmp_path / "data.csv").write_bytes(b"1,2")
    monkeypatch.setenv("TSANALOG_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(
        ("127.0.0.1", 0), partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    ) as httpd:
        threading.Thread(target=httpd.serve_forever, daemon=True).start()
        source = f"http://127.0.0.1:{httpd.server_port}/", hashlib.sha256(b"1,2").hexdigest()
        monkeypatch.setattr(datasets, "SOURCES", {"data.csv": source})
        yield httpd
        httpd.shutdown()


def test_a_file_is_downloaded_once(server, tmp_path):
    assert datasets.fetch_file("data.csv").read_bytes() == b"1,2"
    (tmp_path / "data.csv").unlink()
    datasets.fetch_file("data.csv").write_bytes(b"damaged")
    with pytest.raises(OSError, match="Delete it"):
        datasets.fetch_file("data.csv")


def test_a_bad_checksum_leaves_no_file(server, tmp_path):
    (tmp_path / "data.csv").write_bytes(b"1,3")
    with pytest.raises(OSError, match="checksum"):
        datasets.fetch_file("data.csv")
    assert not list((tmp_path / "cache").iterdir())


def test_offline_says_what_to_do(server, tmp_path):
    server.shutdown()
    server.server_close()
    with pytest.raises(OSError, match="TSANALOG_DATA"):
        datasets.fetch_file("data.csv")
    assert not list((tmp_path / "cache").iterdir())


def test_an_interrupted_study_resumes(tmp_path):
    settings, calls = studies.Settings(0, "paper", tmp_path, {"study": 10}), []

    def trial(rng):
        calls.append(1)
        if len(calls) == 7:
            raise KeyboardInterrupt
        return {"draw": rng.normal()}

    with pytest.raises(KeyboardInterrupt):
        studies.run_in_full("study", trial, [{}], settings, 1)
    studies.run_in_full("study", trial, [{}], settings, 1)
    resumed = studies.stored("study", settings)
    assert len(calls) == 11
    studies.run_in_full("study", trial, [{}], settings, 1)
    assert resumed.equals(studies.stored("study", settings))


def test_equal_ids_are_one_series_though_they_are_separate_objects():
    names = np.array([f"shop {number // 3}" for number in range(6)], object)
    long = pd.DataFrame(
        {"unique_id": pd.Series(names, dtype=object), "ds": [0, 1, 2] * 2, "y": np.arange(6.0)}
    )
    assert names[0] is not names[1] and ta.as_panel(long).lengths.tolist() == [3, 3]


@pytest.mark.parametrize("kind", [object, "string", "category", "Int64", float])
def test_a_row_without_an_id_is_named(kind):
    name = "a" if kind in (object, "string") else 1
    names = pd.Series([name, name, None, name], dtype=kind)
    with pytest.raises(ValueError, match="Row 2 has no series id"):
        ta.as_panel(pd.DataFrame({"unique_id": names, "ds": range(4), "y": 1.0}))
