"""Forecasts fed back through the pooled filter, and the partition that multicriteria clustering shows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import tsanalog as ta
from tsanalog.numerics.description_length import Description

PUBLISHED = {"selection": "paper", "pooling": "level", "feedback": True}


def turning(groups, seed=0, noise=0.2):
    """Ten series a group. Each group has its own slopes before and after a turn."""
    rng, truth = np.random.default_rng(seed), np.repeat(np.arange(groups), 10)
    angle = 2 * np.pi * truth[:, None] / groups
    slopes = np.where(np.arange(18) < 9, np.cos(angle), np.sin(angle))
    return (slopes + rng.normal(0, noise, slopes.shape)).cumsum(axis=1), truth


def points(model, h):
    return model.forecast(h)["forecast"].to_numpy().reshape(-1, h)


@pytest.mark.slow
def test_feedback_changes_only_the_steps_after_the_first():
    X, truth = turning(3)
    line, fed = (
        points(ta.MultiStateKalman("lu", "level", feedback=on).fit(X, truth), 4) for on in (False, True)
    )
    np.testing.assert_allclose(fed[:, 0], line[:, 0])
    assert not np.allclose(fed[:, 1:], line[:, 1:], atol=1e-3)


def test_feedback_is_a_straight_line_for_an_ordinary_unpooled_filter():
    X, _ = turning(2)
    line, fed = (
        points(ta.MultiStateKalman([[1, 2, 0.5, 0.1]], feedback=on).fit(X), 5) for on in (False, True)
    )
    np.testing.assert_allclose(fed, line)


def test_feedback_leaves_the_fit_alone_with_gaps_and_unequal_lengths():
    X, truth = turning(2)
    X[0, 5] = X[1, 14:] = X[2, :3] = np.nan
    model = ta.MultiStateKalman("lu", "level", feedback=True).fit(X, truth)
    states, first = model.states_, model.forecast(3, level=[80])
    assert np.isfinite(first.iloc[:, 2:]).all(axis=None)
    assert first.equals(pickle.loads(pickle.dumps(model)).forecast(3, level=[80]))
    assert states.equals(model.states_)


def test_the_published_method_forecasts_with_its_own_clusters():
    X, truth = turning(3)
    model = ta.MulticriteriaClustering(**PUBLISHED, random_state=0).fit(X, covariates={"kind": truth})
    pooled = ta.MultiStateKalman("lu", "level", feedback=True).fit(X, model.labels_)
    np.testing.assert_allclose(points(model, 4), points(pooled, 4))


@pytest.mark.parametrize("covariate", ["none", "useful", "useless"])
@pytest.mark.parametrize("groups", [2, 3, 5, 7])
def test_clear_groups_are_counted(groups, covariate):
    X, truth = turning(groups)
    noise = np.random.default_rng(1).normal(size=len(X))
    table = {"none": None, "useful": {"x": truth + 0.3 * noise}, "useless": {"x": noise}}[covariate]
    model = ta.MulticriteriaClustering(random_state=0).fit(X, covariates=table)
    assert model.n_clusters_ == groups
    assert adjusted_rand_score(truth, model.labels_) > 0.9


def test_labels_ignore_units_and_survive_gaps_and_late_starts():
    X, truth = turning(3)
    X = X * 10 ** np.random.default_rng(0).uniform(-3, 6, (30, 1))
    X[::4, 7] = X[1::5, :2] = np.nan
    wide = pd.DataFrame(X.T, pd.date_range("2000", periods=18, freq="YS"))
    assert adjusted_rand_score(truth, ta.MulticriteriaClustering(random_state=0).fit_predict(wide)) == 1


def test_a_perfect_covariate_does_not_split_series_that_change_alike():
    X, truth = turning(2)
    halves = np.arange(20) // 5
    apart = 1.0 * (halves[:, None] != halves)
    assert Description(ta.as_panel(X), apart).briefest([halves, truth], move=False)[0] == 1


@pytest.mark.parametrize("X", [np.ones((6, 8)), np.tile(np.arange(8.0), (6, 1)), np.eye(3, 8), np.eye(4, 2)])
def test_degenerate_panels_get_labels(X):
    model = ta.MulticriteriaClustering(random_state=0).fit(X)
    assert len(model.labels_) == len(X) and np.isfinite(points(model, 2)).all()
