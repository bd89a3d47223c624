"""The distances of ForecastDensityClustering: a function of the user's, and the units of the data."""

import pickle

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.base import clone

import tsanalog as ta

LEVELS = np.array([10, 20, 10, 20, 10])
X = LEVELS[:, None] + ta.simulate.arma(5, 60, [0.5], random_state=0)


def estimator(**options):
    return ta.ForecastDensityClustering(4, n_boot=50, random_state=0, **options)


def point_distance(first, second):
    return np.linalg.norm(np.median(first, axis=0) - np.median(second, axis=0))


def test_a_distance_function_gives_the_distances_and_the_clusters():
    model = estimator(distance=point_distance).fit(X)
    np.testing.assert_allclose(model.distances_, squareform(pdist(np.median(model.paths_, axis=1))))
    assert model.labels_.tolist() == [0, 1, 0, 1, 0]
    assert model.plot().get_ylabel() == "distance"


def test_a_distance_function_gets_each_pair_of_paths_once_in_the_units_of_the_data():
    seen = []

    def record(first, second):
        seen.append((first, second))
        return 1

    model = estimator(n_components=4, distance=record, log=True, differences=1).fit(X)
    assert np.shape(seen) == (10, 2, 50, 4)
    np.testing.assert_array_equal(seen[0], model.paths_[:2])
    np.testing.assert_allclose(np.median(seen[0], axis=(1, 2)), LEVELS[:2], rtol=0.4)


def test_a_distance_function_survives_cloning_and_pickling():
    model = estimator(distance=point_distance).fit(X)
    for copy in (clone(model), pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(copy.fit(X).distances_, model.distances_)


@pytest.mark.parametrize("value", [-1, np.nan, np.inf, None, [1, 2]])
def test_a_distance_function_must_return_a_distance(value):
    with pytest.raises(ValueError, match="one finite number"):
        estimator(distance=lambda first, second: value).fit(X)


@pytest.mark.parametrize(("distance", "log", "factor"), [("wasserstein", True, 100), ("joint", False, 1)])
def test_the_unit_does_not_matter_without_logarithms_or_without_the_shift(distance, log, factor):
    euros, cents = (estimator(distance=distance, log=log, differences=1).fit(unit * X) for unit in (1, 100))
    np.testing.assert_allclose(cents.distances_, factor * euros.distances_, rtol=1e-3)
