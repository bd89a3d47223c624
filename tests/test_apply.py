"""The forecaster on awkward data, the report and the command."""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsanalog as ta
from tsanalog.apply import cli
from tsanalog.apply.catalog import METHODS
from tsanalog.core.contract import example_panel

rng = np.random.default_rng(0)
AWKWARD = {
    "one series": [rng.normal(size=30).cumsum()],
    "three points each": rng.uniform(1, 9, (8, 3)),
    "one point each": [[1.0], [2.0]],
    "intermittent": rng.poisson(0.2, (20, 60)) * 5.0,
    "falling to zero": np.linspace(40, 0.1, 30) * rng.uniform(1, 2, (5, 1)),
    "exploding": 1.5 ** np.arange(40) * rng.uniform(1, 2, (5, 1)),
    "negative": -100 + rng.normal(size=(6, 40)),
    "huge outlier": np.where(np.arange(50) == 47, 1e9, rng.uniform(1, 2, (6, 50))),
    "tiny and vast": rng.uniform(1, 2, (2, 40)) * [[1e-12], [1e15]],
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("season", [1, 12])
@pytest.mark.slow
def test_forecasts_are_finite_and_within_reach(name, season):
    panel = ta.as_panel(AWKWARD[name])
    forecast = ta.AnalogForecaster(season).fit(panel).forecast(30, level=[80, 95])
    values = forecast.iloc[:, 2:]
    assert np.isfinite(values).all(axis=None) and (panel.values.min() < 0 or (values >= 0).all(axis=None))
    assert (forecast["forecast-lo-95"] <= forecast["forecast-lo-80"]).all()
    largest = np.repeat([np.abs(series).max() for series in panel.arrays()], 30)
    assert (forecast["forecast"].abs() <= (1.5**30 if name == "exploding" else 25) * largest).all()


@settings(max_examples=15)
@given(
    st.lists(st.lists(st.floats(0, 1e6), min_size=1, max_size=30), min_size=1, max_size=4),
    st.sampled_from([1, 4]),
)
def test_any_nonnegative_panel_gets_nonnegative_forecasts(data, season):
    values = ta.AnalogForecaster(season, horizon=3).fit(data).forecast(5, level=[80]).iloc[:, 2:]
    assert np.isfinite(values).all(axis=None) and (values >= 0).all(axis=None)


def test_a_season_of_52_and_a_young_series_that_borrows_it():
    wave = 100 + 40 * np.sin(2 * np.pi * np.arange(190) / 52)
    table = pd.DataFrame(
        wave[:160, None] * np.random.default_rng(0).normal(1, 0.03, (160, 12)),
        pd.date_range("2020", periods=160, freq="W"),
    )
    table.iloc[:-3, 0] = np.nan
    forecast = ta.AnalogForecaster().fit(table).forecast(30)["forecast"].to_numpy().reshape(12, 30)
    assert np.abs(forecast - wave[160:]).mean(axis=1).max() < 8


def test_the_blend_follows_the_backtest():
    train, test = ta.as_panel(ta.simulate.global_scenario("long", 150, 30, 0)[0]).split(8)
    model = ta.AnalogForecaster().fit(train)
    assert model.weights_.idxmax() == "clustered autoregression"
    assert (
        ta.accuracy.mae(test, model.forecast(8)).mean()
        < 0.7 * ta.accuracy.mae(test, ta.baselines.naive(train, 8)).mean()
    )


def test_a_backtest_never_sees_the_test_period():
    seen = []
    ta.accuracy.backtest(
        lambda train, h: seen.append(train.values.max()) or np.zeros((1, h)), [np.arange(20.0)], 3
    )
    assert seen == [16, 13, 10]


NAMES = ["<script>alert(1)</script>", "$a^$ \\frac", "=cmd()", "007", "NA", "東京"]


@pytest.fixture
def sales(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = example_panel().to_wide().iloc[:, 3:9].set_axis(NAMES, axis=1)
    table.iloc[7, 1] = np.nan
    table.to_csv("sales.csv")
    return ["sales.csv", "--horizon", "3", "--out", "out"]


def outputs():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_the_command_and_the_lines_that_repeat_it(sales, method):
    assert cli.main([*sales, "--method", method, "--seed", "3"]) == 0
    assert set(outputs()) == {"clusters.csv", "forecasts.csv", "report.html"}
    clusters = pd.read_csv("out/clusters.csv", dtype={"unique_id": str}, keep_default_na=False)
    assert clusters["unique_id"].tolist() == [name.replace("=", "'=") for name in NAMES]
    page = outputs()["report.html"].decode()
    assert (
        "<script" not in page
        and "&lt;script" in page
        and re.search(r"(interpolated|skipped|bridged) 1 gap\.", page)
    )
    assert "K = 1" not in page and "origin(s)" not in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    repeated = {}
    exec(html.unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1]), repeated)
    assert np.allclose(repeated["forecasts"]["forecast"], pd.read_csv("out/forecasts.csv")["forecast"])
    assert repeated["clusters"].tolist() == clusters["cluster"].tolist()
    assert f"<td>{repeated['backtest'].table['MASE'].round(3).at[method]:.4g}</td>" in page


def test_names_stay_text_in_displays(sales):
    assert "<script" not in ta.read_panel("sales.csv")._repr_html_()
    panel = ta.read_panel("sales.csv").take([0, 1, 2]).interpolate()
    for drawn in (
        panel.plot(),
        ta.BayesianARClustering().fit(panel).plot(),
        ta.MultiStateKalman().fit(panel).plot(series=NAMES[1]),
    ):
        drawn.figure.canvas.draw()  # unescaped, the second name is invalid mathematics


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "missing.csv"),
        (["sales.csv", "--horizon", "0"], "horizon"),
        (["sales.csv", "--time-col", "when"], "--time-col"),
        (["sales.csv", "--out", "sales.csv"], "--out"),
    ],
)
def test_bad_input_gives_one_line(sales, capsys, arguments, message):
    assert cli.main(arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError("disk full")])
def test_a_failed_run_leaves_earlier_outputs_whole(sales, monkeypatch, failure):
    Path("out").mkdir()
    for name in ("clusters.csv", "forecasts.csv", "report.html"):
        Path("out", name).write_text("earlier")
    before, write = outputs(), Path.write_text

    def fail_on_the_report(path, *arguments, **options):
        if path.name == "report.html":
            raise failure
        return write(path, *arguments, **options)

    monkeypatch.setattr(Path, "write_text", fail_on_the_report)
    assert cli.main([*sales, "--method", "multicriteria"]) != 0 and outputs() == before


def test_version(capsys):
    with pytest.raises(SystemExit):
        cli.main(["--version"])
    assert capsys.readouterr().out.split() == ["tsanalog", ta.__version__]


@pytest.mark.slow
def test_the_report_stays_small_for_many_series():
    made = ta.make_report(np.random.default_rng(0).normal(size=(100_000, 12)), horizon=2, method="global")
    assert len(made.html.encode()) < 5_000_000 and len(made.forecasts) == 200_000


@pytest.mark.slow
def test_a_series_is_forecast_alike_in_any_batch():
    X = 50 + np.random.default_rng(0).normal(size=(25_000, 16)).cumsum(axis=1)
    model = ta.AnalogForecaster(horizon=2).fit(X)
    together = model.forecast(3, level=[80]).tail(6)
    assert np.allclose(together.iloc[:, 2:], model.forecast(3, level=[80], X=X[-2:]).iloc[:, 2:])


def test_the_target_of_a_search_may_be_a_table_of_one_series():
    panel = example_panel()
    table = panel.take([2]).to_long()
    assert ta.find_analogs(panel, table, 1, by="shape")["unique_id"].tolist() == [panel.ids[2]]
    with pytest.raises(ValueError, match="one at a time"):
        ta.find_analogs(panel, panel.take([0, 1]).to_long())
