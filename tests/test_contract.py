"""What every exported estimator promises, and the public names themselves."""

import inspect
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from reference import entries, public_objects, sections, signature
from sklearn.exceptions import NotFittedError

import tsanalog as ta
from tsanalog.apply.cli import build_parser
from tsanalog.core import threads
from tsanalog.core.contract import example_panel, outcome

ESTIMATORS = [
    kind for name in ta.__all__ if hasattr(kind := getattr(ta, name), "get_params") and hasattr(kind, "fit")
]
each_estimator = pytest.mark.parametrize("kind", ESTIMATORS)
WORK_WITH_GAPS = (ta.AnalogForecaster, ta.AutoClustering, ta.MultiStateKalman, ta.MulticriteriaClustering)


def seeded(kind, **options):
    model = kind(**options)
    return model.set_params(random_state=0) if "random_state" in model.get_params() else model


def series_with(**extra):
    panel = example_panel()
    return dict(zip(panel.ids, panel.arrays())) | extra


@each_estimator
@pytest.mark.slow
def test_contract_and_input_forms(kind):
    ta.check_contract(kind())


@each_estimator
def test_polars_is_read_like_pandas(kind):
    long = example_panel().to_long()
    assert np.array_equal(outcome(seeded(kind).fit(pl.from_pandas(long))), outcome(seeded(kind).fit(long)))


@each_estimator
@pytest.mark.parametrize(
    "bad", [[1.0, np.inf] * 30, [1.0, "oops"] * 30, [np.nan] * 60, []], ids=["inf", "text", "nan", "empty"]
)
def test_bad_values_name_the_series(kind, bad):
    with pytest.raises(ValueError, match="culprit"):
        kind().fit(series_with(culprit=bad))


@each_estimator
def test_gaps_are_handled_or_refused(kind):
    data = series_with(gappy=np.where(np.arange(60) == 9, np.nan, example_panel().arrays()[0]))
    if kind in WORK_WITH_GAPS:
        assert np.isfinite(outcome(seeded(kind).fit(data))).all()
    else:
        with pytest.raises(ValueError, match=r"gappy.*panel\.interpolate\(\)"):
            kind().fit(data)


@each_estimator
def test_constant_zero_duplicate_collinear_and_short_series(kind):
    first = example_panel().arrays()[0]
    data = series_with(
        flat=np.full(60, 3.3), zero=np.zeros(50), twin=first, line=np.arange(40.0), short=first[:30]
    )
    model = seeded(kind).fit(data)
    assert np.isfinite(outcome(model)).all()
    if hasattr(model, "forecast"):
        assert np.isfinite(model.forecast(2, level=[90]).iloc[:, 2:]).all(axis=None)


@each_estimator
def test_a_panel_of_identical_constants(kind):
    model = seeded(kind).fit(np.full((6, 40), 2.0))
    assert getattr(model, "n_clusters_", 1) == 1
    assert not hasattr(model, "forecast") or np.allclose(model.forecast(3)["forecast"], 2)


@each_estimator
@pytest.mark.slow
def test_fits_from_several_threads_agree(kind):
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: outcome(seeded(kind).fit(example_panel())), range(3)))
    assert all(np.array_equal(result, results[0]) for result in results)


@each_estimator
def test_use_before_fit(kind):
    with pytest.raises(NotFittedError):
        kind().summary()


@pytest.fixture
def pools(monkeypatch):
    """The size of every thread pool that is opened."""
    sizes = []
    monkeypatch.setattr(
        threads,
        "ThreadPoolExecutor",
        lambda count, *name: sizes.append(count) or ThreadPoolExecutor(count, *name),
    )
    return sizes


@each_estimator
def test_one_job_opens_no_thread(kind, pools, monkeypatch):
    monkeypatch.setattr(threads, "WORTH_THREADS", 0)
    model = seeded(kind, n_jobs=1).fit(example_panel())
    outcome(model), model.summary()
    assert not pools


@pytest.mark.slow
def test_one_job_opens_no_thread_in_a_comparison(pools, monkeypatch):
    monkeypatch.setattr(threads, "WORTH_THREADS", 0)
    ta.compare(example_panel(), 3, n_origins=1, n_jobs=1)
    ta.make_report(example_panel(), 3, method="jump", n_jobs=1)
    assert not pools


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_n_jobs_bounds_the_threads(n_jobs, pools):
    ta.GlobalModelClustering(n_jobs=n_jobs, n_init=1).fit(
        ta.simulate.global_scenario("long", 200, 3000, 0)[0]
    )
    assert set(pools) == ({2} if n_jobs == 2 else set())


@pytest.mark.parametrize(
    "kind",
    [ta.BayesianARClustering, ta.JumpClustering, ta.ForecastDensityClustering, ta.MulticriteriaClustering],
)
def test_pairwise_methods_refuse_huge_panels(kind):
    with pytest.raises(ValueError, match="20,000.*GlobalModelClustering"):
        kind().fit(np.zeros((20_001, 30)))


def test_public_signatures_are_pinned():
    pinned = Path(__file__).with_name("signatures.txt").read_text(encoding="utf-8").splitlines()
    assert [name + signature(member) for name, member in public_objects()] == pinned


@pytest.mark.parametrize(("name", "member"), [pytest.param(*pair, id=pair[0]) for pair in public_objects()])
def test_docstrings_follow_the_numpy_style(name, member):
    parts = sections(
        inspect.getdoc(member) if member.__doc__ or name.startswith("PretrainedExpert.") else None
    )
    parameters = entries(parts.get("Parameters", ""))
    arguments = set(inspect.signature(member).parameters) - {"self"} if signature(member) else set()
    assert {name.lstrip("*") for names, _, _ in parameters for name in names} == arguments
    assert parts[""] and all(all(entry) for entry in parameters + entries(parts.get("Attributes", "")))
    returns_something = (
        not inspect.isclass(member) and inspect.signature(member).return_annotation is not None
    )
    assert ("Returns" in parts) == returns_something


def test_import_loads_nothing_heavy():
    program = "import sys, tsanalog; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert not loaded & {
        "matplotlib",
        "seaborn",
        "statsmodels",
        "IPython",
        "dask",
        "statsforecast",
        "tsanalog.book",
    }


def test_unmatched_covariates_are_an_error():
    panel = example_panel()
    for kind in (ta.MulticriteriaClustering, ta.AnalogForecaster):
        with pytest.raises(ValueError, match="'s1'"):
            kind().fit(panel, covariates=pd.DataFrame({"size": 1.0}, panel.ids[:-1]))


@each_estimator
def test_documented_attributes_exist(kind):
    model = seeded(kind).fit(example_panel())
    documented = entries(sections(inspect.getdoc(kind))["Attributes"])
    names = {name for names, _, _ in documented for name in names} - {"models_"}  # only with a regressor
    assert names and not [name for name in names if not hasattr(model, name)]


def test_the_commands_flags_are_pinned():
    pinned = """help horizon out method seed version layout id-col time-col value-col where covariates
    season-length dayfirst no-dayfirst duplicates decimal sep encoding sheet header
    freq fill regressors holidays by since view n-clusters missing tz"""
    assert set(re.findall(r"--([\w-]+)", build_parser().format_help())) == set(pinned.split())
