"""Cutoffs, regressors and holidays in `compare`, the report and the command."""

import html
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator

import tsanalog as ta
from tsanalog.apply import cli

DAYS = pd.date_range("2024-01-01", periods=44)
rng = np.random.default_rng(0)
KNOWN = pd.MultiIndex.from_product([list("abcd"), DAYS], names=["unique_id", "ds"]).to_frame(index=False)
KNOWN["price"] = rng.choice([1.5, 2.5], len(KNOWN))
SALES = KNOWN.assign(y=100 / KNOWN["price"] + rng.normal(size=len(KNOWN))).drop(columns="price")
SALES = SALES[SALES["ds"] <= DAYS[39]]
CALLS = []


class Spy(BaseEstimator):
    def __init__(self, holidays=None):
        self.holidays = holidays

    def fit(self, X, regressors=None):
        self.train_, self.past_ = X, regressors
        return self

    def forecast(self, h, regressors=None):
        CALLS.append((self, regressors))
        return ta.baselines.naive(self.train_, h)


def spied(X=SALES, **options):
    CALLS.clear()
    return ta.compare(X, 4, methods={"spy": Spy()}, **options)


def without(table, name, day):
    return table[(table["unique_id"] != name) | (table["ds"] != DAYS[day])]


def test_a_fit_sees_nothing_after_its_cutoff():
    result = spied(without(SALES, "a", 20), regressors=KNOWN, holidays="DE", cutoffs=[DAYS[20], "2024-01-31"])
    for (model, future), day in zip(CALLS, [30, 20], strict=True):
        assert model.train_.to_long()["ds"].max() == model.past_["ds"].max() == DAYS[day]
        expected = KNOWN[KNOWN["ds"].isin(DAYS[day + 1 : day + 5])]
        assert future["price"].tolist() == expected["price"].tolist() and model.holidays == "DE"
    assert model.train_["a"].iloc[-1] == model.train_["a"].iloc[-2]  # the gap is not drawn towards the test
    assert {"The regressors were used only by 'spy'.", "The holidays were used only by 'spy'."} < {
        *result.notes
    }


def test_cutoffs_at_the_automatic_origins_give_the_same_errors():
    pd.testing.assert_frame_equal(spied(cutoffs=DAYS[[27, 31, 35]]).errors, spied().errors)


def test_series_are_left_out_of_a_cutoff_that_they_do_not_span():
    X = {"long": np.arange(30.0), "ends": np.arange(12.0), "gone": np.arange(5.0)}
    result = spied(X, cutoffs=[9, 20])
    assert result.errors["naive"].to_dict() == {"long": 2.5, "ends": 1.5}
    assert re.search(r"Left out of the cutoff 20, .*'ends', 'gone'", " ".join(result.notes))


@pytest.mark.parametrize("times", [DAYS.tz_localize("Europe/Berlin"), DAYS.to_period()])
def test_cutoffs_and_regressors_follow_the_calendar(times):
    X = pd.DataFrame(np.arange(88.0).reshape(44, 2), times)
    spied(X, cutoffs=["2024-01-21"], regressors=pd.DataFrame({"ds": times, "open": True, "sky": "blue"}))
    assert CALLS[0][0].train_.lengths.tolist() == [21, 21] and len(CALLS[0][1]) == 8


@pytest.mark.parametrize(
    "cutoffs",
    [
        [],
        [20],
        ["soon"],
        [None],
        [pd.NaT],
        ["2023-01-01"],
        [DAYS[39]],
        [DAYS[1]],
        [DAYS[9], DAYS[9]],
        [[1, 2]],
    ],
)
def test_bad_cutoffs(cutoffs):
    with pytest.raises(ValueError, match="cutoff"):
        spied(cutoffs=cutoffs)


@pytest.mark.parametrize("cutoff", ["2024-01-20", 9.5, True, np.nan, np.inf])
def test_undated_series_take_whole_numbers(cutoff):
    with pytest.raises(ValueError, match="whole numbers"):
        spied([np.arange(30.0)], cutoffs=[cutoff])


def test_only_scored_points_need_regressors():
    known = without(KNOWN, "b", 37)
    result = spied(regressors=known)
    assert re.search("'price'.*'b' at 2024-02-07", result.table.at["spy", "not run because"]) and not CALLS
    assert "spy" in spied(without(SALES, "b", 37), regressors=known).errors


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"regressors": SALES}, "own values"),
        ({"regressors": KNOWN.assign(unique_id=KNOWN["unique_id"].str.upper())}, "no value at any time"),
        ({"holidays": "Narnia"}, "no holidays"),
    ],
)
def test_bad_regressors(options, message):
    with pytest.raises(ValueError, match=message):
        spied(**options)


def test_the_forecaster_learns_the_horizon_once_and_its_median_is_scored():
    class Watched(ta.AnalogForecaster):
        def forecast(self, h, regressors=None, point="mean"):
            CALLS.append((self.horizon_, point))
            return super().forecast(h, regressors=regressors, point=point)

    CALLS.clear()
    early = SALES[(SALES["unique_id"] != "a") | (SALES["ds"] < DAYS[20])]
    known = KNOWN.assign(event=np.where(KNOWN["ds"] == DAYS[38], "fair", "none"))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        result = ta.compare(early, 4, methods={"one": Watched(n_clusters=1)}, regressors=known, n_origins=1)
    assert CALLS == [(4, "median")] and {"one", "one, K = 1"} < {*result.errors}
    assert "medians" in result.notes[-1]


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"unique_id": "Branch", "ds": "When", "y": "Sold"}
    early = SALES[(SALES["unique_id"] != "a") | (SALES["ds"] < DAYS[30])]
    early.rename(columns=names).to_csv("sales.csv", index=False)
    KNOWN.rename(columns=names).to_csv("prices.csv", index=False, sep=";", decimal=",")
    without(KNOWN, "c", 41).to_csv("holes.csv", index=False)
    return ["sales.csv", "--horizon", "4", "--out", "out"]


def test_the_command_with_regressors_and_the_lines_that_repeat_it(command):
    assert cli.main([*command, "--regressors", "prices.csv", "--holidays", "DE"]) == 0
    page = html.unescape(Path("out/report.html").read_text(encoding="utf-8"))
    for words in ["forecasts are means", "forecaster's medians", "ended long before", "regressors were used"]:
        assert page.count(words) == 1
    repeated = {}
    with pytest.warns(UserWarning, match="ended long before"):
        exec(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1], repeated)
    assert (repeated["model"].horizon, repeated["model"].holidays) == (4, "DE")
    assert np.allclose(repeated["forecasts"]["forecast"], pd.read_csv("out/forecasts.csv")["forecast"])
    assert f"<td>{repeated['backtest'].table['MASE'].round(3).at['analog']:.4g}</td>" in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--regressors", "holes.csv"], "'c' at 2024-02-11.* --regressors"),
        (["--regressors", "missing.csv"], "missing.csv"),
        (["--regressors", "sales.csv"], "no regressor"),
        (["--regressors", "out/forecasts.csv"], "overwrite"),
        (
            ["--regressors", "prices.csv", "--method", "jump"],
            "cannot use --regressors. Choose --method analog ",
        ),
        (["--holidays", "DE", "--method", "global"], "cannot use --holidays"),
        (["--holidays", "Narnia"], "no holidays"),
        (["--seed", "-1"], "--seed must"),
        (["--horizon", "1000000000"], "--horizon can"),
    ],
)
def test_the_command_refuses_in_one_line(command, capsys, arguments, message):
    assert cli.main([*command, *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert re.search(message, line) and not Path("out").exists()
