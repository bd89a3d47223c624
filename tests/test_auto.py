"""AutoClustering: known groups, no groups, untidy panels, and what it says of them."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

import tsanalog as ta

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TRUTH = np.repeat([0, 1, 2], 10)
MONTHS = pd.date_range("2012-01", periods=96, freq="MS")


def planted(by, seed=0):
    """Three groups of ten monthly series, which differ in one way."""
    rng, time = np.random.default_rng(seed), np.arange(96)
    noise = rng.normal(size=(30, 96))
    rows = {
        "shape": lambda: 3 * np.exp(-((time - 20 - 28 * TRUTH[:, None]) ** 2) / 100) + noise,
        "changes": lambda: (rng.normal(size=(3, 96))[TRUTH] + noise).cumsum(axis=1),
        "season": lambda: 3 * (time % 12 == 4 * TRUTH[:, None]) + noise.cumsum(axis=1),
        "dynamics": lambda: np.vstack(
            [ta.simulate.arma(10, 96, [ar], random_state=rng) for ar in (0.8, 0, -0.8)]
        ),
        "forecast": lambda: 10 * TRUTH[:, None] - 10 + noise,
    }[by]()
    return pd.DataFrame(rows.T, MONTHS).add_prefix("s")


@pytest.mark.parametrize("by", ["shape", "changes", "season", "dynamics", "forecast"])
def test_each_view_finds_its_groups_and_find_analogs_agrees(by):
    table = planted(by)
    model = ta.AutoClustering(by).fit(table)
    assert model.by_ == by and adjusted_rand_score(TRUTH, model.labels_) > 0.85
    assert np.array_equal(model.predict(table), model.labels_)
    assert np.array_equal(model.predict(table.to_numpy().T[::-1]), model.labels_[::-1])
    typical = model.summary().at[0, "typical"]
    assert (model.assignments_[ta.find_analogs(table, typical, 3, by=by)["unique_id"]] == 0).all()
    assert adjusted_rand_score(TRUTH, ta.AutoClustering().fit_predict(table)) > 0.85


@pytest.mark.parametrize("walk", [False, True])
@pytest.mark.slow
def test_noise_and_random_walks_are_one_group(walk):
    panels = np.random.default_rng(0).normal(size=(10, 24, 80))
    counts = [ta.AutoClustering().fit(X.cumsum(axis=1) if walk else X).n_clusters_ for X in panels]
    assert counts.count(1) >= 9


def test_a_second_grouping_is_not_lost():
    rng, time = np.random.default_rng(0), np.arange(120)
    phase = np.arange(40) % 2
    noise = np.vstack([ta.simulate.arma(20, 120, [ar], random_state=rng) for ar in (0.6, -0.6)])
    panel = ta.as_panel(noise + np.sin(np.pi * time / 6 + np.pi * phase[:, None]), season_length=12)
    views = ta.AutoClustering(["season", "dynamics"]).fit(panel).summary(by="view")
    assert (views["groups"] == "real").all() and views["agreement"].min() < 0.1


def test_gaps_lengths_and_dead_series_are_kept_and_marked():
    table = np.exp(planted("changes") / 20)
    table = table.mask(np.random.default_rng(0).random(table.shape) < 0.05)
    table.iloc[:40, ::4] = np.nan
    table["dead"], table["new"] = 0.0, np.r_[np.full(95, np.nan), 3]
    table["odd"] = np.exp(np.random.default_rng(1).normal(size=96).cumsum() / 20)
    model = ta.AutoClustering("changes").fit(table)
    assert adjusted_rand_score(TRUTH, model.labels_[:30]) == 1 and len(model.labels_) == 33
    assert {"dead", "new", "odd"} <= set(model.misfits_) and len(model.misfits_) <= 5
    assert model.confidence_.iloc[:30].median() > 0.95 and "'dead', 'new'" in " ".join(model.notes_)
    with pytest.warns(UserWarning, match="'dead'"):
        assert np.array_equal(model.predict(table), model.labels_)


def test_days_with_their_own_dates_are_lined_up_by_their_starts():
    hours = pd.date_range("2024-01-01", periods=24 * 56, freq="h")
    peak = np.where(hours.day_of_week < 5, 8, 14)
    y = np.exp(-((hours.hour - peak) ** 2) / 8) + np.random.default_rng(0).normal(0, 0.1, len(hours))
    model = ta.AutoClustering().fit(pd.DataFrame({"unique_id": hours.strftime("%m-%d"), "ds": hours, "y": y}))
    assert adjusted_rand_score(peak[::24], model.labels_) == 1


@pytest.mark.parametrize(
    ("frequency", "length", "peak", "words"),
    [
        ("MS", 72, lambda times: times.month == 12, "peak in December"),
        ("QS", 40, lambda times: times.quarter == 3, "peak in Q3"),
        ("W", 208, lambda times: times.month == 7, "July"),
        ("D", 140, lambda times: times.day_of_week == 5, "peak on Saturdays"),
        ("D", 140, lambda times: times.day_of_week < 5, "dip on Saturdays and Sundays"),
        ("h", 700, lambda times: times.hour == 18, "peak at 18:00"),
        ("B", 100, lambda times: times.day_of_week == 4, "peak on Fridays"),
        ("h", 240, lambda times: times.hour == 18, "peak at 18:00"),
        ("h", 700, lambda times: (times.hour == 9) & (times.day_of_week == 0), "peak on Mondays at 09:00"),
    ],
)
def test_peaks_are_named_by_the_calendar(frequency, length, peak, words):
    times = pd.date_range("2015-02-04", periods=length, freq=frequency)
    values = (100 + 80 * peak(times)[:, None]) * np.random.default_rng(0).normal(1, 0.02, (length, 6))
    model = ta.AutoClustering("season", 1).fit(pd.DataFrame(values, times))
    assert words in model.summary().at[0, "description"]
    model.plot()[0].figure.canvas.draw()
    plt.close("all")


def test_nothing_is_claimed_of_noise():
    table = pd.DataFrame(np.random.default_rng(0).normal(100, 1, (96, 20)), MONTHS)
    assert ta.AutoClustering().fit(table).summary()["description"].tolist() == ["20 series"]


def test_walks_that_move_together_are_given_no_season():
    assert (
        not ta.AutoClustering("changes")
        .fit(planted("changes"))
        .summary()["description"]
        .str.contains("peak|dip")
        .any()
    )


def test_numeric_levels_with_holes_describe_clusters():
    stars = np.r_[np.nan, TRUTH[1:] + 3.0]
    model = ta.AutoClustering("shape").fit(planted("shape"), covariates={"stars": stars})
    assert [text.split("; ")[-1] for text in model.summary()["description"]] == [
        "mostly stars 3",
        "all stars 4",
        "all stars 5",
    ]


def test_a_short_series_is_neither_typical_nor_sure():
    table = planted("shape")
    table.iloc[5:, 0] = np.nan
    model = ta.AutoClustering("shape", 3).fit(table)
    assert "s0" not in model.summary()["typical"].tolist() and model.confidence_["s0"] < 0.9


def test_an_analog_by_shape_is_lined_up_by_date():
    table = planted("shape")
    nearest = ta.find_analogs(table, table["s12"][:-20], 1, by="shape").iloc[0]
    assert nearest["unique_id"] == "s12" and nearest["distance"] < 1e-9


def log_spread(values):
    return np.log(values.std())


def test_a_view_of_ones_own():
    X = np.random.default_rng(0).normal(size=(30, 200)) * 3.0 ** TRUTH[:, None]
    model = pickle.loads(pickle.dumps(ta.AutoClustering(["auto", log_spread]).fit(X)))
    assert model.by_ == "log_spread" and np.array_equal(model.predict(X), TRUTH)
    assert "log_spread about 2.2" in model.summary().at[2, "description"]
    with pytest.raises(ValueError, match="equally many"):
        ta.AutoClustering(lambda values: values[values > 0]).fit(X)


def test_covariates_as_a_view():
    facts = {"region": np.array(["N", "S", "W"])[TRUTH]}
    model = ta.AutoClustering("covariates").fit(np.ones((30, 5)), covariates=facts)
    assert np.array_equal(model.labels_, TRUTH) and "all region S" in model.summary().at[1, "description"]


def test_units_and_order_of_the_views_do_not_matter():
    table = np.exp(planted("changes") / 20)
    rescaled = table * 10.0 ** np.random.default_rng(0).integers(-6, 9, 30)
    alone, among = (
        ta.AutoClustering("changes").fit(table),
        ta.AutoClustering(["shape", "changes"]).fit(rescaled),
    )
    assert np.array_equal(alone.labels_, among.labels_)
    assert np.isclose(*(model.summary("view").at["changes", "evidence"] for model in (alone, among)))


def test_series_beyond_the_sample_are_placed():
    rng = np.random.default_rng(0)
    truth = rng.integers(3, size=6000)
    X = 2 * rng.normal(size=(3, 30))[truth] + rng.normal(size=(6000, 30))
    assert adjusted_rand_score(truth, ta.AutoClustering("shape").fit_predict(X)) > 0.99


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "colour"}, "by must be"),
        ({"by": []}, "by must be"),
        ({"by": "season"}, "season_length"),
        ({"by": "covariates"}, "covariates="),
        ({"n_clusters": 0}, "n_clusters"),
        ({"n_clusters": "many"}, "n_clusters"),
        ({"n_clusters": 13}, "fewer clusters"),
        ({"log": "yes"}, "log must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        ta.AutoClustering(**arguments).fit(np.random.default_rng(0).normal(size=(12, 40)))


def test_another_frequency_is_refused():
    model = ta.AutoClustering("shape").fit(planted("shape"))
    with pytest.raises(ValueError, match="monthly.*daily"):
        model.predict(planted("shape").set_axis(pd.date_range("2012-01", periods=96)))


values = st.one_of(st.floats(-1e9, 1e9, width=32), st.sampled_from([0.0, 1.0, np.nan]))
series = st.lists(values, max_size=25).map(lambda middle: [1.0, *middle])


@settings(max_examples=40)
@given(st.lists(series, min_size=1, max_size=9), st.sampled_from([1, 2, 4]))
def test_any_panel_gets_an_answer(data, season):
    model = ta.AutoClustering().fit(ta.as_panel(data, season_length=season))
    assert model.summary()["size"].sum() == len(data) and model.confidence_.between(0, 1).all()
    assert len(model.summary("view")) == 7 and len(model.plot()) == model.n_clusters_
    plt.close("all")
