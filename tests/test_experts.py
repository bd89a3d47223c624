"""Experts of one's own, in the forecaster and in `compare`."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, clone

import tsanalog as ta

MONTHS = pd.date_range("2015", periods=60, freq="MS")


def shops(count=24, seed=0):
    rng = np.random.default_rng(seed)
    values = 50 + 8 * np.sin(np.pi * np.arange(60) / 6) + rng.normal(size=(count, 60)).cumsum(axis=1)
    return ta.as_panel(pd.DataFrame(values.T, MONTHS).add_prefix("s"))


def chaos(values, h):
    """The logistic map, which no expert of ours can follow for long."""
    path = [values[-1]]
    for _ in range(h):
        path.append(3.9 * path[-1] * (1 - path[-1]))
    return path[1:]


def last_year(values, h):
    return np.resize(values[-12:], h)


class PanelDrift(ta.Expert):
    def fit(self, panel, context):
        self.drift = np.mean([np.diff(values).mean() for values in panel.arrays()])

    def forecast(self, panel, context):
        last = np.array([values[-1] for values in panel.arrays()])
        return last[:, None] + self.drift * np.arange(1, context.horizon + 1)


def error(model, test):
    return ta.accuracy.mae(test, model.forecast(int(test.lengths[0]), point="median")).mean()


def fitted(X, experts, horizon=4, **options):
    return ta.AnalogForecaster(horizon=horizon, extra_experts=experts, **options).fit(X)


def test_an_expert_that_knows_the_process_takes_over():
    rng = np.random.default_rng(0)
    X = np.array([chaos([start], 68) for start in rng.uniform(0.1, 0.9, 30)])
    train, test = ta.as_panel(X + rng.normal(0, 1e-5, X.shape)).split(8)
    plain, told = fitted(train, None, 8), fitted(train, {"true": chaos}, 8)
    assert error(told, test) < 0.25 * error(plain, test) and told.weights_.idxmax() == "true"


WILD = {
    "vast": lambda values, h: np.full(h, 1e12),
    "zero": lambda values, h: np.zeros(h),
    "noisy": lambda values, h: values[-1] * np.random.default_rng(len(values)).lognormal(0, 1, h),
}


@pytest.fixture(scope="module")
def quarters():
    train, test = ta.datasets.load_competition("m1", "quarterly").take(slice(0, None, 3)).split(8)
    return train, test, ta.accuracy.mase(test, fitted(train, None, 8).forecast(8), train).mean()


@pytest.mark.parametrize("name", WILD)
@pytest.mark.slow
def test_a_wild_expert_costs_under_one_percent(name, quarters):
    train, test, plain = quarters
    model = fitted(train, {name: WILD[name]}, 8)
    assert ta.accuracy.mase(test, model.forecast(8), train).mean() < 1.01 * plain


def test_every_kind_of_expert_goes_through_clone_pickle_and_new_series(monkeypatch):
    monkeypatch.setattr(
        "tsanalog.forecaster.fitted_blend.LEAST_WEIGHT", 0
    )  # so that each is asked to the end
    experts = {
        "function": last_year,
        "subclass": PanelDrift(),
        "global models": ta.GlobalModelClustering(2, 12),
        "bayesian": ta.BayesianARClustering(),
        "kalman": ta.MultiStateKalman(),
        "multicriteria": ta.MulticriteriaClustering(2, 1.0),
        "densities": ta.ForecastDensityClustering(n_boot=20, distance="wasserstein"),
    }
    panel = shops(8)
    model = fitted(panel, experts)
    table = model.summary().loc[list(experts)]
    assert (table["weight"] > 0).all() and table["MASE"].is_unique
    assert table["pooling"].drop("bayesian").tolist() == [
        "local",
        "global",
        "clustered",
        "local",
        "clustered",
        "local",
    ]
    assert not hasattr(experts["subclass"], "drift") and not hasattr(experts["kalman"], "panel_")

    expected = model.forecast(6, level=[80])
    for same in (pickle.loads(pickle.dumps(model)), clone(model).fit(panel)):
        pd.testing.assert_frame_equal(same.forecast(6, level=[80]), expected)
    pd.testing.assert_frame_equal(model.forecast(6, level=[80], X=panel), expected)
    assert np.allclose(model.forecast(4, X=panel.take([0]))["forecast"], expected["forecast"][:4], rtol=0.05)


def test_a_statsforecast_model_is_weighed_by_its_own_forecasts():
    models = pytest.importorskip("statsforecast.models")
    table = fitted(shops(), [models.SeasonalNaive(12), last_year]).summary()
    assert np.allclose(table.loc[["SeasonalNaive", "last_year"], "MASE"], table.at["seasonal naive", "MASE"])


def fails_on_large_values(how):
    def function(values, h):
        return how(h) if values[0] > 1000 else np.zeros(h)

    class Whole(ta.Expert):
        def forecast(self, panel, context):
            return [function(values, context.horizon) for values in panel.arrays()]

    return function, Whole()


@pytest.mark.parametrize(
    ("expert", "words"),
    [
        *((one, "ZeroDivisionError") for one in fails_on_large_values(lambda h: 1 / 0)),
        *((one, "NaN") for one in fails_on_large_values(lambda h: np.full(h, np.nan))),
        (fails_on_large_values(lambda h: np.zeros(h + 1))[0], "shape"),
        (fails_on_large_values(lambda h: None)[0], "None"),
        (fails_on_large_values(lambda h: "many")[0], "no array of numbers"),
    ],
)
def test_a_failure_names_the_expert_and_the_series(expert, words):
    table = shops(9).to_wide()
    table["s5"] *= 100
    model = ta.AnalogForecaster(horizon=4, extra_experts={"mine": expert})
    with pytest.raises(ValueError, match=f"'mine' failed on series 's5', .*{words}"):
        model.fit(table)
    assert not hasattr(model, "weights_")


@pytest.mark.parametrize(
    ("experts", "kind", "words"),
    [
        ({"naive": last_year}, ValueError, "named 'naive' already"),
        ([last_year, last_year], ValueError, "named 'last_year' already"),
        ({"mine": PanelDrift}, TypeError, "not a class"),
        ({"mine": ta.AutoClustering()}, TypeError, "'mine' .*cannot forecast"),
        ({"mine": ta.Expert()}, ValueError, "'mine'.*has to write forecast"),
        ({"mine": ta.GlobalModelClustering(2, 500)}, ValueError, "'mine' failed on series 's0'.*501 points"),
    ],
)
def test_what_is_no_expert_is_refused(experts, kind, words):
    with pytest.raises(kind, match=words):
        fitted(shops(6), experts)


def test_theta_stands_in_for_a_series_that_is_too_short_for_an_expert(monkeypatch):
    monkeypatch.setattr("tsanalog.forecaster.fitted_blend.LEAST_WEIGHT", 0)
    table = shops().to_wide()
    table.iloc[:-5, 3] = np.nan
    model = fitted(table, {"lags": ta.GlobalModelClustering(1, 12)})
    assert "The expert 'lags' needs 13 points, so Theta stands in for it on series 's3'." in model.notes_


def test_an_expert_is_given_what_it_says_that_it_takes():
    rng, seen = np.random.default_rng(0), []
    prices = ta.as_panel(rng.uniform(1, 2, (10, 44))).to_long().rename(columns={"y": "price"})
    sales = 100 / prices["price"].to_numpy().reshape(10, 44) ** 3
    past = np.where(np.arange(40) == 5, np.nan, sales[:, :40])

    class Demand(ta.Expert):
        takes_gaps = takes_regressors = True

        def forecast(self, panel, context):
            seen.append((panel.n_gaps > 0, list(panel.covariates)))
            return [100 / context.regressors_of(panel, row)[1]["price"] ** 3 for row in range(len(panel))]

    class Blind(PanelDrift):
        def forecast(self, panel, context):
            assert not panel.n_gaps and not context.regressors.names
            return context.earlier["Theta"]

    model = ta.AnalogForecaster(horizon=4, extra_experts=[Demand(), Blind()])
    model.fit(past, regressors=prices, covariates={"size": np.arange(10)})
    assert np.allclose(model.forecast(4)["forecast"], sales[:, 40:].ravel()) and seen[-1] == (True, ["size"])
    alone = ta.compare(
        past, 4, methods={"demand": Demand()}, regressors=prices, covariates={"size": np.arange(10)}
    )
    assert alone.table.at["demand", "MASE"] < 1e-9


def test_a_function_cannot_spoil_the_series():
    def vandal(values, h):
        values[:] = 0
        return np.zeros(h)

    panel = shops(6)
    assert np.isclose(*(fitted(panel, one).summary().at["naive", "MASE"] for one in (None, [vandal])))


class Subclass(ta.AnalogForecaster):
    def __init__(self, flavour="plain"):
        super().__init__()
        self.flavour = flavour

    def forecast(self, h, **options):
        return super().forecast(h, **options)


class Wrapper(BaseEstimator):
    def __init__(self, seed=0):
        self.seed = seed

    def fit(self, X, y=None):
        self.inner_ = ta.AnalogForecaster(horizon=4, random_state=self.seed).fit(X)
        return self

    def forecast(self, h):
        return self.inner_.forecast(h)


class NoScikitLearn:
    def fit(self, X):
        self.inner = ta.GlobalModelClustering(3, 12, random_state=0).fit(X)

    def forecast(self, h):
        return self.inner.forecast(h).iloc[::-1]


def as_a_function(panel, h):
    return ta.GlobalModelClustering(3, 12, random_state=0).fit(panel).forecast(h)


@pytest.mark.parametrize(
    "method", [Subclass(), Wrapper(), Wrapper(seed=None), NoScikitLearn(), as_a_function]
)
@pytest.mark.slow
def test_compare_sees_that_anyones_forecaster_pools(method):
    X, _ = ta.simulate.global_scenario("long", 100, 15, random_state=0)
    result = ta.compare(X, 4, methods={"mine": method}, n_origins=1)
    assert result.table.at["mine", "kind"] != "local" and result.verdict.startswith("Pooling helps: mine")


def test_compare_sees_that_a_method_is_local_even_if_it_is_random():
    rng = np.random.default_rng(0)
    methods = {
        "steady": lambda panel, h: [last_year(values, h) + 1 for values in panel.arrays()],
        "random": lambda panel, h: [last_year(values, h) + rng.normal(size=h) for values in panel.arrays()],
        "kalman": ta.MultiStateKalman(),
        "expert": PanelDrift(),
    }
    kinds = ta.compare(shops(), 4, methods=methods).table["kind"]
    assert kinds[list(methods)].tolist() == ["local", "local", "local", "global"]


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (lambda panel, h: int("a mistake"), "a mistake"),
        (lambda panel, h: np.zeros(h), "shape"),
        (ta.GlobalModelClustering(lags="many"), "lags must"),
    ],
)
def test_a_mistake_in_a_method_stops_the_comparison(method, words):
    with pytest.raises(ValueError, match=words) as raised:
        ta.compare(shops(), 4, methods={"mine": method})
    assert "'mine'" in raised.value.__notes__[-1]


def test_a_method_that_the_series_do_not_suit_is_named_in_the_verdict():
    result = ta.compare(shops(), 4, methods={"mine": ta.GlobalModelClustering(lags=100)})
    assert (
        "101 points" in result.table.at["mine", "not run because"] and "leaves out 'mine'" in result.verdict
    )


def test_no_method_learns_from_a_date_that_any_series_is_tested_on():
    table, last_seen = shops().to_wide(), []
    for column, cut in enumerate([1, 2, 5, 9, 14, 30]):
        table.iloc[-cut:, column] = np.nan

    def spy(panel, h):
        last_seen.append(panel.to_long()["ds"].max())
        return ta.baselines.naive(panel, h)

    forecasts = ta.compare(table, 4, methods={"spy": spy}).forecasts
    assert sorted(last_seen) == sorted(forecasts["cutoff"].unique()) == list(MONTHS[[47, 51, 55]])
    assert (forecasts["ds"] > forecasts["cutoff"]).all()


def test_the_table_of_forecasts_is_the_one_that_was_scored():
    table = shops().to_wide()
    table.iloc[-2, 0] = np.nan
    methods = {"analog": ta.AnalogForecaster(extra_experts=[last_year]), "groups": ta.AutoClustering()}
    result = ta.compare(table, 4, methods=methods, n_origins=2, level=[80])
    forecasts = result.forecasts
    assert list(forecasts)[:4] == ["unique_id", "ds", "cutoff", "y"] and len(forecasts) == 24 * 8 - 1
    for row in forecasts.iloc[::17].itertuples():
        assert (row.y, row.naive) == (table.at[row.ds, row.unique_id], table.at[row.cutoff, row.unique_id])
    for name in result.errors:
        assert (
            0.6 < forecasts["y"].between(forecasts[f"{name}-lo-80"], forecasts[f"{name}-hi-80"]).mean() < 0.97
        )

    evaluation, losses = (pytest.importorskip(f"utilsforecast.{name}") for name in ("evaluation", "losses"))
    scores = evaluation.evaluate(forecasts, [losses.mae, losses.coverage], level=[80]).query(
        "metric == 'mae'"
    )
    scale = [table.loc[: row.cutoff, row.unique_id].diff(12).abs().mean() for row in scores.itertuples()]
    theirs = scores[result.errors.columns].div(scale, axis=0).groupby(scores["unique_id"]).mean()
    assert np.allclose(theirs.loc[result.errors.index], result.errors)
