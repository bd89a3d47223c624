"""The stored scorecard is complete, and its verdicts follow from its own columns."""

import re

import numpy as np
import pandas as pd
import pytest
from book import NOTEBOOKS
from hypothesis import given
from hypothesis import strategies as st

from tsanalog.book.conclusions import LESSONS, VERDICTS
from tsanalog.book.scoring import COLUMNS, GRADES, apply_rule, chance_of_agreeing, published_rows
from tsanalog.book.showing import published
from tsanalog.book.studies import run_trials, stored, summarise


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(NOTEBOOKS)


@pytest.fixture
def card():
    return pd.read_csv(NOTEBOOKS / "results/scorecard.csv", encoding="utf-8")


def test_one_row_for_each_published_number(card):
    assert list(card) == COLUMNS
    both = card.merge(published_rows(), "outer", validate="one_to_one", indicator=True)
    assert (both["_merge"] == "both").all()


def test_only_agreements_lack_a_cause(card):
    assert set(card["verdict"]) == {"agrees", "differs", "not run"}
    assert card["cause"].isna().equals(card["verdict"] == "agrees")
    assert card["ours"].isna().equals(card["verdict"] == "not run")


def test_only_differences_have_a_grade_of_evidence(card):
    assert card["evidence"].isin(GRADES).equals(card["verdict"] == "differs")
    assert card.loc[card["verdict"] != "differs", "evidence"].isna().all()


def test_the_chance_level_is_the_mean_over_real_shuffles():
    theirs, summary = published("bayes_tables"), stored("bayes_experiments").query("search == 'euclidean'")
    rng, by_table = np.random.default_rng(0), theirs.groupby("table")["published"]
    shuffled = (theirs.assign(published=by_table.transform(rng.permutation)) for _ in range(40))
    counts = pd.Series([(apply_rule(table, summary)["verdict"] == "agrees").sum() for table in shuffled])
    assert abs(chance_of_agreeing(theirs, summary).sum() - counts.mean()) < 3 * counts.sem()


def test_each_paper_has_three_to_eight_claims_that_name_their_studies():
    claims = stored("claims")
    counts = claims["paper"].value_counts()
    assert set(counts.index) == set(LESSONS) and counts.between(3, 8).all()
    assert claims.notna().all(axis=None) and claims["verdict"].isin(VERDICTS).all()
    assert all(len(stored(name)) for name in claims["study"].str.split(",").explode())


def test_verdicts_can_be_recomputed_from_the_file(card):
    rows = card.merge(published_rows()).query("kind != 'draw' and verdict != 'not run'")
    gap, rounding = (
        (rows["ours"] - rows["published"]).abs(),
        (0.5 * 10.0 ** -rows["decimals"]).where(rows["kind"] != "claim", 0),
    )
    stored_digits = 1e-5 * rows["published"].abs() + 1e-9
    assert (gap <= 3 * rows["se"] + rounding + stored_digits)[rows["verdict"] == "agrees"].all()
    assert (gap > np.minimum(3 * rows["se"] + rounding - stored_digits, rows["published"].abs()) - 1e-9)[
        rows["verdict"] == "differs"
    ].all()


def test_no_study_packs_its_keys_into_a_string():
    for path in (NOTEBOOKS / "results").glob("*_*.csv"):
        names = pd.read_csv(path, encoding="utf-8").get("metric", pd.Series(dtype=str)).astype(str)
        assert not [name for name in names.unique() if re.search(r"\||^\w+ \d+$|\d \d", name)], path.name


def verdicts(rng, kind, shift):
    """Of 400 published numbers, each made as its kind says, against 200 of our trials."""
    summary = summarise(
        {}, run_trials(lambda rng: {k: rng.normal() for k in range(400)}, {}, rng.integers(99), range(200)), 0
    )
    value = shift + rng.normal(size=400) / (np.sqrt(50) if kind == "mean" else 1)
    theirs = pd.DataFrame(
        {"metric": range(400), "published": value, "decimals": 6, "kind": kind, "trials": 50}
    )
    return apply_rule(theirs, summary)["verdict"]


@pytest.mark.parametrize(
    ("kind", "false_alarms", "shift"), [("mean", (0, 0.02), 1), ("draw", (0.02, 0.1), 5)]
)
def test_the_rule_holds_its_level_and_has_power(kind, false_alarms, shift):
    rng = np.random.default_rng(0)
    assert false_alarms[0] <= (verdicts(rng, kind, 0) == "differs").mean() <= false_alarms[1]
    assert (verdicts(rng, kind, shift) == "differs").mean() > 0.99


@given(st.floats(1e3, 1e9))
def test_an_exploding_trial_buys_no_agreement(explosion):
    values = np.r_[np.linspace(1, 2, 199), explosion]
    summary = summarise({}, [[("MAE", value)] for value in values], 0)
    theirs = pd.DataFrame([{"metric": "MAE", "published": 1.5, "decimals": 3, "kind": "mean", "trials": 200}])
    assert apply_rule(theirs, summary)["verdict"].item() == "differs"
