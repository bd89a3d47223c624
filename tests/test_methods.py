"""Properties of the methods, and agreement with textbook versions."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.cluster.hierarchy import linkage
from scipy.signal import lfilter
from sklearn.linear_model import LinearRegression
from sklearn.metrics import adjusted_rand_score

import tsanalog as ta
from tsanalog.numerics.autoregression import one_hot, scaled_panel
from tsanalog.numerics.densities import density_distances, plugin_bandwidth
from tsanalog.numerics.global_rounds import LinearRounds
from tsanalog.numerics.partitions import LINKAGES, merge_heights

seeds = st.integers(0, 10**6)


def ragged(seed, count=12):
    rng = np.random.default_rng(seed)
    return [
        ta.simulate.arma(
            1, rng.integers(25, 60), [rng.uniform(-0.9, 0.9)], intercept=rng.normal(), random_state=rng
        )[0]
        for _ in range(count)
    ]


@given(seeds, st.integers(1, 13), st.sampled_from([0, 1e9]))
def test_global_models_equal_stacked_least_squares(seed, lags, level):
    data = [series + level for series in ragged(seed)]
    model = ta.GlobalModelClustering(2, lags, scale=False, init=np.arange(12) % 2, max_iter=1).fit(data)
    for cluster, coef in enumerate(model.coef_):
        members = [series - level for series, label in zip(data, model.labels_) if label == cluster]
        rows = np.vstack([np.lib.stride_tricks.sliding_window_view(series, lags + 1) for series in members])
        assert np.allclose(
            coef, LinearRegression().fit(rows[:, -2::-1], rows[:, -1]).coef_, rtol=0, atol=1e-8
        )


@given(seeds, st.integers(2, 6), st.integers(1, 5), st.booleans())
def test_the_squared_objective_never_rises(seed, count, lags, scale):
    model = ta.GlobalModelClustering(
        count, lags, scale=scale, objective="squared", init="random", n_init=1, random_state=seed
    )
    assert (np.diff(model.fit(ragged(seed, 30)).objective_history_) <= 1e-10).all()


@given(seeds)
def test_one_series_units_change_only_its_forecast(seed):
    data = ragged(seed)
    plain, loud = (
        ta.GlobalModelClustering(2, 2, random_state=0).fit([factor * data[0], *data[1:]])
        for factor in (1, 1000)
    )
    assert np.array_equal(plain.labels_, loud.labels_)
    assert np.allclose(loud.forecast(1)["forecast"], plain.forecast(1)["forecast"] * np.r_[1000, np.ones(11)])


def test_skipped_work_changes_no_label():
    data = scaled_panel(ta.as_panel(ta.simulate.global_scenario("short", 30, 1000, 0)[0]), scale=True)
    rounds, skipped = LinearRounds(data, 4, 0, False, 1), 0
    models = rounds.fit(one_hot(np.arange(3000) % 3, 3))
    for _ in range(12):
        refitted = rounds.refit(rounds.assign(models), models)
        bounds, exact = rounds.known[1], rounds.errors(models)
        assert np.array_equal(bounds.argmin(axis=1), exact.argmin(axis=1)) and np.allclose(
            bounds.min(axis=1), exact.min(axis=1)
        )
        models, skipped = refitted, skipped + (bounds < exact - 1e-12).sum()
    assert skipped > 3000


def test_an_empty_cluster_is_refilled():
    X, truth = ta.simulate.global_scenario("short", 200, 5, 0)
    assert (
        adjusted_rand_score(truth, ta.GlobalModelClustering(3, 4, init=np.minimum(truth, 1)).fit_predict(X))
        == 1
    )


def test_a_regressor_forecasts_like_the_fast_path():
    data, start = ragged(0), np.arange(12) % 2
    fast, slow = (
        ta.GlobalModelClustering(2, 3, model, validation=5, init=start).fit(data)
        for model in (None, LinearRegression())
    )
    new = ragged(1, 3)
    assert np.array_equal(fast.predict(new), slow.predict(new))
    assert np.allclose(fast.forecast(4, X=new)["forecast"], slow.forecast(4, X=new)["forecast"])
    # Without held-out points both take their variance from the same errors; one is simulated, from 100 paths.
    exact, simulated = (
        model.set_params(validation=0).fit(data).forecast(4, level=[80]) for model in (fast, slow)
    )
    widths = [table["forecast-hi-80"] - table["forecast"] for table in (exact, simulated)]
    assert np.allclose(*widths, rtol=0.2)


def test_fuzzy_forecasts_are_weighted_by_membership():
    data = ragged(0)
    model = ta.GlobalModelClustering(2, 1, scale=False, fuzziness=10, random_state=0).fit(data)
    shares = model.predict_proba(data)
    each = model.intercept_ + np.outer([series[-1] for series in data], model.coef_)
    assert shares.min() > 0 and np.allclose(
        model.forecast(1, X=data)["forecast"], (shares * each).sum(axis=1)
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_clusters": 13}, "fewer clusters"),
        ({"lags": 40}, "fewer lags"),
        ({"lags": 0}, "lags"),
        ({"n_clusters": "many"}, "auto"),
    ],
)
def test_global_models_refuse(options, message):
    with pytest.raises(ValueError, match=message):
        ta.GlobalModelClustering(**options).fit(ragged(0))


@pytest.mark.parametrize(
    "model",
    [
        ta.GlobalModelClustering(3, 4, random_state=0),
        ta.BayesianARClustering(4),
        ta.ForecastDensityClustering(1, lags=4, bootstrap="sieve", n_boot=200, random_state=0),
    ],
)
@pytest.mark.slow
def test_intervals_cover(model):
    train, test = ta.as_panel(ta.simulate.global_scenario("short", 200, 70, 0)[0]).split(4)
    forecast = model.fit(train).forecast(4, level=[80])
    assert (
        abs(
            pd.Series(test.values).between(forecast["forecast-lo-80"], forecast["forecast-hi-80"]).mean()
            - 0.8
        )
        < 0.05
    )


@given(
    seeds,
    st.sampled_from([1e-3, 1e3]),
    st.sampled_from([0, -50, 1e5]),
    st.sampled_from(["greedy", "euclidean", "correlation", "kl"]),
)
def test_bayesian_labels_ignore_units(seed, factor, shift, search):
    data, model = ragged(seed), ta.BayesianARClustering(search=search)
    assert np.array_equal(
        model.fit_predict(data), model.fit_predict([factor * series + shift for series in data])
    )


@given(seeds)
def test_refining_never_lowers_the_likelihood(seed):
    merged, moved = (
        ta.BayesianARClustering(2, refine=refine).fit(ragged(seed, 20)) for refine in (False, True)
    )
    assert moved.log_marginal_likelihood_ >= merged.log_marginal_likelihood_ - 1e-8


@given(seeds, st.integers(3, 40), st.sampled_from(LINKAGES))
@pytest.mark.slow
def test_merge_heights_equal_scipy(seed, count, method):
    points = np.random.default_rng(seed).normal(size=(count, 3))
    points[1] = points[0]
    assert np.allclose(merge_heights(points, method), np.sort(linkage(points, method)[:, 2]), atol=1e-5)


@pytest.mark.parametrize(
    "features",
    [
        "weighted_acf",
        "mahalanobis_acf",
        "pacf",
        "ar",
        "total_correlation",
        "rank_acf",
        "periodogram",
        "chernoff",
    ],
)
def test_every_dissimilarity_separates_clear_groups(features):
    X = np.vstack(
        [ta.simulate.arma(6, 400, ar, random_state=seed) for seed, ar in enumerate([[0.85], [-0.3]])]
    )
    model = ta.JumpClustering(features, n_boot=39, max_clusters=2, random_state=0).fit(X)
    assert model.labels_.tolist() == [0] * 6 + [1] * 6


def test_the_jump_search_tests_no_cluster_twice():
    tests = ta.JumpClustering(random_state=0).fit(ta.simulate.jump_scenario(5, random_state=1)[0]).tests_
    assert len(tests) > 4 and not tests.duplicated(["size", "first series", "T(0.01)"]).any()


@pytest.mark.parametrize("positive", [True, False])
@pytest.mark.parametrize("through", ["jump_test", "fit"])
def test_the_jump_test_says_that_series_trend_and_its_cure_works(through, positive):
    logs = 0.01 * np.arange(400) + 0.1 * ta.simulate.arma(12, 400, [0.3], random_state=0)
    scope = {"np": np, "ta": ta, "X": np.exp(logs) if positive else logs - 1}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if through == "fit":
            ta.JumpClustering(n_boot=19, random_state=0).fit(scope["X"])
        else:
            ta.jump_test(scope["X"], n_boot=19, random_state=0)
    assert [(warning.category, warning.filename) for warning in caught] == [(UserWarning, __file__)]
    problem, cure = str(caught[0].message).split("Difference them first, with ")
    assert "trend" in problem and ("np.log" in cure) == positive
    exec(cure, scope)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ta.JumpClustering(n_boot=19, random_state=0).fit(scope["X"])


@pytest.mark.needs_data
@pytest.mark.slow
def test_the_jump_test_warns_of_nothing_but_trends_on_retail():
    retail = ta.datasets.fetch_retail()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ta.JumpClustering(random_state=0).fit(retail)
    assert [warning.category for warning in caught] == [UserWarning] and "trend" in str(caught[0].message)


def test_two_shared_factors_do_not_pass_for_clusters():
    rng, rejected = np.random.default_rng(0), []
    for _ in range(30):
        shocks = 3 * np.repeat(rng.normal(size=(2, 300)), 15, axis=0) + rng.normal(size=(30, 300))
        one, other = (lfilter([1.0], [1, -phi], shocks) for phi in (0.6, -0.2))
        panels = one, np.vstack([one[:15], other[15:]])
        rejected.append([ta.jump_test(X, n_boot=19, random_state=rng).reject for X in panels])
    false_alarms, found = np.sum(rejected, axis=0)
    assert false_alarms <= 4 and found >= 27  # a level of 5% gives 1.5 false alarms


@pytest.mark.parametrize(("size", "joint"), [(1, True), (2, True), (3, True), (2, False), (5, False)])
@pytest.mark.parametrize(("width", "shift"), [(1, 0.5), (2, 0), (30, 0), (1000, 0), (1, 1e4)])
@pytest.mark.slow
def test_l1_matches_integration_of_the_exact_densities(size, joint, width, shift):
    rng = np.random.default_rng(0)
    samples = [rng.normal(size=(100, size)), shift + width * rng.standard_t(6, size=(100, size))]
    parts = [list(range(size))] if joint else [[axis] for axis in range(size)]
    kernels = [
        [stats.multivariate_normal(cov=plugin_bandwidth(sample[:, part])) for part in parts]
        for sample in samples
    ]
    points = np.vstack(
        [
            np.hstack(
                [rng.choice(s[:, p], 8000) + k.rvs(8000, rng).reshape(8000, -1) for p, k in zip(parts, own)]
            )
            for s, own in zip(samples, kernels)
        ]
    )
    f, g = (
        np.prod([k.pdf(points[:, None, p] - s[:, p]).mean(axis=1) for p, k in zip(parts, own)], axis=0)
        for s, own in zip(samples, kernels)
    )
    assert density_distances(samples, joint)[0, 1] == pytest.approx(
        2 * (np.abs(f - g) / (f + g)).mean(), abs=0.02
    )


def test_density_transforms_by_id_and_any_lags():
    data = {
        "growing": np.exp(
            np.arange(80) / 20 + ragged(0)[0][0] + ta.simulate.arma(1, 80, sigma=0.01, random_state=0)[0]
        ),
        "level": ragged(1)[0],
    }
    options = {"log": {"level": False, "growing": True}, "differences": [1, 0], "lags": [1, 4], "n_boot": 50}
    model = ta.ForecastDensityClustering(bootstrap="autoregression", **options, random_state=0).fit(data)
    assert model.forecast(8)["forecast"][7] == pytest.approx(data["growing"][-1] * np.exp(8 / 20), rel=0.05)


def test_kalman_aligns_series_by_date():
    dates = pd.date_range("2000", periods=30, freq="YS")
    early, late = pd.Series(ragged(0)[0][:12], dates[:12]), pd.Series(ragged(0)[1][:12], dates[18:])
    apart, alone = (
        ta.MultiStateKalman("classic").fit({"a": early, "b": late}, groups).forecast(2)
        for groups in ([0, 0], None)
    )
    assert apart.equals(alone)  # they share no date, so there is nothing to pool
    assert not np.allclose(
        ta.MultiStateKalman("classic").fit([early.values, late.values], [0, 0]).forecast(2)["forecast"],
        alone["forecast"],
    )


def test_multicriteria_matches_covariates_by_id():
    data = dict(zip("abcdef", ragged(0)))
    table = pd.DataFrame({"region": list("NSNSNS")}, list("adbecf"))
    assert ta.MulticriteriaClustering(2, weight=0).fit(data, covariates=table).labels_.tolist() == [
        0,
        0,
        0,
        1,
        1,
        1,
    ]
