"""The forecaster's seasons, regressors, means and hard series."""

import numpy as np
import pandas as pd
import pytest

import tsanalog as ta

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
DAYS = pd.date_range("2022-01-01", periods=828)


def error(model, test, **options):
    forecast = model.forecast(int(test.lengths[0]), point="median", **options)
    return ta.accuracy.mae(test, forecast).mean()


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_hourly_counts_with_a_weekly_pattern(zone):
    hours = pd.date_range("2024-03-04", periods=24 * 49, freq="h", tz=zone)
    rate = 2 + 60 * ((hours.hour > 7) & (hours.hour < 18) & (hours.day_of_week < 5))
    train, test = ta.as_panel(
        pd.DataFrame(np.random.default_rng(0).poisson(rate, (6, len(hours))).T, hours)
    ).split(168)
    model = ta.AnalogForecaster().fit(train)
    assert model.seasons_ == (24, 168) and model.season_length_ == 24
    assert error(model, test) < ta.accuracy.mae(test, ta.baselines.seasonal_naive(train, 168, 168)).mean()


def test_holidays_are_learnt():
    import holidays

    closed = np.array([day in holidays.country_holidays("DE") for day in DAYS])
    sales = (100 - 90 * closed[:, None]) * np.random.default_rng(0).normal(1, 0.05, (len(DAYS), 8))
    train, test = ta.as_panel(pd.DataFrame(sales, DAYS)).split(14)
    assert closed[-14:].sum() == 2  # Good Friday and Easter Monday
    blind, told = (ta.AnalogForecaster(horizon=14, holidays=country).fit(train) for country in (None, "DE"))
    assert error(told, test) < 0.5 * error(blind, test)


@pytest.fixture(scope="module")
def priced():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"unique_id": np.repeat(list("abcdefgh"), 120), "ds": np.tile(DAYS[:120], 8)})
    table = table.assign(price=rng.uniform(1, 2, 960), shelf=rng.choice(["low", "high"], 960))
    y = (300 - 100 * table["price"] + 40 * (table["shelf"] == "high")) * rng.normal(1, 0.02, 960)
    train, test = ta.as_panel(table[["unique_id", "ds"]].assign(y=y)).split(10)
    past = table["ds"] < DAYS[110]
    return ta.AnalogForecaster(horizon=5).fit(train, regressors=table[past]), train, test, table[~past]


def test_regressors_are_used_past_the_horizon_and_in_any_order(priced):
    model, train, test, future = priced
    assert (
        error(model, test, regressors=future)
        < 0.4 * ta.accuracy.mae(test, ta.baselines.naive(train, 10)).mean()
    )
    forecast = model.forecast(10, regressors=future)
    assert forecast.equals(model.forecast(10, regressors=future.sample(frac=1, random_state=0)))
    assert np.allclose(forecast["forecast"][::10], model.forecast(1, regressors=future)["forecast"])
    assert np.allclose(
        forecast["forecast"][-10:], model.forecast(10, X=train.take([7]), regressors=future)["forecast"]
    )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: None, "'a' at 2022-04-21"),
        (lambda table: table.drop(table.index[12]), "'price'.*'b' at 2022-04-23"),
        (lambda table: table.drop(columns="shelf"), "shelf"),
        (lambda table: table.assign(shelf="middle"), "middle"),
        (lambda table: pd.concat([table, table[:1]]), "several rows"),
        (lambda table: table.assign(ds=range(len(table))), "same kind"),
    ],
)
def test_bad_future_regressors(priced, spoil, message):
    model, *_, future = priced
    with pytest.raises(ValueError, match=message):
        model.forecast(10, regressors=spoil(future))


def test_bad_arguments(priced):
    model, train, _, future = priced
    for call, message in [
        (lambda: model.forecast(1, point="mode"), "point must be"),
        (lambda: model.forecast(1, X=train.to_wide().resample("MS").sum()), "daily.*monthly"),
        (lambda: ta.AnalogForecaster().fit(train, regressors=future), "no value at any time"),
        (lambda: ta.AnalogForecaster(holidays="Atlantis").fit(train), "Atlantis"),
        (lambda: ta.AnalogForecaster(holidays="DE").fit(train.arrays()), "dates"),
        (lambda: ta.AnalogForecaster((24, 0)).fit(train), "season_length"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_rare_demand_adds_up_and_a_discontinued_item_stays_near_zero():
    rng = np.random.default_rng(0)
    X = (rng.random((300, 72)) < 0.2) * rng.integers(1, 10, (300, 72))
    X[0] = np.r_[rng.poisson(20, 48), np.zeros(24)]
    model = ta.AnalogForecaster(12, horizon=6).fit(X)
    mean, median = (model.forecast(6, point=point)["forecast"] for point in ("mean", "median"))
    assert abs(mean[6:].mean() - 1) < 0.1 and median[6:].mean() < 0.2 and mean[:6].max() < 0.2


def test_series_of_a_few_points_borrow_an_interval():
    X = 100 * np.exp(np.random.default_rng(0).normal(0, 0.1, (200, 40)))
    model = ta.AnalogForecaster(horizon=3).fit(X[:100])
    for points in (1, 2, 3):
        bounds = model.forecast(1, level=[80], X=X[100:, :points])
        inside = pd.Series(X[100:, points]).between(bounds["forecast-lo-80"], bounds["forecast-hi-80"])
        assert 0.65 < inside.mean() < 0.95


def test_a_series_that_ended_early_is_flagged():
    table = pd.DataFrame(
        np.random.default_rng(0).uniform(1, 2, (40, 3)), pd.date_range("2020", periods=40, freq="MS")
    )
    table.iloc[20:, 2] = np.nan
    with pytest.warns(UserWarning, match="series 2 ended long before"):
        assert "ended" in ta.AnalogForecaster(horizon=3).fit(table).notes_[0]


def test_compare_scores_the_forecaster_without_clusters_from_the_same_fits(monkeypatch):
    panel, fits, fit = (
        ta.datasets.load_competition("m1", "quarterly").take(slice(60)),
        [],
        ta.AnalogForecaster.fit,
    )
    monkeypatch.setattr(
        ta.AnalogForecaster, "fit", lambda model, X: fits.append(model.n_clusters) or fit(model, X)
    )
    both, alone = (
        ta.compare(panel, 4, methods={"analog": ta.AnalogForecaster(n_clusters=count)}, n_origins=1)
        for count in ("auto", 1)
    )
    assert fits == ["auto", 1] and both.table.at["analog, K = 1", "kind"] == "global"
    assert np.allclose(both.errors["analog, K = 1"], alone.errors["analog"], rtol=0.02)
    assert not np.allclose(both.errors["analog, K = 1"], both.errors["analog"], rtol=0.02)


def test_experts_that_the_backtest_rules_out_are_not_refitted():
    rng = np.random.default_rng(0)
    offer = rng.random((60, 80)) < 0.3
    known = ta.as_panel(offer * 1.0).to_long().rename(columns={"y": "offer"})
    sales = 10 + 50 * offer[:, :76] + rng.normal(size=(60, 76))  # only two experts can see the offers
    one, two = (ta.AnalogForecaster(horizon=4, n_jobs=n).fit(sales, regressors=known) for n in (1, 2))
    assert one.weights_[["trees", "network"]].sum() > 0.95
    assert np.isclose(one.weights_.sum(), 1)
    assert not one.weights_.filter(like="autoregression").any() and one.summary()["MASE"].notna().all()
    assert one.forecast(4).equals(two.forecast(4))
