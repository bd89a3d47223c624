"""Times that wander, skip closed hours, or are put on a frequency."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsanalog as ta
from tsanalog.core.forecasts import forecast_frame


def series_at(times):
    return pd.Series(np.arange(1.0, len(times) + 1), times, name="a")


def next_times(panel, count):
    return forecast_frame(panel, np.zeros((len(panel), count)))["ds"].tolist()[:count]


def open_at(hours, days=range(7), zone=None):
    times = pd.date_range("2023-03-06", "2023-05-01", freq="h", tz=zone)
    return times[times.hour.isin(hours) & times.day_of_week.isin(days)]


SHORT_SATURDAYS = open_at(range(9, 18), range(5)).union(open_at(range(9, 13), [5]))
REGULAR = {
    "six days": (open_at([0], range(6)), 6),
    "Sunday to Thursday": (open_at([0], [6, 0, 1, 2, 3]), 5),
    "three days a week": (open_at([0], [0, 2, 4]), 3),
    "opening hours": (open_at(range(9, 18)), 9),
    "office hours, as the clocks change": (open_at(range(9, 17), range(5), "Europe/Berlin"), 8),
    "a lunch break": (open_at([9, 10, 11, 14, 15]), 5),
    "a night club": (open_at([22, 23, 0, 1]), 4),
    "short Saturdays": (SHORT_SATURDAYS, 49),
    "the 1st and 15th": (pd.date_range("2020", periods=40, freq="SMS"), 24),
    "the 15th and last": (pd.date_range("2020", periods=40, freq="SME"), 24),
    "ends of months": (pd.period_range("2020", periods=40, freq="M").to_timestamp(how="end"), 12),
    "ends of days": (pd.date_range("2020-01-01 23:59:59", periods=40), 7),
    "the seventeenth century": (pd.date_range("1650", periods=40, freq="YS", unit="s"), 1),
}


@pytest.mark.parametrize("kind", REGULAR)
def test_regular_times_have_no_gaps_and_continue(kind):
    times, season = REGULAR[kind]
    panel = pickle.loads(pickle.dumps(ta.as_panel(series_at(times[:-7]))))
    assert (panel.n_gaps, panel.season_length) == (0, season)
    assert panel["a"].index.tolist() + next_times(panel, 7) == times.tolist()


def test_closed_days_may_be_empty_rows_and_a_holiday_is_a_gap():
    days = pd.date_range("2023-03-06", periods=41)
    sales = series_at(days).mask(days.day_of_week == 6).drop(days[9])
    panel = ta.as_panel(sales)
    assert (panel.n_gaps, panel.season_length, panel.lengths[0]) == (1, 6, 36)
    assert ta.as_panel(sales, freq="D").n_gaps == 6
    assert ta.as_panel(pd.DataFrame({"a": sales, "b": series_at(days)})).season_length == 7


@given(st.integers(0, 999), st.sampled_from(["D", "h"]), st.sampled_from([0.05, 0.2, 0.4]))
def test_values_missing_at_random_close_nothing(seed, code, share):
    times = pd.date_range("2023-03-06", periods=100 if code == "D" else 700, freq=code)
    kept = np.random.default_rng(seed).random(len(times)) > share
    assert ta.as_panel(series_at(times[kept])).season_length == (7 if code == "D" else 24)


def jittered(code, most, unit):
    times = pd.date_range("2021-01-01", periods=60, freq=code)
    return times, times + pd.to_timedelta(np.random.default_rng(0).choice([0, 0, 0, most], 60), unit)


WANDERING = {
    "month ends": jittered("ME", -2, "D"),
    "quarter starts": jittered("QS", 3, "D"),
    "Fridays, or Thursdays": jittered("W-FRI", -1, "D"),
    "a late logger": jittered("h", 3, "s"),
    "a daily reading": jittered("D", 20, "min"),
    **{
        f"midnights of {zone}, {code}": (times.tz_localize(None), times.tz_convert("UTC"))
        for zone in ("Europe/London", "America/Chicago", "Australia/Sydney")
        for code in ("D", "MS")
        for times in [pd.date_range("2021-03-01", periods=60, freq=code, tz=zone)]
    },
}


@pytest.mark.parametrize("kind", WANDERING)
def test_wandering_times_find_their_calendar(kind):
    regular, written = WANDERING[kind]
    panel = ta.as_panel(series_at(written))
    assert panel["a"].to_dict() == series_at(regular).to_dict() and panel.notes


@pytest.mark.parametrize(
    ("numbers", "options", "first", "season"),
    [
        ([202211, 202212, 202301], {}, "2022-11-01", 12),
        ([202251, 202252, 202301], {}, "2022-12-19", 52),
        ([202301, 202302, 202303], {"freq": "W-MON"}, "2023-01-02", 52),
        ([20230130, 20230131, 20230201], {}, "2023-01-30", 7),
        ([20223, 20224, 20231, 20232, 20233], {}, "2022-07-01", 4),
        ([199999, 200000, 200001], {}, 199999, 1),
    ],
)
def test_integer_times(numbers, options, first, season):
    panel = ta.as_panel(pd.DataFrame({"unique_id": "a", "ds": numbers, "y": 1.0}), **options)
    assert (panel.n_gaps, panel.season_length) == (0, season)
    assert panel["a"].index[0] == (pd.Timestamp(first) if isinstance(first, str) else first)


@given(
    st.integers(0, 999),
    st.sampled_from(["30min", "h", "D", "3D", "B", "W", "W-WED", "MS", "ME", "QS", "QE", "YS"]),
    st.sampled_from([None, "America/New_York"]),
)
def test_totals_are_those_of_pandas(seed, code, zone):
    rng, days = np.random.default_rng(seed), 20 if code in ("30min", "h") else 900
    times = pd.Timestamp("2021-03-05", tz=zone) + pd.to_timedelta(rng.uniform(0, days, 80), "D").round("s")
    events = pd.Series(rng.integers(1, 9, 80), times, name="a")
    expected = events.resample(code).sum()
    assert ta.as_panel(events, freq=code, duplicates="sum", fill=0)["a"].to_dict() == expected.to_dict()


def test_fill_reaches_the_panels_ends_and_leaves_empty_values():
    frame = pd.DataFrame({"unique_id": [*"aaab"], "ds": [1, 2, 4, 2], "y": [5, np.nan, 6, 7]})
    assert np.array_equal(ta.as_panel(frame, fill=0).values, [5, np.nan, 0, 6, 0, 7, 0, 0], equal_nan=True)


@pytest.mark.parametrize(
    ("first", "last", "partial"),
    [("01-01", "03-31", []), ("01-02", "03-31", ["first"]), ("01-01", "03-30", ["last"])],
)
def test_partial_periods_are_reported(first, last, partial):
    days = series_at(pd.date_range(f"2023-{first}", f"2023-{last}"))
    notes = ta.as_panel(days, freq="MS", duplicates="sum").notes
    assert [note.split()[1] for note in notes if "partial" in note] == partial


def test_models_follow_the_open_day():
    times, rng = open_at(range(9, 18), range(6)), np.random.default_rng(0)
    cycle = np.array([np.sin(times.hour * pace) for pace in np.repeat([0.5, 1], 6)]).T
    counts = pd.DataFrame(50 + 20 * cycle + rng.normal(size=cycle.shape), times)
    model = ta.AnalogForecaster(horizon=9).fit(counts[:-9])
    forecast = model.forecast(9)
    assert model.seasons_ == (9, 54) and forecast["ds"][:9].tolist() == times[-9:].tolist()
    assert np.abs(forecast["forecast"] - counts[-9:].to_numpy().T.ravel()).mean() < 1.5
    assert model.forecast(1, X=counts[-18:-9])["ds"][0] == times[-9]
    groups = ta.AutoClustering().fit(counts)
    assert groups.labels_.tolist() == [0] * 6 + [1] * 6 and len(groups.summary()) == 2
