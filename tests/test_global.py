"""The global models' automatic settings, and what becomes of an empty cluster."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import LinearRegression

import tsanalog as ta

X, TRUTH = ta.simulate.global_scenario("short", 400, 5, random_state=0)


@pytest.mark.parametrize("regressor", [None, LinearRegression()])
def test_an_empty_cluster_is_refilled_or_dropped(regressor):
    start = np.where(np.arange(15) % 5 == 0, 3, TRUTH)  # the fourth cluster mixes the three processes
    fits = {
        empty: ta.GlobalModelClustering(4, 4, regressor, init=start, empty=empty).fit(X)
        for empty in ("refill", "drop")
    }
    assert fits["refill"].n_clusters_ == 4 and np.array_equal(fits["drop"].labels_, TRUTH)
    assert np.array_equal(fits["drop"].predict(X), TRUTH) and len(fits["drop"].forecast(2, level=[80])) == 30
    with pytest.raises(ValueError, match="'refill', 'drop'"):
        ta.GlobalModelClustering(empty="keep").fit(X)


def test_automatic_lags_scale_by_the_seasonal_change_and_reach_three_seasons():
    panel = ta.datasets.load_competition("tourism", "quarterly").take(range(60))
    model = ta.GlobalModelClustering(1, "auto").fit(panel)
    assert {9, 13} <= set(model.selection_["lags"])
    unit = ta.accuracy.mase_scale(panel)
    scaled = [x / u for x, u in zip(panel.arrays(), unit)]
    lagged = np.array([x[: -model.lags_ - 1 : -1] for x in scaled])
    assert np.allclose(model.forecast(1)["forecast"], unit * (model.intercept_ + lagged @ model.coef_[0]))
    undated = panel.arrays()  # new series are put in the unit of the fit, whatever season they come with
    assert np.allclose(model.forecast(3, X=undated)["forecast"], model.forecast(3)["forecast"])


@given(st.lists(st.floats(1e-6, 1e6), min_size=15, max_size=15))
def test_automatic_settings_ignore_each_series_unit(units):
    model = ta.GlobalModelClustering(3, "auto", n_init=2, random_state=0)
    plain, scaled = (
        model.fit(data).forecast(1)["forecast"] for data in (X[:, :80], X[:, :80] * np.c_[units])
    )
    assert np.allclose(scaled / units, plain)


def test_automatic_settings_take_constant_and_periodic_series():
    panel = ta.as_panel([*X[:6, :40], np.full(40, 3.0), np.tile([1.0, 2, 3, 4], 10)], season_length=4)
    forecast = ta.GlobalModelClustering("auto", "auto", random_state=0).fit(panel).forecast(2, level=[80])
    assert np.isfinite(forecast.iloc[:, 2:]).all(axis=None) and np.allclose(forecast["forecast"][12:14], 3)


def test_automatic_lags_trust_a_noisy_series_less():
    quiet = ta.simulate.arma(5, 200, [0.9], random_state=0)
    noisy = ta.simulate.arma(5, 200, [0.2], sigma=3, random_state=1)
    panel = ta.as_panel(np.vstack([quiet, noisy]))
    model = ta.GlobalModelClustering(1, "auto", scale=False).fit(panel)
    tables = [np.lib.stride_tricks.sliding_window_view(x, model.lags_ + 1)[:, ::-1] for x in panel.arrays()]

    def fit(weights):
        rows = np.vstack(tables)
        return LinearRegression().fit(rows[:, 1:], rows[:, 0], np.repeat(weights, len(tables[0])))

    first = fit(np.ones(10))
    errors = np.array([np.abs(rows[:, 0] - first.predict(rows[:, 1:])).mean() for rows in tables])
    assert np.allclose(model.coef_[0], fit(1 / (errors / errors.mean() + 0.25)).coef_)
