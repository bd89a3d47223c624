"""Spikes, heavy tails and copies make no group and hide none; and suspects show in reports and plots."""

import html
import pickle
import re
from decimal import Decimal
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import tsanalog as ta
from tsanalog.apply import cli
from tsanalog.apply.descriptions import covariate_phrases
from tsanalog.apply.report_sections import SUSPECTS_LISTED, suspects_section

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TRUTH = np.arange(30) % 3
DAYS = pd.date_range("2024-01-01", periods=120)


def spiked(X, size, rng):
    return X + size * (np.arange(X.shape[1]) == rng.integers(X.shape[1], size=(len(X), 1)))


DIRT = {
    "small spikes": lambda X, rng: spiked(X, 7, rng),
    "spikes that the screen leaves": lambda X, rng: spiked(100 + X, 20, rng),
    "huge spikes": lambda X, rng: spiked(X, -1000, rng),
    "typos": lambda X, rng: spiked(20 + X, 20_000, rng),
    "heavy tails": lambda X, rng: X + rng.standard_t(2, X.shape),
    "exact copies": lambda X, rng: np.vstack([X, X[[0] * 8]]),
    "rescaled copies": lambda X, rng: np.vstack([X, X[[0, 1] * 6] * rng.uniform(0.5, 9, (12, 1))]),
    "near copies": lambda X, rng: np.vstack([X, rng.normal(X[[0, 1, 2] * 5], 0.05)]),
}


def shops(seed=0):
    """Three groups of daily sales, each with its own ups and downs."""
    rng = np.random.default_rng(seed)
    values = 100 + 5 * rng.normal(size=(3, 120))[TRUTH] + 3 * rng.normal(size=(30, 120))
    return pd.DataFrame(values.T, DAYS).add_prefix("s")


def with_a_typo(table, day=100, shop=4):
    table = table.copy()
    table.iloc[day, shop] *= 1000
    return table


@pytest.mark.slow
@pytest.mark.parametrize("dirt", DIRT)
def test_dirty_noise_is_one_group(dirt):
    rng = np.random.default_rng(0)
    panels = [DIRT[dirt](rng.normal(size=(30, 40)), rng) for _ in range(10)]
    assert [ta.AutoClustering().fit(X).n_clusters_ for X in panels].count(1) >= 9


@pytest.mark.parametrize("dirt", DIRT)
def test_real_groups_survive_the_dirt(dirt):
    rng = np.random.default_rng(0)
    X = DIRT[dirt](1.5 * rng.normal(size=(3, 100))[TRUTH] + rng.normal(size=(30, 100)), rng)
    model = ta.AutoClustering().fit(X)
    assert model.n_clusters_ == 3 and adjusted_rand_score(TRUTH, model.labels_[:30]) > 0.85
    assert any("copies" in note for note in model.notes_) == ("copies" in dirt)


@pytest.mark.parametrize("days", [slice(0, 1), slice(0, 2), slice(0, 8), slice(0, None)])
@pytest.mark.parametrize("factor", [0, 10])
def test_what_a_group_shares_is_not_erased(days, factor):
    values = np.random.default_rng(0).normal(100, 5, (120, 30))
    for group in range(3):
        values[40 + 25 * group :][days, group == TRUTH] *= factor
    model = ta.AutoClustering().fit(pd.DataFrame(values, DAYS))
    assert model.suspects_.empty and np.array_equal(model.labels_, TRUTH)


def test_an_episode_is_a_fault_only_in_dated_series():
    table = shops()
    table.iloc[50:55, 4] = 0
    assert ta.AutoClustering("shape").fit(table).suspects_["ds"].tolist() == DAYS[50:55].tolist()
    assert ta.AutoClustering("shape").fit(table.to_numpy().T).suspects_.empty


def test_a_typo_is_listed_and_the_panel_is_unchanged():
    table = with_a_typo(shops())
    model, trusting = (ta.AutoClustering("shape", outliers=way).fit(table) for way in ("auto", "keep"))
    assert model.suspects_[["unique_id", "ds"]].to_numpy().tolist() == [["s4", DAYS[100]]]
    assert "'s4'" in " ".join(model.notes_) and model.panel_.to_wide().iloc[100, 4] == table.iloc[100, 4]
    assert model.confidence_["s4"] > 0.9 and "s4" in trusting.misfits_ and trusting.suspects_.empty
    with pytest.raises(ValueError, match="outliers must be"):
        ta.AutoClustering(outliers="drop").fit(table)


def test_new_series_are_screened_as_the_fitted_ones_were():
    model = pickle.loads(pickle.dumps(ta.AutoClustering(np.ptp, 3).fit(shops() * 3.0**TRUTH)))
    with pytest.warns(UserWarning, match="'s3' at 2024-04-10"):
        assert np.array_equal(model.predict(with_a_typo(shops() * 3.0**TRUTH, shop=3)), TRUTH)


@pytest.mark.slow
def test_dask_screens_too():
    dd = pytest.importorskip("dask.dataframe")
    frame = dd.from_pandas(ta.as_panel(with_a_typo(shops())).to_long(), npartitions=3)
    model = ta.AutoClustering("shape").fit(frame)
    assert model.suspects_["unique_id"].tolist() == ["s4"] and model.confidence_.compute()["s4"] > 0.9
    assert np.array_equal(model.labels_, TRUTH)


def test_nothing_but_copies():
    X = np.random.default_rng(0).normal(size=(3, 50))[TRUTH]
    assert ta.AutoClustering().fit(X).n_clusters_ == ta.AutoClustering("shape").fit(X).n_clusters_ == 1
    assert np.array_equal(ta.AutoClustering(n_clusters=3).fit_predict(X), TRUTH)
    assert np.array_equal(ta.AutoClustering("covariates").fit(X, covariates={"kind": TRUTH}).labels_, TRUTH)


def test_a_released_fit_trusts_every_value():
    model = pickle.loads((Path(__file__).parent / "released/format2/auto.pickle").read_bytes())
    assert model.get_params()["outliers"] == "keep" and model.suspects_.empty


@pytest.mark.parametrize("index", [DAYS, DAYS.tz_localize("Europe/Berlin"), DAYS.to_period(), range(120)])
def test_a_typo_is_marked_and_does_not_decide_the_scale(index):
    panel = ta.as_panel(with_a_typo(shops()).set_axis(index))
    suspects = ta.AutoClustering("shape", 1).fit(panel).suspects_
    forecast = ta.GlobalModelClustering(1, 1).fit(panel).forecast(5).assign(forecast=100.0)
    forecast[["forecast-lo-80", "forecast-hi-80"]] = 90, 100_000
    marked, other = (panel.plot_forecast(forecast, series=name, suspects=suspects) for name in ("s4", "s5"))
    marked.figure.canvas.draw()
    assert marked.get_ylim()[1] < 150 and marked.texts[0].get_text() == f"{suspects['y'].item():,.0f}"
    assert not other.texts and len(other.lines) == 2
    with pytest.raises(ValueError, match="suspects_"):
        panel.plot_forecast(forecast, suspects=True)
    plt.close("all")


@pytest.mark.slow
def test_the_report_opens_with_the_suspects():
    table = with_a_typo(shops().iloc[:, :9], day=20).rename(columns={"s4": "<b>"})
    table.iloc[-3:, 7] = 0
    report = ta.make_report(table, 3, progress=False)
    section = report.html.split("<h2>")[1]
    assert section.startswith("Suspect values") and "<b>" not in section
    assert section.index("<td>&lt;b&gt;") < section.index("<td>s7") and "pass or last: s7." in section
    assert report.suspects.equals(report.model.suspects_)


def test_the_list_of_suspects_is_capped():
    panel = ta.as_panel(shops())
    rows = panel.to_long().assign(expected=1.0, kind="spike", done="set aside", **{"still going on": True})
    section = suspects_section(panel, rows)
    assert section.count("<tr>") == SUSPECTS_LISTED and "and 20 more" in section


@pytest.mark.slow
def test_the_command_lists_the_suspects_and_leaves_no_stale_list(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clean = shops().iloc[:, :9]
    for table, expected in [(with_a_typo(clean, day=20), ["s4"]), (clean, [])]:
        table.to_csv("sales.csv")
        assert cli.main(["sales.csv", "--horizon", "3", "--out", "out"]) == 0
        assert pd.read_csv("out/suspects.csv")["unique_id"].tolist() == expected


@pytest.mark.slow
def test_the_report_repeats_a_run_with_ones_own_holidays():
    known = {
        "table": shops().iloc[:, :6],
        "holidays": {"sale": pd.date_range("2024-01-05", periods=9, freq="17D")},
    }
    report = ta.make_report(known["table"], 3, holidays=known["holidays"], source="table", progress=False)
    exec(html.unescape(re.search("<pre>(.*)</pre>", report.html, re.DOTALL)[1]), known)
    pd.testing.assert_frame_equal(known["forecasts"], report.forecasts)


def test_covariates_that_are_decimals_are_described_as_amounts():
    sizes = pd.Series(np.r_[np.arange(20), np.arange(100, 120)] + 0.5, name="size")
    floats, decimals = (
        list(covariate_phrases(one.to_frame(), sizes.to_numpy() > 50)) for one in (sizes, sizes.map(Decimal))
    )
    assert floats and decimals == floats
