"""The forecaster's holidays, and what it makes of untidy regressors."""

import pickle
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter

import tsanalog as ta
from tsanalog.forecaster.holiday_effects import HolidayEffects
from tsanalog.forecaster.holidays import Event, Holidays
from tsanalog.forecaster.regressors import Regressors
from tsanalog.forecaster.usual_levels import factor_of

pytestmark = pytest.mark.filterwarnings("error")
EASTERS = pd.to_datetime([easter(year) for year in range(2000, 2027)])
DAYS = pd.date_range("2021-01-01", "2024-04-14")
IS_HOLIDAY = DAYS.isin(Holidays("DE").days(range(2021, 2025))[Event(True)].astype("M8[D]"))


def noisy(mean, times, count=8, noise=0.04):
    """Give shops of several sizes that follow `mean`, with noise and without."""
    rng = np.random.default_rng(0)
    expected = pd.DataFrame(np.asarray(mean, float)[:, None] * rng.uniform(100, 900, count), times)
    return expected * rng.normal(1, noise, expected.shape), expected


def factors(holidays, table, h, new=None):
    """Give the factors that the holidays put on the last `h` steps, learnt from the earlier ones."""
    effects = HolidayEffects(holidays, ta.as_panel(table[:-h]))
    _, ahead = effects.take_out(ta.as_panel((table if new is None else new)[:-h]), h)
    return factor_of(ahead.lifts).T


def as_wide(forecast, column="forecast"):
    return forecast.pivot(index="ds", columns="unique_id", values=column)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("period", "label", "first", "last", "h"),
    [
        ("M", "start", "2005", "2016-12", 12),
        ("M", "end", "2005", "2018-12", 12),  # Good Friday is in March, and Easter in April
        ("M", "period", "2005", "2013-12", 12),  # Easter is in March, and its Monday in April
        ("Q", "end", "2002", "2016-12", 4),
        ("W-SUN", "start", "2020", "2024-05", 13),
        ("W-SUN", "end", "2020", "2024-05", 13),
        ("W-SAT", "start", "2020", "2024-05", 13),
        ("D", "start", "2021", "2024-04-10", 21),
        ("h", "start", "2023-02", "2024-04-02", 96),
    ],
)
def test_the_forecast_moves_with_easter(period, label, first, last, h):
    periods = pd.period_range(first, last, freq=period)
    unit = "D" if period == "h" else period
    times = {
        "start": periods.to_timestamp(),
        "end": periods.to_timestamp(how="end").normalize(),
        "period": periods,
    }
    mean = 1 + 0.6 * periods.asfreq(unit).isin(EASTERS.to_period(unit))
    sales, expected = noisy(mean, times[label], 3 if period == "h" else 8)
    assert np.ptp(mean[-h:]) > 0
    forecast = as_wide(ta.AnalogForecaster(horizon=h, holidays="DE").fit(sales[:-h]).forecast(h))
    assert np.abs(forecast.to_numpy() / expected[-h:].to_numpy() - 1).mean(axis=1).max() < 0.07


@pytest.mark.parametrize("label", ["start", "end"])
def test_the_data_say_whether_a_date_starts_its_week_or_ends_it(label):
    weeks = pd.period_range("2019", "2024-12-31", freq="W-SUN")
    dates = pd.to_datetime([f"{year}-10-03" for year in range(2019, 2025)])
    mean = 1 - 0.4 * weeks.isin(dates.to_period("W-SUN"))
    sales, _ = noisy(mean, weeks.to_timestamp(how=label).normalize())
    assert np.abs(factors({"fair": dates}, sales, 26) - mean[-26:, None]).max() < 0.05


@pytest.mark.slow
def test_own_dates_and_closures_in_forecasts_intervals_and_new_series():
    dates = ["2021-07-13", "2022-05-03", "2023-09-12", "2024-04-09"]
    sales, expected = noisy(~IS_HOLIDAY * (1 + 2 * DAYS.isin(pd.to_datetime(dates))), DAYS)
    model = ta.AnalogForecaster(horizon=21, holidays=["de", {"sale": dates}]).fit(sales[:-21])
    model = pickle.loads(pickle.dumps(model))
    assert np.array_equal(model.panel_.to_wide(), sales[:-21])
    forecast = model.forecast(21, [80])
    assert np.allclose(as_wide(forecast), expected[-21:], rtol=0.08)
    assert (as_wide(forecast, "forecast-hi-80")[IS_HOLIDAY[-21:]] == 0).all(axis=None)
    young = as_wide(model.forecast(21, X=sales[-70:-21]))  # it has seen no holiday
    assert (np.abs(young - expected[-21:]) < 0.15 * expected.median()).all(axis=None)


def test_each_series_keeps_its_own_way():
    sales, _ = noisy(np.ones(len(DAYS)), DAYS)
    sales.loc[IS_HOLIDAY] *= [0, 2, 1, 0.5, 0.5, 0.5, 0.5, 0.5]
    found = factors("DE", sales, 21)
    assert np.allclose(found[IS_HOLIDAY[-21:]], [0, 2, 1, 0.5, 0.5, 0.5, 0.5, 0.5], rtol=0.08)
    assert np.abs(found[~IS_HOLIDAY[-21:]] - 1).max() < 0.05


def test_a_holiday_on_a_weekend_does_not_lower_what_is_low_already():
    days = DAYS[DAYS <= "2023-01-08"]  # Christmas Day and New Year's Day are Sundays
    is_holiday, is_weekend = IS_HOLIDAY[: len(days)], days.day_of_week >= 5
    sales, _ = noisy(np.where(is_holiday | is_weekend, 0.3, 1), days)
    expected = np.where(is_holiday & ~is_weekend, 0.3, 1)[-21:, None]
    assert np.abs(factors("DE", sales, 21) - expected).max() < 0.1


def test_series_with_negative_values_get_a_shift():
    values = pd.DataFrame(
        np.random.default_rng(0).normal(0, 1, (len(DAYS), 6)) - 8 * IS_HOLIDAY[:, None], DAYS
    )
    past = ta.as_panel(values[:-21])
    plain, ahead = HolidayEffects("DE", past).take_out(past, 21)
    assert abs(plain.to_wide()[IS_HOLIDAY[:-21]].mean(axis=None)) < 0.3
    assert np.abs(ahead.put_back(np.zeros((6, 21))) + 8 * IS_HOLIDAY[-21:]).max() < 1


def test_holidays_that_do_nothing_get_no_effect_and_a_typo_does_not_return():
    sales, _ = noisy(np.ones(len(DAYS)), DAYS, noise=0.1)
    sales.loc["2023-04-07", 0] *= 1000  # Good Friday
    assert np.abs(factors("DE", sales, 21) - 1).max() < 0.08


def test_promotions_on_holidays_are_not_taken_for_the_holidays_effect():
    offers = np.random.default_rng(1).random(len(DAYS)) < np.where(IS_HOLIDAY, 0.8, 0.1)
    past = ta.as_panel(noisy(1 + offers, DAYS)[0][:-21])
    known = Regressors(pd.DataFrame({"ds": DAYS, "offer": offers}), "DE").line_up(past, 21)
    _, ahead = HolidayEffects("DE", past, known).take_out(past, 21, known)
    assert np.abs(factor_of(ahead.lifts) - 1).max() < 0.08


def test_an_unsure_effect_widens_the_interval():
    mean = np.where(IS_HOLIDAY, np.random.default_rng(1).uniform(0.6, 1.4, len(DAYS)), 1)
    past = ta.as_panel(noisy(mean, DAYS)[0][:-21])
    _, ahead = HolidayEffects("DE", past).take_out(past, 21)
    median = np.full((8, 21), 100.0)
    low, high = ahead.put_back_intervals({80: (median - 5, median + 5)}, median)[80]
    assert (high - low)[:, IS_HOLIDAY[-21:]].min() > 30 and (high - low)[:, -1].max() == pytest.approx(10)


@pytest.mark.parametrize("freq", ["30min", "D", "B", "W", "2W", "SMS", "BME", "QS", "YE"])
@pytest.mark.parametrize("length", [5, 40])
def test_odd_panels_come_through_whole(freq, length):
    times = pd.date_range("2021-12-23", periods=length, freq=freq, tz="Europe/Berlin")
    table = pd.DataFrame({"zero": 0.0, "constant": -3.0, "rising": np.arange(length), "late": np.nan}, times)
    table.iloc[-1, -1] = 5
    panel = ta.as_panel(table)
    for holidays in ("DE", {"sale": "1990-01-01"}):
        plain, ahead = HolidayEffects(holidays, panel).take_out(panel, 5)
        assert np.isfinite(plain.values).all() and all(np.isfinite(part).all() for part in ahead)
        assert (plain["zero"] == 0).all() and np.allclose(plain["constant"], -3, rtol=0.1)


@pytest.mark.parametrize(
    ("holidays", "start", "expected"),
    [
        ("GB", "2020", ["Easter Monday.*'GB-ENG'"]),
        ("gb-eng", "2020", []),
        ("DE-BY", "1988", ["nothing for 'DE-BY' in 1988 to 19(?:89|90)"]),  # its releases differ on 1990
        ({"sale": ["2030-01-01"]}, "2020", ["'sale'.*past dates"]),
        ({"sale": ["2021-01-01"]}, "2020", ["'sale'.*are past"]),
    ],
)
def test_what_is_lacking_gets_a_note(holidays, start, expected):
    sales, _ = noisy(np.ones(48), pd.date_range(start, periods=48, freq="MS"), 2)
    notes = ta.AnalogForecaster(horizon=2, holidays=holidays).fit(sales).notes_
    assert len(notes) == len(expected) and all(
        pd.Series(notes, dtype=str).str.contains(one).any() for one in expected
    )


@pytest.mark.parametrize(
    ("holidays", "message"),
    [
        ("GB-London", "ENG, NIR"),
        ("", "no holidays"),
        (["2024-01-01"], "named dates"),
        (DAYS[:3], "named dates"),
        ({DAYS[0]: "sale"}, "named dates"),
        ({"sale": ["soon"]}, "'sale' that cannot be read"),
        ({"sale": [1, 2]}, "no dates for 'sale'"),
        ({"sale": []}, "no dates for 'sale'"),
    ],
)
def test_bad_holidays(holidays, message):
    with pytest.raises(ValueError, match=message):
        ta.AnalogForecaster(holidays=holidays).fit(noisy(np.ones(30), DAYS[:30])[0])


@pytest.fixture(scope="module")
def priced():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"unique_id": np.repeat(list("abcd"), 60), "ds": np.tile(DAYS[:60], 4)})
    table["price"] = rng.uniform(1, 2, 240).round(2)
    sales = table[["unique_id", "ds"]].assign(y=300 - 100 * table["price"] + rng.normal(0, 2, 240))
    sales = sales[sales["ds"] < DAYS[55]]
    return ta.AnalogForecaster(horizon=5).fit(sales, regressors=table), sales, table


@pytest.mark.parametrize(
    "convert",
    [
        lambda prices: prices.map(lambda price: Decimal(str(price))),
        lambda prices: prices.astype(object),
        lambda prices: prices.astype(str),
        lambda prices: prices.astype("string"),
    ],
)
def test_numbers_are_numbers(priced, convert):
    model, _, table = priced
    other = table.assign(price=convert(table["price"]))
    expected = Regressors(table, None).line_up(model.panel_, 5).values
    assert np.array_equal(Regressors(other, None).line_up(model.panel_, 5).values, expected)
    assert model.forecast(5, regressors=other).equals(model.forecast(5))
    assert other["price"].dtype != float


def test_labels_stay_labels_and_numbers_stay_numbers(priced):
    model, _, table = priced
    labelled = Regressors(table.assign(price=["1", "2", "top"] * 80), None)
    assert labelled.numbers(table.assign(price="2"))[0, 0] == 1
    with pytest.raises(ValueError, match="'price' held numbers.*'cheap'"):
        model.forecast(5, regressors=table.assign(price="cheap"))


@pytest.mark.parametrize("kind", [float, "float32", str])
def test_the_target_is_no_regressor(priced, kind):
    _, sales, _ = priced
    with pytest.raises(ValueError, match="'units' holds the series' own values"):
        ta.AnalogForecaster().fit(sales, regressors=sales.astype({"y": kind}).rename(columns={"y": "units"}))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table.assign(prise=1.0), "'prise'"),
        (lambda table: table.replace({"unique_id": {"a": "A"}}), "series 'A'"),
        (lambda table: table.assign(ds=table["ds"] + pd.Timedelta(hours=12)), "none of its times"),
    ],
)
def test_a_what_if_that_matches_nothing_warns(priced, spoil, message):
    model, _, table = priced
    with pytest.warns(UserWarning, match=message) as caught:
        model.forecast(5, regressors=spoil(table))
    assert [warning.filename for warning in caught] == [__file__]


def test_a_new_series_without_its_regressors_past_warns(priced):
    model, sales, table = priced
    new, known = (part[part["unique_id"] == "a"].assign(unique_id="new") for part in (sales, table))
    model.forecast(5, X=new, regressors=pd.concat([known, table]))
    with pytest.warns(UserWarning, match="'price'.*no past values for series 'new'"):
        model.forecast(5, X=new, regressors=known[-5:])


@pytest.mark.slow
def test_folds_and_partitions_do_not_warn_of_other_ids(priced):
    dd = pytest.importorskip("dask.dataframe")
    model, sales, table = priced
    new, known = (part.assign(unique_id=part["unique_id"] + "2") for part in (sales, table))
    lazy = dd.from_pandas(new, npartitions=3)
    with warnings.catch_warnings(record=True, action="always") as caught:
        ta.compare(sales, 5, methods={"analog": model}, regressors=table, max_series=2, n_origins=1)
        assert len(model.forecast(5, X=lazy, regressors=known).compute(scheduler="sync")) == 20
    assert not [warning for warning in caught if warning.category is UserWarning]
    with pytest.warns(UserWarning, match="'prise'") as caught:
        model.forecast(5, X=lazy, regressors=known.assign(prise=1)).compute(scheduler="sync")
    assert [warning.filename for warning in caught] == [__file__]
