"""A real cluster of two worker processes on loopback gives the local results."""

import os

import dask.dataframe as dd
import joblib
import numpy as np
import pandas as pd
import psutil
import pytest
from dask.distributed import Client, LocalCluster
from sklearn.metrics import adjusted_rand_score

import tsanalog as ta
from tsanalog.book import studies
from tsanalog.numerics import dask_rounds

X, TRUTH = ta.simulate.global_scenario("short", 40, 60, random_state=0)
LONG = ta.as_panel(pd.DataFrame(X.T, pd.date_range("2020", periods=40, freq="MS")).add_prefix("s")).to_long()
START = pd.Series(np.arange(180) % 3, LONG["unique_id"].unique())


def by_time(long):
    """Every series is split across all partitions."""
    return dd.from_pandas(long.sort_values("ds", kind="stable", ignore_index=True), npartitions=5)


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        yield client


def assert_as_local(lags=4, **options):
    remote, local = (
        ta.GlobalModelClustering(3, lags, init=START, **options).fit(data) for data in (by_time(LONG), LONG)
    )
    assert len(local.objective_history_) > 3 and np.allclose(
        remote.objective_history_, local.objective_history_
    )
    assert remote.assignments_.compute().to_dict() == local.assignments_.to_dict()
    assert np.array_equal(remote.labels_, local.labels_)
    assert np.allclose(remote.coef_, local.coef_, rtol=0, atol=1e-9) and np.allclose(
        remote.intercept_, local.intercept_
    )
    forecasts = remote.forecast(3, level=[80])
    assert isinstance(forecasts, dd.DataFrame)
    both = forecasts.compute().merge(local.forecast(3, level=[80]), on=["unique_id", "ds"])
    assert len(both) == 540 and np.allclose(both.filter(like="_x"), both.filter(like="_y"))


@pytest.mark.parametrize("options", [{}, {"scale": False, "validation": 10}])
def test_same_start_same_result(client, options):
    assert_as_local(**options)


def test_automatic_choices_and_empty_partitions(client):
    model = ta.GlobalModelClustering("auto", 4, random_state=0).fit(by_time(LONG))
    assert (
        adjusted_rand_score(TRUTH, model.assignments_.compute()[START.index]) > 0.9
        and model.summary()["size"].sum() == 180
    )
    assert len(ta.GlobalModelClustering(1, 2).fit(by_time(LONG.head(80))).forecast(1).compute()) == 2


def test_automatic_lags_forecast_as_they_do_locally(client):
    remote, local = (
        ta.GlobalModelClustering(3, "auto", init=START).fit(data) for data in (by_time(LONG), LONG)
    )
    both = remote.forecast(2).compute().merge(local.forecast(2), on=["unique_id", "ds"])
    assert len(both) == 360 and np.allclose(both["forecast_x"], both["forecast_y"])


def test_a_bad_series_is_named(client):
    with pytest.raises(ValueError, match="'s179'"):
        ta.GlobalModelClustering(3, 4).fit(by_time(LONG.iloc[:-38]))


def test_grids_bootstraps_and_studies_run_on_the_cluster(client, tmp_path):
    def work():
        settings = studies.Settings(0, "paper", tmp_path, {"study": 4})
        studies.run_in_full(
            "study", lambda rng: {"draw": rng.normal()}, [{}], settings, joblib.effective_n_jobs(None)
        )
        grid = ta.GlobalModelClustering([2, 3], [3, 4], random_state=0).fit(X).selection_["score"]
        densities = ta.ForecastDensityClustering(n_boot=50, random_state=0).fit(X[:4]).distances_
        return np.r_[grid, densities.ravel(), studies.stored("study", settings)["mean"]]

    def tasks_done():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before = tasks_done()
    with joblib.parallel_config(backend="dask"):
        remote = work()
    assert tasks_done() > before and np.allclose(remote, work(), rtol=1e-12)


def test_a_worker_killed_in_mid_fit(client, monkeypatch):
    rounds, merge = [], dask_rounds.merge_reports

    def kill_after_the_second_round(*arguments):
        rounds.append(1)
        if len(rounds) == 2:
            held = client.has_what()
            psutil.Process(client.run(os.getpid)[max(held, key=lambda worker: len(held[worker]))]).kill()
        return merge(*arguments)

    monkeypatch.setattr(dask_rounds, "merge_reports", kill_after_the_second_round)
    assert_as_local()
    assert len(rounds) > 2
