"""A horizon past the stated limits is refused before anything of its size is allocated."""

import numpy as np
import pytest

import tsanalog as ta
from tsanalog import baselines
from tsanalog.core import forecasts

HUGE = 10**8
TOO_LONG = "at most 100,000 steps"
PANEL = ta.as_panel(np.random.default_rng(0).normal(size=(6, 40)).cumsum(axis=1))

FORECASTERS = [
    name
    for name in ta.__all__
    if hasattr(getattr(ta, name), "get_params") and hasattr(getattr(ta, name), "forecast")
]
BASELINES = {
    "naive": (),
    "seasonal_naive": (),
    "drift": (),
    "local_forecast": (),
    "auto_arima": (2,),
    "pooled_forecast": ([0, 0, 0, 1, 1, 1], 2),
}
HORIZON_ARGUMENTS = {
    "AnalogForecaster": lambda h: ta.AnalogForecaster(horizon=h).fit(PANEL),
    "ForecastDensityClustering": lambda h: ta.ForecastDensityClustering(horizon=h).fit(PANEL),
    "backtest": lambda h: ta.accuracy.backtest(baselines.naive, PANEL, h),
    "find_analogs": lambda h: ta.find_analogs(PANEL, PANEL.ids[0], by="forecast", horizon=h),
}


@pytest.mark.parametrize("name", FORECASTERS)
def test_estimators_refuse(name, monkeypatch):
    model = getattr(ta, name)().fit(PANEL)
    with pytest.raises(ValueError, match=TOO_LONG):
        model.forecast(HUGE)
    monkeypatch.setattr(forecasts, "MAX_FORECASTS", 2 * len(PANEL))
    assert len(model.forecast(2)) == 2 * len(PANEL)
    with pytest.raises(ValueError, match="fewer series"):
        model.forecast(3)


def test_the_total_counts_new_series(monkeypatch):
    model = ta.GlobalModelClustering(1, 2).fit(PANEL)
    monkeypatch.setattr(forecasts, "MAX_FORECASTS", 10)
    assert len(model.forecast(5, X=PANEL.take([0, 1]))) == 10
    with pytest.raises(ValueError, match="fewer series"):
        model.forecast(6, X=PANEL.take([0, 1]))


@pytest.mark.parametrize("name", BASELINES)
def test_baselines_refuse(name):
    with pytest.raises(ValueError, match=TOO_LONG):
        getattr(baselines, name)(PANEL, HUGE, *BASELINES[name])


def test_every_forecasting_baseline_is_listed():
    assert set(baselines.__all__) - set(BASELINES) == {"random_partition", "feature_partition"}


@pytest.mark.parametrize("name", HORIZON_ARGUMENTS)
def test_horizon_arguments_refuse(name):
    with pytest.raises(ValueError, match=f"horizon can be {TOO_LONG}"):
        HORIZON_ARGUMENTS[name](HUGE)


def test_the_limit_itself_is_allowed():
    assert baselines.naive(PANEL, forecasts.MAX_HORIZON).shape == (len(PANEL), forecasts.MAX_HORIZON)
