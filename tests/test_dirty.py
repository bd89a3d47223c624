"""No confident wrong answer on dirty data. dirty/ has twelve made-up panels, and dirty/expected/ their futures."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsanalog as ta
from tsanalog.book.benchmark_panels import TWELVE_PANELS, dated_orange_juice, over_naive
from tsanalog.core.messages import DataWarning
from tsanalog.numerics.screen import Screen
from tsanalog.numerics.seasons import find_seasons
from tsanalog.numerics.suspects import suspect_notes, suspects_table

FOLDER = Path(__file__).parent / "dirty"


def run(name, zone=None, **options):
    """Give the model, the error, and each column of the forecast for the series that count, by date."""
    past, expected = (
        pd.read_csv(folder / f"{name}.csv", index_col=0) for folder in (FOLDER, FOLDER / "expected")
    )
    for table in (past, expected):
        table.index = pd.to_datetime(table.index, utc=True).tz_convert(zone)
    model = ta.AnalogForecaster(**options).fit(past)
    wide = model.forecast(len(expected), level=[80, 95]).pivot(index="ds", columns="unique_id")
    wide = {column: wide[column][expected.columns] for column in wide.columns.levels[0]}
    assert (wide["forecast"].index == expected.index).all()
    error = np.abs(wide["forecast"].to_numpy() - expected.to_numpy()).mean() / expected.to_numpy().mean()
    return model, error, wide | {"past": past, "expected": expected}


@pytest.mark.parametrize(
    ("name", "date"),
    [("old_typo", "2017-07"), ("recent_typo", "2022-10"), ("last_value_mistyped", "2022-12")],
)
def test_a_typo_is_set_aside_and_named(name, date):
    model, error, tables = run(name)
    assert error <= 0.15 and any("shop 1" in note and date in note for note in model.notes_)
    assert len(model.suspects_) == 1 and np.array_equal(model.panel_.to_wide(), tables["past"])
    could_be_a_step = tables["forecast-hi-80"].iloc[0, 0] > 5 * tables["expected"].iloc[0, 0]
    assert could_be_a_step == (name == "last_value_mistyped")


def test_keep_trusts_every_value():
    model, _, _ = run("recent_typo", outliers="keep")
    assert (
        model.suspects_.empty
        and not model.notes_
        and model.backtest_["shop 1"] > 5 * model.backtest_.median()
    )


@pytest.mark.parametrize(
    ("name", "most", "options"),
    [
        ("real_step", 0.2, {}),
        ("shared_shock", 0.1, {}),
        ("clock_change", 0.05, {"zone": "Europe/Berlin"}),
        ("easter_month", 0.07, {"holidays": "DE"}),
    ],
)
def test_the_forecast_is_right(name, most, options):
    assert run(name, **options)[1] <= most


def test_a_shop_that_is_shut_may_open_again():
    model, _, tables = run("closed_for_a_week")
    assert any("shop 1" in note for note in model.notes_) and model.suspects_["still going on"].all()
    assert (tables["forecast-hi-95"].to_numpy() >= tables["expected"].to_numpy())[14:].all()
    assert not tables["forecast-lo-95"].to_numpy().any()


def test_sundays_stay_closed():
    _, error, tables = run("closed_on_sundays")
    closed = tables["expected"].to_numpy() == 0
    assert closed.any() and not tables["forecast-hi-95"].to_numpy()[closed].any() and error < 0.1


def test_running_totals_never_fall():
    _, error, tables = run("running_totals")
    assert error <= 0.02
    for column in ("forecast", "forecast-lo-95", "forecast-hi-95"):
        assert (np.diff(np.vstack([tables["past"].iloc[-1], tables[column]]), axis=0) >= 0).all()


def test_bounds():
    _, error, tables = run("ceiling", bounds=(0, 100))
    assert error <= 0.04 and tables["forecast-hi-95"].max().max() == 100


def test_a_floor_is_each_series_own_matter():
    assert (run("one_series_with_refunds", outliers="keep")[2]["forecast-lo-95"] >= 0).all().all()
    assert (run("one_series_with_refunds")[2]["forecast-lo-95"] >= 0).all().all()
    assert (run("one_series_with_refunds", bounds=(-np.inf, None))[2]["forecast-lo-95"] < 0).any().any()


@pytest.mark.parametrize(
    "options", [{"bounds": (1, 0)}, {"bounds": 5}, {"bounds": "ab"}, {"outliers": "drop"}]
)
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        ta.AnalogForecaster(**options).fit(np.ones((3, 20)))


# The frequency, the season, the length, and the steps that a closure or a shock takes.
CALENDARS = [("QS", 4, 40, 3), ("MS", 12, 60, 3), ("W", 52, 180, 8), ("D", 7, 200, 12), ("h", 24, 900, 40)]
each_calendar = pytest.mark.parametrize(("freq", "season", "length", "steps"), CALENDARS)


def shops(freq, season, length, count=8, seed=0, noise=0.06):
    rng, t = np.random.default_rng(seed), np.arange(length)[:, None]
    logs = (
        rng.normal(5, 1, count) + 0.4 * np.sin(2 * np.pi * t / season) + rng.normal(0, noise, (length, count))
    )
    return pd.DataFrame(np.exp(logs), pd.date_range("2010", periods=length, freq=freq))


def screened(table, regressors_of=None):
    panel = ta.as_panel(table)
    return Screen(panel, find_seasons(panel)).apply(panel, regressors_of)


@each_calendar
@pytest.mark.parametrize("count", [1, 8])
def test_each_kind_at_each_frequency(freq, season, length, steps, count):
    clean, at = shops(freq, season, length, count), length - length // 4
    assert not screened(clean).findings
    faults = [
        ("spike", at, 1, 10),
        ("spike", at, 1, 0.01),
        ("spike", 0, 1, 1000),
        ("last value", length - 1, 1, 10),
    ]
    faults += [("closure", at, steps, 0), ("closure", length - steps, steps, 0), ("step", at, length, 3)]
    for kind, start, many, factor in faults:
        dirty = clean.copy()
        dirty.iloc[start : start + many, 0] *= factor
        cleaned, findings = screened(dirty)
        assert [(found.row, found.start, found.kind) for found in findings] == [(0, start, kind)]
        wanted = clean[0] * (factor if kind == "step" else 1)
        assert np.abs(np.log(cleaned.arrays()[0] / wanted)).max() < 0.5


@pytest.mark.parametrize(("freq", "season"), [("MS", 12), ("D", 7), ("h", 24)])
@pytest.mark.parametrize("factor", [4, 1 / 4])
def test_a_step_that_is_no_larger_than_the_ordinary_jumps(freq, season, factor):
    table = shops(freq, season, 20 * season, count=100, noise=0.25)
    table.iloc[-8:, :20] *= factor
    steps = {found.row: found.start for found in screened(table).findings if found.kind == "step"}
    assert max(steps) < 20 and sum(start == len(table) - 8 for start in steps.values()) >= 15


def test_random_walks_and_noise_have_no_steps():
    changes = np.random.default_rng(0).normal(0, 0.25, (2, 120, 500))
    table = pd.DataFrame(np.exp(np.hstack([changes[0], changes[1].cumsum(axis=0)])))
    assert sum(found.kind == "step" for found in screened(table).findings) <= 5


@each_calendar
def test_a_shock_that_all_share(freq, season, length, steps):
    table, at = shops(freq, season, length), length - length // 4
    table.iloc[at : at + steps] *= 0.3
    assert [found[:4] for found in screened(table).findings] == [
        (row, at, at + steps, "shared shock") for row in range(8)
    ]


def test_a_typo_among_negative_values_and_gaps():
    table = np.log(shops("D", 7, 200)) - 5
    table.iloc[100, 0] += 5
    table.iloc[[99, 101, 150], 0] = np.nan
    cleaned, findings = screened(table)
    assert [found[:2] for found in findings] == [(0, 100)] and cleaned.n_gaps == 3


@pytest.mark.parametrize("years", [2, 3, 5])
def test_a_yearly_peak_is_no_fault(years):
    for freq, season, length in [("MS", 12, 12 * years), ("D", 7, 365 * years + 2)]:
        table = shops(freq, season, length)
        table[(table.index.month == 12) & (table.index.day == 1)] *= 8
        assert not screened(table).findings


def test_a_promotion_that_a_regressor_explains_is_no_fault():
    table, offer = shops("W", 52, 180), np.isin(np.arange(180), [40, 110])
    table[0] *= 1 + 7 * offer
    table.iloc[150, 0] *= 8
    known = pd.DataFrame({"ds": table.index, "offer": offer})
    blind, told = (ta.AnalogForecaster(horizon=4).fit(table, regressors=given) for given in (None, known))
    assert len(blind.suspects_) == 3 and told.suspects_["ds"].tolist() == [table.index[150]]


def test_rare_demand_is_no_fault_but_its_typo_is():
    rng = np.random.default_rng(0)
    demand = 1.0 * (rng.random((300, 60)) < 0.1) * rng.integers(1, 10, (300, 60))
    assert not screened(demand).findings
    demand[0, [10, 20, 30]] = 3, 5, 4000
    assert [found[:2] for found in screened(demand).findings] == [(0, 30)]


SOME_VALUES = st.sampled_from([0, 0, 1, 1.5, 2, -1, 30, 1e6, -1e6, np.nan])


@given(st.lists(st.lists(SOME_VALUES, max_size=60), min_size=1, max_size=5), st.sampled_from([1, 2, 7, 100]))
@pytest.mark.filterwarnings("error")
def test_the_screen_changes_only_what_it_lists(rows, season):
    panel = ta.as_panel([[1, *row, 2] for row in rows], season_length=season)
    cleaned, findings = Screen(panel, (season,)).apply(panel)
    suspects = suspects_table(panel, findings)
    assert np.array_equal(np.isfinite(cleaned.values), np.isfinite(panel.values))
    changed = [not np.array_equal(*pair, equal_nan=True) for pair in zip(panel.arrays(), cleaned.arrays())]
    assert set(panel.ids[changed]) <= set(suspects["unique_id"]) and bool(
        list(suspect_notes(suspects))
    ) == bool(findings)
    in_cents = replace(panel, values=128 * panel.values)
    assert np.allclose(
        Screen(in_cents, (season,)).apply(in_cents).panel.values, 128 * cleaned.values, equal_nan=True
    )


def test_new_series_are_screened_with_a_warning():
    table = shops("MS", 12, 60)
    model = pickle.loads(pickle.dumps(ta.AnalogForecaster(horizon=6).fit(table)))
    new = table[[0]].copy()
    new.iloc[-3] *= 100
    with pytest.warns(DataWarning, match="2014-10-01"):
        forecast = model.forecast(6, X=new)["forecast"]
    assert np.allclose(forecast, model.forecast(6)["forecast"][:6], rtol=0.1)


@pytest.mark.parametrize("start", ["2024-03-08", "2024-03-14", "2024-10-04", "2024-10-10"])
@pytest.mark.parametrize("freq", ["h", "30min"])
@pytest.mark.slow
def test_seasons_follow_local_time(start, freq):
    per_day = 24 if freq == "h" else 48
    times = pd.date_range(start, periods=28 * per_day, freq=freq, tz="Europe/Berlin")
    truth = 100 + 400.0 * ((times.hour >= 9) & (times.hour < 17))
    table = pd.DataFrame(truth[:, None] * np.random.default_rng(0).normal(1, 0.02, (len(times), 3)), times)
    seen, h = 21 * per_day, 7 * per_day
    table.iloc[seen - 30, 1] *= 100
    known = pd.DataFrame({"ds": times, "noise": np.random.default_rng(1).random(len(times))})
    model = ta.AnalogForecaster().fit(table[:seen], regressors=known if freq == "h" else None)
    forecast = model.forecast(h)[:h]
    assert (forecast["ds"] == times[seen:]).all() and np.abs(
        forecast["forecast"] / truth[seen:] - 1
    ).max() < 0.3
    assert model.suspects_["ds"].tolist() == [times[seen - 30]]


def test_a_forecast_far_outside_all_that_is_known_gets_a_note():
    class Wild(ta.Expert):
        prior = 1e9

        def forecast(self, panel, context):
            return context.earlier["Theta"].mean * np.where(panel.lengths == 60, 50, 1)[:, None]

    model = ta.AnalogForecaster(horizon=3, extra_experts={"wild": Wild()}).fit(shops("MS", 12, 60))
    assert any("far outside" in note for note in model.notes_)
    with pytest.warns(DataWarning, match="far outside"):
        model.forecast(3)


def test_series_without_dates_for_a_model_that_reads_them():
    table = shops("D", 7, 100)
    dated = ta.AnalogForecaster(horizon=7).fit(table)
    for new in (table.to_numpy().T, table.to_period("D")):
        with pytest.raises(ValueError, match="Give them dates"):
            dated.forecast(7, X=new)
    undated = ta.AnalogForecaster(7, horizon=7).fit(table.to_numpy().T)
    assert np.allclose(undated.forecast(7, X=table)["forecast"], undated.forecast(7)["forecast"], rtol=0.1)


def test_intervals_are_skewed_and_follow_the_season():
    rng, usual = np.random.default_rng(0), np.tile([1, 1, 1, 1, 1, 4, 4], 30)
    sales = usual * rng.lognormal(3, 0.5, (60, 210))
    forecast = ta.AnalogForecaster(7, horizon=7).fit(sales).forecast(7, level=[80], point="median")
    low, median, high = (
        forecast.groupby("ds")[["forecast-lo-80", "forecast", "forecast-hi-80"]].mean().to_numpy().T
    )
    true_low, true_high = (usual[:7] * np.exp(3 + sign * 1.2816 * 0.5) for sign in (-1, 1))
    assert np.allclose(low, true_low, rtol=0.25) and np.allclose(high, true_high, rtol=0.15)
    assert (high - median).sum() > 1.4 * (median - low).sum()  # 1.9 in truth


def test_one_rising_cycle_may_be_a_trend_or_a_season():
    rng = np.random.default_rng(0)
    ramps = rng.lognormal(3, 1, (40, 1)) * np.tile([2, *range(1, 12)], 2) * rng.normal(1, 0.02, (40, 24))
    model = ta.AnalogForecaster(12, horizon=12).fit(ramps[:, :12])
    forecast = model.forecast(12, level=[80])
    assert any("a trend or a season" in note for note in model.notes_)
    assert (forecast["forecast-lo-80"] <= ramps[:, :12].ravel()).all()
    assert not any("a trend or a season" in note for note in model.fit(ramps).notes_)


@pytest.mark.slow
def test_a_short_herd_is_hedged_unless_its_trend_is_beyond_doubt():
    rng, days = np.random.default_rng(0), np.arange(42)
    usual = 100 + 20 * np.sin(2 * np.pi * days / 7) + rng.normal(0, 1, (30, 42))
    walks = rng.normal(0, 4, (30, 42)).cumsum(axis=1)
    weights = {
        name: ta.AnalogForecaster(7, horizon=14).fit(usual + level).weights_["seasonal naive"]
        for name, level in {"one walk": walks[0], "a walk each": walks, "one trend": 3 * days}.items()
    }
    assert weights["one walk"] > 0.5 and weights["a walk each"] < 0.3 and weights["one trend"] < 0.1


@pytest.mark.needs_data
@pytest.mark.slow
def test_no_blow_up_at_two_years_of_orange_juice():
    panel = dated_orange_juice()
    assert over_naive(ta.AnalogForecaster(), panel, 1, length=105, left_off=8, n_series=len(panel)) < 1


@pytest.mark.needs_data
@pytest.mark.slow
@pytest.mark.parametrize("name", ["retail", "prescriptions", "NN5", "M4 hourly"])
def test_a_slice_of_the_sweep(name):
    panel, season = TWELVE_PANELS[name].fetch(), TWELVE_PANELS[name].scale_season
    for length in (season, season + 1, 2 * season, 2 * season + 1, 3 * season):
        assert over_naive(ta.AnalogForecaster(), panel, season, length, left_off=length % 5) <= 1.3, length
