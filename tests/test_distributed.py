"""A real cluster of two worker processes on loopback gives the local results."""

import os
import pickle

import dask.array as da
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
from tsanalog.book.launches import simulated_launches, until
from tsanalog.core import dask_tables
from tsanalog.numerics import dask_rounds

pytestmark = pytest.mark.slow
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


def shops(count=60):
    """Daily sales with a price for each shop and day, a label that few have, and a region."""
    rng, days = np.random.default_rng(0), pd.date_range("2024", periods=77)
    table = pd.DataFrame(
        {"unique_id": np.repeat([f"s{k}" for k in range(count)], 77), "ds": np.tile(days, count)}
    )
    known = table.assign(
        price=rng.uniform(1, 2, len(table)), offer=np.where(table.index % 997, "none", "flyer")
    )
    region = np.repeat(np.arange(count) % 2, 77)
    swing = np.sin(2 * np.pi * (table["ds"].dt.day_of_week / 7 + region / 2))
    sales = table.assign(y=100 / known["price"] + 30 * swing + rng.normal(0, 2, len(table)))
    sales["region"] = np.array(["east", "west"])[region]
    return sales[sales["ds"] < days[70]], known


def assert_same_forecasts(lazy, local):
    assert isinstance(lazy, dd.DataFrame) and list(lazy.columns) == list(local.columns)
    both = lazy.compute().astype({"unique_id": local["unique_id"].dtype}).merge(local, on=["unique_id", "ds"])
    assert len(both) == len(local) and np.allclose(both.filter(like="_x"), both.filter(like="_y"), rtol=1e-5)


def test_the_forecaster_with_regressors_and_covariates(client, tmp_path):
    sales, known = shops()
    past, future = (known[(known["ds"] <= sales["ds"].max()) == is_past] for is_past in (True, False))
    local = ta.AnalogForecaster(horizon=7, holidays="DE").fit(sales, regressors=past)
    remote = ta.AnalogForecaster(horizon=7, holidays="DE").fit(
        by_time(sales), regressors=by_time(past).repartition(npartitions=2)
    )
    expected = local.forecast(7, [80], regressors=future)
    for given in (future, by_time(future).categorize(["unique_id"])):
        assert_same_forecasts(remote.forecast(7, [80], regressors=given), expected)
    local.forecast(7, [80], by_time(sales), regressors=future).to_parquet(tmp_path)
    assert_same_forecasts(dd.read_parquet(tmp_path), expected)
    with pytest.raises(ValueError, match="'price' has no value for series 's"):
        remote.forecast(7).compute()


def test_a_sample_serves_series_that_it_never_saw(client, monkeypatch):
    monkeypatch.setattr(dask_tables, "MOST_ROWS", 60 * 70)
    sales, known = shops(200)
    model = ta.AnalogForecaster(horizon=7).fit(by_time(sales), regressors=by_time(known))
    assert len(model.panel_) == 60 and "60 of the table's 200 series" in model.notes_[-1]
    assert_same_forecasts(model.forecast(7), model.forecast(7, X=sales, regressors=known))
    groups = ta.AutoClustering().fit(by_time(sales))
    assert adjusted_rand_score(np.arange(200) % 2, groups.labels_) == 1
    assert groups.summary()["size in the sample"].sum() == 60


def test_a_series_outside_the_sample_may_be_negative():
    model = ta.AnalogForecaster(horizon=2).fit(np.abs(X) + 1)
    assert (model.forecast(2, X=X[:3] - 50)["forecast"] < -30).all()


def test_partitions_keep_the_calendar_of_the_fit():
    days = pd.date_range("2024", periods=60)
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)), days, list("abc"))
    wide.loc[days.day_of_week > 4, "a"] = wide.loc[days[:-1], "b"] = np.nan
    long = ta.as_panel(wide).to_long().dropna()
    forecasts = [
        ta.AnalogForecaster(horizon=4).fit(data).forecast(4)
        for data in (dd.from_pandas(long, npartitions=12), long)
    ]
    assert_same_forecasts(*forecasts)


def test_clusters_as_on_one_machine(client, tmp_path):
    remote, local = (ta.AutoClustering().fit(data) for data in (by_time(LONG), LONG))
    assert local.n_clusters_ > 1 and np.array_equal(remote.labels_, local.labels_)
    assert remote.assignments_.compute().to_dict() == local.assignments_.to_dict()
    assert set(remote.misfits_.compute()) == set(local.misfits_)
    remote.summary("series").to_parquet(tmp_path)
    stored = pd.read_parquet(tmp_path).set_index("unique_id")
    assert np.allclose(stored["confidence"][local.confidence_.index], local.confidence_)


@pytest.mark.parametrize(
    "model", [ta.AutoClustering(), ta.GlobalModelClustering(3, 4), ta.BayesianARClustering(2)]
)
def test_predict_takes_dask_frames_and_arrays(client, model):
    expected = model.fit(X).predict(X)
    for lazy in (da.from_array(X, (50, 15)), by_time(ta.as_panel(X).to_long())):
        assert np.array_equal(model.predict(lazy).compute().sort_values("unique_id")["cluster"], expected)
    if hasattr(model, "forecast"):
        assert_same_forecasts(model.forecast(2, [80], X=lazy), model.forecast(2, [80], X=X))


def test_parts_of_ones_own_travel_to_the_workers(client, monkeypatch):
    monkeypatch.setattr("tsanalog.forecaster.fitted_blend.LEAST_WEIGHT", 0)

    class Shrunk(ta.Expert):
        def fit(self, panel, context):
            self.mean = panel.values.mean()

        def forecast(self, panel, context):
            return (context.earlier["naive"].mean + self.mean) / 2

    experts = {
        "zero": lambda values, h: np.zeros(h),
        "shrunk": Shrunk(),
        "lags": ta.GlobalModelClustering(3, 4),
    }
    remote, local = (
        ta.AnalogForecaster(horizon=2, extra_experts=experts).fit(data) for data in (by_time(LONG), LONG)
    )
    assert (remote.weights_[list(experts)] > 0).all()
    assert_same_forecasts(remote.forecast(3, [80]), local.forecast(3, [80]))

    view = ta.View("spread", np.std, lambda a, b: abs(a - b))
    remote, local = (ta.AutoClustering(view, 2).fit(data) for data in (by_time(LONG), LONG))
    assert np.array_equal(remote.labels_, local.labels_)


def test_what_cannot_use_dask_says_so():
    with pytest.raises(TypeError, match=r"X.compute\(\)"):
        ta.compare(by_time(LONG))
    with pytest.raises(ValueError, match="rename"):
        ta.AnalogForecaster().fit(by_time(LONG).rename(columns={"y": "sales"}))
    with pytest.raises(ValueError, match="series, time"):
        ta.AutoClustering().fit(da.ones(5))


def die_once(rows, mark, partition_info=None):
    """Kills the first worker that meets this partition after the mark is set."""
    if partition_info and partition_info["number"] == 3 and mark.exists():
        mark.unlink()
        psutil.Process().kill()
    return rows


def test_a_worker_killed_in_the_fit_and_in_the_forecast(client, tmp_path):
    frame = by_time(LONG).map_partitions(die_once, mark := tmp_path / "mark")
    mark.touch()
    model = ta.AnalogForecaster(horizon=3).fit(frame)
    assert not mark.exists()
    mark.touch()
    assert_same_forecasts(model.forecast(3), ta.AnalogForecaster(horizon=3).fit(LONG).forecast(3))
    assert not mark.exists()


def test_models_outlive_their_client():
    makers = [
        ta.AnalogForecaster(horizon=2),
        ta.GlobalModelClustering(3, 4, random_state=0),
        ta.AutoClustering(),
    ]
    with LocalCluster(1, host="127.0.0.1", dashboard_address=None) as cluster, Client(cluster):
        models = [model.fit(by_time(LONG)) for model in makers]
        before = [model.forecast(2).compute() for model in models[:2]], models[2].assignments_.compute()
    for own in (models, pickle.loads(pickle.dumps(models))):
        for model, expected in zip(own, before[0]):
            assert_same_forecasts(model.forecast(2), expected)
        assert own[2].assignments_.compute().to_dict() == before[1].to_dict()
        assert len(own[1].labels_) == len(own[1].predict(LONG)) == 180


def test_indexed_regressors_repeated_rows_and_unused_columns():
    sales, known = shops(10)
    model = ta.AnalogForecaster(horizon=2).fit(
        by_time(sales), regressors=by_time(known).set_index("unique_id")
    )
    assert_same_forecasts(model.forecast(2), model.forecast(2, X=sales, regressors=known))
    assert "'price' changes within a series" in " ".join(model.fit(by_time(sales.merge(known))).notes_)
    with pytest.raises(ValueError, match="two rows .*drop_duplicates"):
        model.fit(by_time(pd.concat([sales, sales.head(1)])))


def test_analogy_on_dask(client, monkeypatch):
    launches = until(simulated_launches(np.random.default_rng(1)), 150)
    long = launches.to_long()[["unique_id", "ds", "y"]].join(launches.covariates, on="unique_id")
    given = {
        "covariates": {"new": {"kind": "fad", "colour": "red"}},
        "analogs": {"told": ["P5", "P6"], "P79": ["P7"]},
    }
    local, remote = (ta.AnalogForecaster(horizon=6).fit(data) for data in (long, by_time(long)))
    assert_same_forecasts(remote.forecast(6, [80], **given), local.forecast(6, [80], **given))

    # An analog need not be in the sample, and a series that is not in it is no new item.
    monkeypatch.setattr(dask_tables, "MOST_ROWS", 1)
    sampled = ta.AnalogForecaster(horizon=6).fit(by_time(long))
    outside = launches.ids[10:].difference(sampled.panel_.ids, sort=False)[0]
    forecast = sampled.forecast(6, covariates=launches.covariates, analogs={"told": [outside]}).compute()
    assert len(forecast) == 6 * 81 and np.allclose(forecast["forecast"][-6:], launches[outside][:6])
    assert sampled.explain(outside).history.equals(launches[outside])


def test_totals_surprises_and_moves_on_dask(client):
    shops = ta.simulate.shop_sales()
    rows = shops.to_long().join(shops.covariates, on="unique_id")
    past = rows[
        rows["ds"] < np.where(rows["region"] == "North", pd.Timestamp("2025-05"), pd.Timestamp("2025-06"))
    ]
    local, remote = (ta.AnalogForecaster(horizon=3).fit(data) for data in (past, by_time(past)))
    for by in ([], ["region", "product"]):
        with pytest.warns(UserWarning, match="up to 1 step before"):
            ours, expected = remote.forecast(3, [80], by=by).compute(), local.forecast(3, [80], by=by)
        both = expected.merge(ours.astype(dict.fromkeys(by, object)), on=[*by, "ds"])
        assert len(both) == len(ours) and np.allclose(
            both.filter(like="_x"), both.filter(like="_y"), rtol=0.05
        )
    assert set(remote.surprises(by_time(rows))["unique_id"][:2]) & set(local.surprises(rows)["unique_id"][:2])

    groups = ta.AutoClustering("shape", 3).fit(rows[rows["ds"] < "2022"])
    later = rows[(rows["ds"] >= "2022") & (rows["shop"] != "West 8")]
    placed = groups.predict(by_time(later)).compute().set_index("unique_id")["cluster"]
    assert placed[groups.panel_.ids].tolist() == groups.labels_.tolist()


def test_written_dates_are_read_once_for_all_partitions(client):
    days = pd.date_range("2024-01-01", periods=40)
    lengths = {
        f"s{number}": 40 if number == 0 else 12 for number in range(12)
    }  # only one shows which is the day
    rows = pd.concat(
        pd.DataFrame(
            {"unique_id": name, "ds": days[:length].strftime("%d/%m/%Y"), "y": np.arange(length) % 3}
        )
        for name, length in lengths.items()
    )
    with pytest.warns(UserWarning):
        model = ta.AnalogForecaster(horizon=2).fit(
            pd.concat([rows[:40].assign(unique_id=k) for k in "abcd"] + [rows[40:52]])
        )
    firsts = model.forecast(1, X=dd.from_pandas(rows.reset_index(drop=True), npartitions=6)).compute()
    assert firsts.set_index("unique_id")["ds"].to_dict() == {
        name: days[0] + pd.Timedelta(days=n) for name, n in lengths.items()
    }
