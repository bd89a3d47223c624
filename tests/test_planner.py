"""Totals, surprises, series that move, and a report that looks back."""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsanalog as ta
from tsanalog.apply.cli import main
from tsanalog.apply.since import kept_numbers

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SHOPS = ta.simulate.shop_sales()
ROWS = SHOPS.to_long().join(SHOPS.covariates, on="unique_id")
PAST, LAST = ROWS[ROWS["ds"] < "2025-06"], ROWS[ROWS["ds"] == "2025-06"]


@pytest.fixture(scope="module")
def model():
    return ta.AnalogForecaster(horizon=4).fit(PAST)


@pytest.mark.parametrize("by", [[], ["region"], "product", ["region", "product"], ["shop", "product"]])
def test_means_add_up_and_intervals_lie_between_the_shortcuts(model, by):
    keys = [by] if isinstance(by, str) else by
    each = model.forecast(6, [80]).join(SHOPS.covariates, on="unique_id")
    totals = model.forecast(6, [80, 95], by=by)
    assert list(totals)[: len(keys) + 2] == [*keys, "ds", "forecast"]
    each["squares"] = (each["forecast-hi-80"] - each["forecast-lo-80"]) ** 2
    both = totals.merge(
        each.groupby([*keys, "ds"], as_index=False).sum(numeric_only=True),
        on=[*keys, "ds"],
        suffixes=("", " sum"),
    )
    width = both["forecast-hi-80"] - both["forecast-lo-80"]
    summed = both["forecast-hi-80 sum"] - both["forecast-lo-80 sum"]
    assert len(both) == len(totals) and np.allclose(both["forecast"], both["forecast sum"])
    assert (both["forecast-lo-95"] < both["forecast-lo-80"]).all() and (
        both["forecast"] <= both["forecast-hi-80"]
    ).all()
    if keys == ["shop", "product"]:
        assert np.allclose(width, summed)
    else:
        assert (width < summed).all() and (width > both["squares"] ** 0.5).mean() > 0.9


@pytest.mark.parametrize("shared", [0, 3, 10])
def test_the_width_of_a_total_follows_what_the_series_share(shared):
    rng = np.random.default_rng(1)
    sales = 100 + rng.normal(0, 10, (60, 200)) + rng.normal(0, shared, 200)
    total = ta.AnalogForecaster(1, horizon=12).fit(sales).forecast(12, [80], by=[])
    true_width = 2 * 1.2816 * np.hypot(60**0.5 * 10, 60 * shared)
    assert 0.7 < (total["forecast-hi-80"] - total["forecast-lo-80"]).mean() / true_width < 1.45


def test_totals_do_not_sag_where_series_end_early(model):
    is_late, is_closed = (
        PAST["region"].eq("North") & (PAST["ds"] > "2025-03"),
        PAST["shop"].eq("South 1") & (PAST["ds"] > "2023"),
    )
    with pytest.warns(UserWarning) as caught:
        totals = model.forecast(4, X=PAST[~is_late & ~is_closed], by=["region"]).set_index(["region", "ds"])[
            "forecast"
        ]
    messages = " ".join(str(warning.message) for warning in caught)
    assert (
        re.search("'North 1/ice cream'.* up to 2 steps before 2025-05-01", messages)
        and "leave out series 'South 1/" in messages
    )
    whole = model.forecast(4, by=["region"]).set_index(["region", "ds"])["forecast"]
    assert totals.index.equals(whole.index) and np.allclose(totals["North"], whole["North"], rtol=0.1)


def test_keys_outlive_covariates_of_ones_own_and_new_items_count():
    fitted = ta.AnalogForecaster(horizon=2).fit(PAST, covariates=SHOPS.covariates[["product"]])
    new = pd.DataFrame({"product": ["soup"], "region": ["East"]}, ["East 1/soup"])
    totals = fitted.forecast(2, [80], covariates=new, by=["region"])
    assert np.allclose(totals["forecast"][-2:], fitted.forecast(2, covariates=new)["forecast"][-2:])
    assert totals["region"].unique().tolist() == ["North", "South", "West", "East"]


def test_mistakes_in_totals_are_named(model):
    with pytest.raises(ValueError, match=r"'State'.*'region'"):
        model.forecast(2, by=["State"])
    with pytest.raises(ValueError, match="medians"):
        model.forecast(2, by=[], point="median")


def test_surprises_are_the_values_outside_their_intervals(model):
    later = LAST.assign(y=LAST["y"].mask(LAST["unique_id"] == "South 2/soup", 3 * LAST["y"]))
    found, both = model.surprises(later, level=80), model.forecast(1, [80]).merge(later)
    outside = both[~both["y"].between(both["forecast-lo-80"], both["forecast-hi-80"])]
    assert found["unique_id"][0] == "South 2/soup" and set(found["unique_id"]) == set(outside["unique_id"])
    assert (
        np.isclose(found.attrs["expected"], 0.2 * len(SHOPS))
        and "about 29" in repr(found)
        and "about 29" in found._repr_html_()
    )
    assert found.equals(model.surprises(pd.concat([PAST, later]), level=80))


def test_mistakes_in_surprises_are_named(model):
    with pytest.raises(ValueError, match="no value after"):
        model.surprises(PAST)
    with pytest.raises(ValueError, match="calendar"):
        model.surprises(LAST.assign(ds=pd.Timestamp("2025-06-17")))
    with pytest.warns(UserWarning, match="'stranger'"):
        model.surprises(LAST.replace({"unique_id": {"North 1/soup": "stranger"}}))


@pytest.mark.parametrize("view", ["shape", "changes", "season"])
def test_a_series_is_seen_to_move_on_later_dates(view):
    rng, kinds = np.random.default_rng(0), np.arange(30) % 2
    curves = np.sin(2 * np.pi * (np.arange(96) + 6 * np.arange(2)[:, None]) / 12) + rng.normal(
        0, 0.3, (2, 96)
    )
    values = 10 + curves[kinds] + rng.normal(0, 0.1, (30, 96))
    values[4, 36:] += (curves[1] - curves[0])[36:]
    table = pd.DataFrame(values.T, pd.date_range("2015", periods=96, freq="MS"))
    groups = ta.AutoClustering(view).fit(table[:36])
    for later in (table, table[36:]):
        assert np.flatnonzero(groups.predict(later) != groups.labels_).tolist() == [4]
    if view == "shape":
        with pytest.warns(UserWarning, match="cannot use the dates after"):
            assert groups.predict(table[[4]]).tolist() == [0]
        # Other series under the same ids say nothing of the old clusters.
        with pytest.warns(UserWarning, match="cannot use the dates after"):
            assert (
                groups.predict(table.iloc[:, ::-1].set_axis(table.columns, axis=1)).tolist()
                == kinds[::-1].tolist()
            )


@given(st.permutations(range(5)), st.lists(st.integers(0, 4), min_size=1))
def test_the_same_groups_get_their_old_numbers(numbers, labels):
    now = pd.Series(pd.factorize(np.array(labels))[0])
    then = now.map(dict(enumerate(numbers)))
    assert kept_numbers(now, then)[now].tolist() == then.tolist()


def text_of(page):
    return html.unescape(re.sub("<[^>]+>", " ", page.partition("<body>")[2]))


@pytest.mark.slow
def test_two_months_with_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PAST.to_csv("sales.csv", index=False)
    flags = ["sales.csv", "--horizon", "3", "--view", "season", "--n-clusters", "3", "--out", "out"]
    assert main([*flags, "--by", "region", "--by", "product"]) == 0
    totals, each, then = (pd.read_csv(f"out/{name}.csv") for name in ("totals", "forecasts", "clusters"))
    assert list(totals)[:3] == ["region", "product", "ds"] and np.isclose(
        totals["forecast"].sum(), each["forecast"].sum()
    )

    # In another order the clusters are found under other numbers. One series goes, one comes, and one turns.
    now = ROWS[ROWS["unique_id"] != "North 2/soup"].sort_values(["product", "ds"], ascending=[False, True])
    now = pd.concat(
        [now, ROWS[ROWS["unique_id"] == "North 3/soup"].assign(unique_id="=new")], ignore_index=True
    )
    now.loc[now["unique_id"] == "South 1/seeds", "y"] = (
        ROWS["y"][ROWS["unique_id"] == "South 1/gloves"].to_numpy() + 1
    )
    now.loc[(now["unique_id"] == "West 1/paint") & (now["ds"] == "2025-06"), "y"] *= 3
    now.to_csv("sales.csv", index=False)
    assert main([*flags, "--since", "out"]) == 0
    both = then.merge(pd.read_csv("out/clusters.csv"), on="unique_id")
    both = both[~both["unique_id"].str.startswith("West 8")]  # too young to have a season
    assert both["unique_id"][both["cluster_x"] != both["cluster_y"]].tolist() == ["South 1/seeds"]
    assert (
        "West 1/paint" in pd.read_csv("out/surprises.csv")["unique_id"][:2].tolist()
        and pd.read_csv("out/totals.csv").empty
    )
    page = Path("out/report.html").read_text(encoding="utf-8")
    news = text_of(page).partition("This run")[0]
    assert all(
        words in news
        for words in (
            "can be checked on 143 values",
            "1 came, 1 went",
            "=new",
            "North 2/soup",
            "South 1/seeds (",
        )
    )
    exec(
        html.unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1]).partition("backtest =")[0],
        repeated := {},
    )
    assert repeated["clusters"].tolist() == pd.read_csv("out/clusters.csv")["cluster"].tolist()


def test_a_wrong_folder_or_key_is_refused_before_the_fit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ta.AnalogForecaster, "fit", None)
    for flags, message in [
        (["--since", "nowhere"], "no forecasts.csv"),
        (["--by", "State"], "--by names 'State'"),
        (["--n-clusters", "0"], "--n-clusters"),
    ]:
        assert main(flags) == 1 and message in capsys.readouterr().err


def test_a_report_of_ones_own_choices():
    own = ta.AnalogForecaster(
        bounds=(0, 500), extra_experts={"mine": lambda values, h: np.full(h, values[-1])}
    )
    report = ta.make_report(SHOPS.take(slice(48)), 3, model=own, groups=ta.JumpClustering(random_state=0))
    assert (
        report.forecasts["forecast"].max() == 500
        and "mine" in report.model.weights_
        and not hasattr(own, "weights_")
    )
    assert isinstance(report.groups, ta.JumpClustering) and "jump test" in report.verdict
    page = text_of(report.html)
    assert (
        "seasonal naive MASE" in page and "repeats the last season" in report.verdict and "By product" in page
    )
    entry = (
        page.partition("Find a series")[2].partition("North 1/ice cream  ")[2].partition("North 1/paint")[0]
    )
    assert "Analogs:" in entry and "1 suspect value" in entry and "2025-07-01:" in entry


def test_the_gain_of_a_regressor_is_not_credited_to_pooling():
    rng = np.random.default_rng(0)
    offer = rng.random((30, 83)) < 0.3
    sales = 100 + rng.normal(0, 1, (30, 80)) + 50 * offer[:, :80]
    known = ta.as_panel(offer * 1.0).to_long().rename(columns={"y": "offer"})
    report = ta.make_report(sales, 3, regressors=known)
    assert report.verdict.count(ta.make_report(sales, 3).verdict.split(". ")[1]) == 1
    assert re.search("the regressors lower the forecast's error by [89]\\d%", report.verdict)
    assert "includes what the regressors add" in report.comparison.verdict


@pytest.mark.slow
def test_the_report_of_ten_thousand_series_is_small_and_has_them_all():
    rng = np.random.default_rng(0)
    sales = pd.DataFrame(
        rng.lognormal(8, 0.2, (40, 10_000)), pd.date_range("2020", periods=40, freq="MS")
    ).add_prefix("warehouse 12, item ")
    page = ta.make_report(sales, groups=ta.AutoClustering("season")).html
    assert len(page.encode()) < 10_000_000 and page.count("<summary>warehouse 12, item ") == 10_000 + 100
    assert re.search("Only the [\\d,]+ largest series are drawn", page)
