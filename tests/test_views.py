"""Views of one's own."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.stats import wasserstein_distance
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

import tsanalog as ta

VALUES = ta.View("values", features=None, distance=wasserstein_distance)
TRUTH = np.arange(24) % 2


def two_laws(seed, lengths=range(200, 296, 4)):
    """Series of unequal lengths, with the same mean and variance: half are normal, and half have two modes."""
    rng = np.random.default_rng(seed)
    return [
        rng.choice([-0.97, 0.97], length) + rng.normal(0, 0.24, length) if law else rng.normal(size=length)
        for law, length in zip(TRUTH, lengths)
    ]


def test_a_distance_of_ones_own_works_everywhere():
    X = two_laws(0)
    X[0][7] = np.nan
    model = pickle.loads(pickle.dumps(clone(ta.AutoClustering(by=["auto", VALUES])).fit(X)))
    assert model.by_ == "values" and np.array_equal(model.labels_, TRUTH)
    assert np.array_equal(model.predict(two_laws(1)), TRUTH)
    assert model.summary()["description"].str.contains("values mostly from -1").all()
    assert [len(ax.lines) for ax in model.plot()] == [3, 3]
    plt.close("all")
    analogs = ta.find_analogs(X, 3, by=VALUES)
    assert (TRUTH[analogs["unique_id"]] == 1).all()
    assert np.allclose(
        analogs["distance"], [wasserstein_distance(X[3], X[row]) for row in analogs["unique_id"]]
    )


@pytest.mark.parametrize("law", ["standard_normal", "exponential", "poisson"])
def test_one_law_is_one_group(law):
    panels = getattr(np.random.default_rng(0), law)(size=(3, 20, 100))
    assert [ta.AutoClustering(VALUES).fit(X).n_clusters_ for X in panels] == [1, 1, 1]


def quantiles(values):
    return np.quantile(values, [0.1, 0.2, 0.3, 0.7, 0.8, 0.9])


def largest_difference(a, b):
    return np.abs(a - b).max()


@pytest.mark.parametrize("distance", [None, largest_difference])
def test_features_are_drawn_and_described(distance):
    model = ta.AutoClustering(ta.View("quantiles", quantiles, distance)).fit(two_laws(0))
    assert adjusted_rand_score(TRUTH, model.labels_) == 1
    assert model.summary()["description"].str.contains(r"quantiles\[[23]\] about").all()
    assert np.allclose(model.plot()[1].lines[0].get_ydata()[[0, -1]], [-1.17, 1.17], atol=0.05)
    plt.close("all")


def test_features_need_not_be_numbers():
    view = ta.View("levels", lambda values: set(values), lambda a, b: len(a ^ b) / len(a | b))
    X = np.random.default_rng(0).integers(5, size=(24, 30)) + 4 * TRUTH[:, None]
    model = ta.AutoClustering(view, 2).fit(X)
    assert np.array_equal(model.predict(X), TRUTH) and len(model.summary()) == len(model.plot()) == 2
    plt.close("all")


def test_a_subclass_gives_its_own_words_picture_and_null():
    class Spread(ta.View):
        name = "spread"

        def features(self, values):
            return np.log(values.std())

        def null(self, rows, panel, frame):
            return lambda rng: rng.normal(size=rows.shape)

        def describe(self, members, others, frame):
            return ["loud" if members.values.std() > others.values.std() else "quiet"]

        def curves(self, panel, frame):
            return np.sort(panel.arrays()), np.arange(50), "rank", "value"

    X = np.random.default_rng(0).normal(size=(24, 50)) * (1 + 9 * TRUTH[:, None])
    model = ta.AutoClustering(Spread()).fit(X)
    assert [text.split("; ")[1] for text in model.summary()["description"]] == ["quiet", "loud"]
    assert model.plot()[0].get_xlabel() == "rank"
    plt.close("all")


def test_series_beyond_the_sample_are_placed_by_a_distance():
    rng = np.random.default_rng(0)
    truth = rng.integers(3, size=300)
    X = rng.normal(size=(300, 20)) + 4 * truth[:, None]
    view = ta.View("level", np.mean, lambda a, b: abs(a - b))
    assert adjusted_rand_score(truth, ta.AutoClustering(view).fit_predict(X)) == 1


@pytest.mark.parametrize("distance", [None, largest_difference])
def test_a_series_with_no_features_is_marked(distance):
    X = two_laws(0) + [[1.0, 2.0]]
    view = ta.View("long", lambda values: quantiles(values) if len(values) > 9 else np.nan, distance)
    model = ta.AutoClustering(view).fit(X)
    assert 24 in model.misfits_ and "say nothing of series 24" in " ".join(model.notes_)
    assert (
        len(model.summary()) == len(model.plot()) == 2
        and 24 not in ta.find_analogs(X, 0, 30, by=view)["unique_id"].values
    )
    plt.close("all")


@pytest.mark.parametrize(
    ("view", "kind", "words"),
    [
        (
            ta.View("mine", distance=lambda a, b: np.nan),
            ValueError,
            "'mine' gives the distance nan between series '[a-f]', '[a-f]'",
        ),
        (ta.View("mine", distance=lambda a, b: -1), ValueError, "'mine' gives the distance -1"),
        (ta.View("mine", distance=lambda a, b: np.ones(2)), ValueError, "one finite number"),
        (
            ta.View("mine", distance=lambda a, b: 1 / 0),
            ZeroDivisionError,
            "'mine', between series '[a-f]', '[a-f]'",
        ),
        (ta.View("mine", features=lambda values: values[99]), IndexError, "'mine', on series '[a-f]'"),
        (ta.View("mine", distance=lambda a, b: (1.0, [])), ValueError, "one finite number"),
        (ta.View("mine", distance=lambda a, b: abs(np.corrcoef(a, b)[0, 1])), ValueError, "from itself"),
        (ta.View("mine", distance=lambda a, b: (a - b).clip(0).sum()), ValueError, "two orders"),
        (
            ta.View("mine", features=lambda values: None),
            TypeError,
            "(?s)must be numbers.*'mine', on series '[a-f]'",
        ),
        (ta.View("mine", features=lambda values: [1, np.nan]), ValueError, "NaN or infinite for most"),
        (ta.View, TypeError, "not its class"),
    ],
)
def test_a_failure_names_the_view_and_the_series(view, kind, words):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 6)), columns=list("abcdef"))
    with pytest.raises(kind, match=words):
        ta.AutoClustering(view).fit(table)


def test_a_view_needs_a_name_and_something_to_compare():
    with pytest.raises(ValueError, match="features=, distance="):
        ta.View("empty")
    with pytest.raises(TypeError, match="a name and then"):
        ta.View(np.std)


@pytest.mark.slow
def test_a_feature_of_the_tails_finds_no_groups_in_noise():
    peaks = ta.View("peaks", lambda x: np.sum(x > x.mean() + 2.5 * x.std()))
    panels = (np.random.default_rng(seed).normal(size=(40, 100)) for seed in range(60))
    assert sum(ta.AutoClustering(by=peaks).fit(X).n_clusters_ > 1 for X in panels) <= 3  # a level of 5%


def test_features_that_are_nan_are_named_as_the_cause():
    with pytest.raises(ValueError, match="'blind'.*NaN"):
        ta.find_analogs(np.eye(10), 0, by=ta.View("blind", lambda x: np.nan))
