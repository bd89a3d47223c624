"""Wild series, impossible horizons and seasons, forecasts below zero, numbers in disguise, and Ctrl-C."""

import os
import pickle
import signal
import subprocess
import sys
import tomllib
import warnings
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsanalog as ta
from tsanalog.apply import cli
from tsanalog.core.covariates import Encoder, as_numbers
from tsanalog.core.messages import BelowZeroWarning

ROOT = Path(__file__).parents[1]
MONTHS = pd.date_range("2018-01", periods=48, freq="MS", unit="ns")
NOISE = np.random.default_rng(0).normal(size=(48, 12))
SALES = pd.DataFrame(100 + NOISE.cumsum(axis=0), MONTHS).add_prefix("shop ")
FALLING = pd.DataFrame(np.linspace(100, 3, 48)[:, None] + NOISE / 10, MONTHS).add_prefix("shop ")
PAPERS = [
    ta.GlobalModelClustering(1, 2),
    ta.BayesianARClustering(),
    ta.ForecastDensityClustering(differences=1, n_boot=20, random_state=0),
    ta.MultiStateKalman(),
    ta.MulticriteriaClustering(n_clusters=2, random_state=0),
]
each_paper = pytest.mark.parametrize("model", PAPERS, ids=lambda model: type(model).__name__)


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ta.as_panel(SALES).to_long().to_csv("sales.csv", index=False)
    return ["sales.csv", "--method", "global", "--out", "out"]


# Wild series


def typo_in_the_test(values):
    values[-2] *= 1000


def typo_at_the_origin(values):
    values[-7] *= 1000


def flat_history(values):
    values[:-6] = 100 + 1e-6 * NOISE[:-6, 0]


@pytest.mark.parametrize("spoil", [typo_in_the_test, typo_at_the_origin, flat_history])
def test_a_wild_series_decides_nothing(spoil):
    panel, _ = ta.simulate.global_scenario("long", 48, 15, random_state=0)
    dirty = 100 + panel
    spoil(dirty[7])
    clean, result = (ta.compare(X, 6, methods={}, n_origins=1) for X in (np.delete(dirty, 7, 0), dirty))
    local = clean.table.index[clean.table["kind"] == "local"]
    assert np.allclose(result.table.loc[local, "MASE"], clean.table.loc[local, "MASE"])
    assert np.allclose(result.table.loc[clean.table.index, "MASE"], clean.table["MASE"], rtol=0.05)
    assert result.pooling_helps == clean.pooling_helps
    assert "series 7," in result.verdict and "series 7," not in clean.verdict
    assert result.errors.loc[7].max() > 20 and repr(result).count("series 7,") == 1


@pytest.mark.slow
def test_the_reports_first_lines_name_a_wild_series():
    dirty = SALES.copy()
    dirty.iloc[-2, 3] *= 1000
    report = pickle.loads(pickle.dumps(ta.make_report(dirty, 6, method="global")))
    assert "'shop 3'" in report.verdict and report.comparison.table["MASE"].max() < 5


def test_a_method_that_blows_up_is_named_and_one_that_gives_nothing_is_not_excused():
    def failing(value):
        return lambda panel, h: np.where(np.arange(12)[:, None] == 2, value, ta.baselines.naive(panel, h))

    assert "(mine)" in ta.compare(SALES, 6, methods={"mine": failing(1e9)}).verdict
    with np.errstate(invalid="ignore"):
        assert ta.compare(SALES, 6, methods={"mine": failing(np.nan)}).table.at["mine", "MASE"] == np.inf


# Horizons and seasons


@each_paper
def test_a_horizon_past_the_last_date_is_refused_before_any_work(model, monkeypatch):
    model.fit(SALES)
    monkeypatch.setattr(type(model), "_forecast", None)
    with pytest.raises(ValueError, match="at most 2,880 steps.*2262"):
        model.forecast(2881)


@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize("freq", ["YE", "QS", "ME", "BME", "SMS", "W", "B", "D", "h"])
def test_the_longest_horizon_gives_true_dates(freq, zone):
    times = pd.date_range(end="2261-12-31 23:00", periods=60, freq=freq, tz=zone, unit="ns")
    model = ta.GlobalModelClustering(1, 1).fit(pd.DataFrame(NOISE[:40], times[:40]))
    assert model.forecast(14)["ds"].iloc[13] == times[53]
    with pytest.raises(ValueError, match="2262"):
        model.forecast(22)


def test_dates_that_can_pass_2262_still_do():
    model = ta.GlobalModelClustering(1, 1).fit(SALES.set_axis(MONTHS.as_unit("s")))
    assert model.forecast(3000)["ds"].iloc[-1].year == 2271
    with pytest.raises(ValueError, match="9999"):
        model.forecast(100_000)


@pytest.mark.parametrize(
    "call",
    [
        lambda: ta.compare(SALES, 5000, cutoffs=["2020-01"]),
        lambda: ta.make_report(SALES, 5000),
        lambda: ta.ForecastDensityClustering(horizon=5000).fit(SALES),
        pytest.param(lambda: ta.AnalogForecaster().fit(SALES).forecast(3000), marks=pytest.mark.slow),
    ],
)
def test_the_tools_refuse_a_horizon_past_the_last_date(call):
    with pytest.raises(ValueError, match="would reach the year 2262"):
        call()


def test_the_report_refuses_periods_that_it_could_not_draw():
    with pytest.raises(ValueError, match="would reach the year"):
        ta.make_report(SALES.to_period(), 100_000)


def test_an_absurd_season_is_refused(command, capsys):
    for call in (
        lambda: ta.as_panel(SALES, season_length=999_999),
        lambda: ta.read_panel("sales.csv", season_length=999_999),
        lambda: ta.AnalogForecaster(999_999).fit(SALES),
        lambda: ta.AnalogForecaster([12, 999_999]).fit(SALES),
    ):
        with pytest.raises(ValueError, match="season_length is 999,999, but the longest series has 48"):
            call()
    assert cli.main([*command, "--season-length", "999999"]) == 1
    assert "--season-length is 999,999" in capsys.readouterr().err


def test_a_long_season_is_taken_if_it_is_plausible_or_covered():
    assert ta.as_panel(SALES, season_length=8766).season_length == 8766
    assert ta.as_panel([np.zeros(200_000)], season_length=86_400).season_length == 86_400


# Below zero


@each_paper
def test_the_papers_say_when_they_forecast_below_zero(model):
    data = FALLING.assign(**{"shop 0": FALLING["shop 0"] - 10})  # this one has been negative
    with pytest.warns(BelowZeroWarning, match="for series 'shop 1'") as caught:
        forecasts = model.fit(data).forecast(24)
    assert forecasts["forecast"].min() < 0 and [one.filename for one in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        model.fit(SALES).forecast(3)


def test_new_series_are_judged_by_their_own_past():
    model = ta.GlobalModelClustering(1, 2).fit(FALLING - 50)
    with pytest.warns(BelowZeroWarning, match="'new'"):
        model.forecast(24, X={"new": FALLING["shop 0"]})


@pytest.mark.slow
def test_nothing_is_warned_of_from_inside_the_tools():
    data, kalman = FALLING.clip(lower=25) - 25, ta.MultiStateKalman()
    with warnings.catch_warnings(action="error", category=BelowZeroWarning):
        methods = {"kalman": kalman, "mine": lambda panel, h: kalman.fit(panel).forecast(h)}
        assert ta.compare(data, 12, methods=methods).forecasts["kalman"].min() < 0
        ta.AnalogForecaster(extra_experts={"kalman": kalman}, n_jobs=2).fit(FALLING).forecast(24)
        assert any("below zero" in note for note in ta.make_report(FALLING, 12, method="global").notes)


# Numbers in disguise


@pytest.mark.parametrize("dtype", [object, "string"])
@pytest.mark.parametrize(
    "entries",
    [
        [Decimal("0.5"), Decimal(12), None],
        [0.5, 12, np.nan],
        ["0.50", " 12", "n/a"],
        [".5", Decimal("1.2e1"), ""],
    ],
)
def test_numbers_are_numbers(entries, dtype):
    column = pd.Series(entries, list("abc"), dtype, "price")
    pd.testing.assert_series_equal(
        as_numbers(column), pd.Series([0.5, 12, np.nan], list("abc"), name="price")
    )


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(["02134", "90210"]),
        pd.Series(["94110", "90210"], name="ZIP Code"),
        pd.Series(["1", "2"], name="storeId"),
        pd.Series(["12345678901234567", "1"]),
        pd.Series([1, 2], dtype="category"),
        pd.Series(["1", "large"]),
        pd.Series([True, False, None]),
        pd.Series(["-", None]),
        pd.Series([[1], [2]]),
        pd.Series(MONTHS),
    ],
)
def test_labels_stay_labels(column):
    assert as_numbers(column) is column


@pytest.mark.parametrize("disguise", [Decimal, str])
def test_covariates_in_disguise_give_the_same_answer(disguise):
    sizes = pd.DataFrame({"size": np.arange(12.0) ** 2 / 4}, SALES.columns)
    plain, disguised = (
        ta.find_analogs(SALES, "shop 5", by="covariates", covariates=table)
        for table in (sizes, sizes.map(disguise))
    )
    pd.testing.assert_frame_equal(plain, disguised)


def test_the_fit_settles_what_is_a_number():
    encoder = Encoder(pd.DataFrame({"area": ["02134", "02134", "90210", "90210"], "size": list("1133")}))
    assert encoder.points(pd.DataFrame({"area": ["90210"], "size": ["02"]})).round(2).tolist() == [
        [0, 0, 0.71]
    ]
    with pytest.raises(ValueError, match="'large' for series 'new'"):
        encoder.points(pd.DataFrame({"area": "90210", "size": "large"}, ["new"]))


def test_amounts_may_have_a_key_in_their_name():
    for name, entries in {"staff per store": ["3", "12"], "price_item": ["3", "12.0"]}.items():
        assert as_numbers(pd.Series(entries, name=name)).tolist() == [3, 12]


def test_text_that_numbers_groups_stays_labels():
    table = pd.DataFrame({"group": list("001122"), "rank": list("123456"), "floor": list("114499")})
    assert list(Encoder(table).levels) == ["group"] and not Encoder(table, "euclidean").levels


def test_keys_written_as_text_stay_labels():
    rows = pd.MultiIndex.from_product([["1", "2"], ["10", "20"], MONTHS], names=["store", "item", "ds"])
    panel = ta.as_panel(rows.to_frame(index=False).assign(y=1.0), id_col=["store", "item"])
    assert list(Encoder(panel.covariates).levels) == ["store", "item"]


def test_values_may_be_decimals():
    exact = SALES.map(Decimal)
    for form in (exact, exact.to_numpy().T, exact.melt(ignore_index=False).reset_index(names="date")):
        assert np.array_equal(ta.as_panel(form).values, ta.as_panel(SALES).values)


# The command


@pytest.mark.parametrize("out", ["sales.csv/results", "taken"])
def test_the_command_tries_to_write_before_it_computes(command, out, monkeypatch, capsys):
    Path("taken/report.html").mkdir(parents=True)
    monkeypatch.setattr(cli, "load", None)
    assert cli.main([*command, "--out", out]) == 1
    assert "another --out" in capsys.readouterr().err


def test_a_refused_run_leaves_no_folder(command):
    assert cli.main([*command, "--horizon", "100000"]) == 1 and os.listdir() == ["sales.csv"]


# The process sends itself a Ctrl-C at the first audit event of a kind whose arguments hold a word.
INTERRUPTED = """
import signal, sys
from {module} import {function} as main

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda kind, about: kind == {kind!r} and {word!r} in str(about[0]) and signal.raise_signal(signal.SIGINT))
sys.exit(main())
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "word", "written"),
    [("import", "numpy", []), ("open", "sales.csv", []), ("open", "forecasts.csv", cli.OUTPUTS[:3])],
)
def test_an_interruption_leaves_no_traceback_and_all_outputs_or_none(command, kind, word, written):
    entry = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["scripts"][
        "tsanalog"
    ]
    module, function = entry.split(":")
    program = INTERRUPTED.format(module=module, function=function, kind=kind, word=word)
    done = subprocess.run(
        [sys.executable, "-c", program, *command],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
    )
    assert done.returncode == 128 + signal.SIGINT and done.stderr.endswith("tsanalog: interrupted.\n")
    assert "Traceback" not in done.stderr and sorted(path.name for path in Path().glob("out/*")) == written
