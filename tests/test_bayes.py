"""The coarser cut of `BayesianARClustering`, its prior on partitions, and its misplaced series."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from sklearn.base import clone

from tsanalog import BayesianARClustering
from tsanalog.data.datasets import load_competition
from tsanalog.data.simulate import arma

# Six processes, in three pairs that are much alike.
PAIRS = np.vstack(
    [
        arma(5, 400, [slope], sigma=sigma, random_state=10 * row + column)
        for row, slope in enumerate([-0.8, 0.0, 0.8])
        for column, sigma in enumerate([1.0, 1.25])
    ]
)


@pytest.mark.parametrize("search", ["greedy", "kl"])
@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("order", [1, "auto"])
def test_a_coarser_cut_joins_the_processes_that_are_most_alike(order, refine, search):
    model = BayesianARClustering(order, refine=refine, search=search)
    assert model.fit(PAIRS).n_clusters_ == 6
    model.set_params(max_clusters=3).fit(PAIRS)
    assert model.labels_.tolist() == [0] * 10 + [1] * 10 + [2] * 10
    accepted = model.merges_.query("accepted")
    assert len(accepted) == 27 and (accepted["log_bayes_factor"] < 0).sum() == 3
    assert order == 1 or model.selection_["n_clusters"].max() == 3


@pytest.mark.parametrize("limit", [1, 2, 5])
def test_a_coarse_model_predicts_forecasts_and_plots(limit):
    model = BayesianARClustering(max_clusters=limit).fit(PAIRS)
    assert model.n_clusters_ == len(model.summary()) == limit
    assert np.array_equal(model.predict(PAIRS), model.labels_)
    assert np.isfinite(model.forecast(3, level=[80]).iloc[:, 2:]).all(axis=None)
    assert model.plot().lines[-1].get_ydata()[0] == 30 - limit + 0.5
    plt.close("all")


@pytest.mark.parametrize("limit", [6, 1000])
def test_a_limit_that_is_not_passed_changes_nothing(limit):
    free, limited = (BayesianARClustering(2, max_clusters=most).fit(PAIRS) for most in (None, limit))
    assert np.array_equal(free.labels_, limited.labels_) and free.merges_.equals(limited.merges_)


def test_the_coarse_cut_of_real_series_has_no_giant_and_no_single_series():
    sizes = (
        BayesianARClustering(3, max_clusters=5).fit(load_competition("tourism", "monthly")).summary()["size"]
    )
    assert len(sizes) == 5 and sizes.min() >= 5 and sizes.max() < sizes.sum() / 2


@pytest.mark.parametrize("limit", [0, -1, 2.5, "auto"])
def test_a_bad_limit_is_refused(limit):
    with pytest.raises((TypeError, ValueError), match="max_clusters"):
        BayesianARClustering(max_clusters=limit).fit(PAIRS)


def test_a_pickle_without_the_limit_has_none():
    model = BayesianARClustering(1).fit(PAIRS)
    del model.max_clusters
    opened = pickle.loads(pickle.dumps(model))
    assert opened.get_params()["max_clusters"] is None
    assert np.array_equal(clone(opened).fit_predict(PAIRS), model.labels_)


def test_misplaced_starts_with_the_series_farthest_outside_on_either_side():
    X = arma(40, 400, [0.5], random_state=0)
    X[:3] *= np.array([[1.2], [0.3], [1.6]])  # a little loud, very quiet, very loud
    table = BayesianARClustering(1, max_clusters=1).fit(X).misplaced()
    assert table.index[:3].tolist() == [2, 1, 0]
    assert table.columns.tolist() == ["cluster", "score", "monitor", "lower", "upper"]


class CostlyClusters(BayesianARClustering):
    def size_terms(self, count):
        return super().size_terms(count) - 200.0 * (np.arange(count + 1) > 0)


@pytest.mark.parametrize("refine", [False, True])
def test_a_subclass_can_change_the_prior_on_partitions(refine):
    costly = CostlyClusters(1, refine=refine).fit(PAIRS)
    usual = BayesianARClustering(1, refine=refine, max_clusters=3).fit(PAIRS)
    assert costly.labels_.tolist() == usual.labels_.tolist() == [0] * 10 + [1] * 10 + [2] * 10
    assert np.allclose(costly.merges_["log_bayes_factor"], usual.merges_["log_bayes_factor"] + 200)
    assert costly.log_marginal_likelihood_ == pytest.approx(usual.log_marginal_likelihood_ - 3 * 200)


def test_overriding_the_size_terms_changes_the_partition():
    assert BayesianARClustering(1).fit_predict(PAIRS).tolist() == np.repeat(range(6), 5).tolist()
    assert CostlyClusters(1).fit_predict(PAIRS).tolist() == np.repeat(range(3), 10).tolist()


# Recorded from the estimator before it had `size_terms`: the first gain, the last gain and the first loss.
@pytest.mark.parametrize(
    ("alpha", "likelihood", "gains"),
    [
        (1.0, -8827.902106, [11.856470, 8.506723, -29.858334]),
        (3.0, -8824.088250, [10.875641, 7.568800, -30.666832]),
    ],
)
def test_the_default_size_terms_give_the_earlier_result(alpha, likelihood, gains):
    model = BayesianARClustering(1, alpha=alpha).fit(PAIRS)
    assert model.labels_.tolist() == np.repeat(range(6), 5).tolist()
    assert model.log_marginal_likelihood_ == pytest.approx(likelihood, abs=1e-4)
    assert model.merges_["log_bayes_factor"].iloc[[0, 23, 24]].tolist() == pytest.approx(gains, abs=1e-4)
