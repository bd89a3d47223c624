"""What we rely on in nbdev, numba, joblib, scikit-learn and the operating system."""

import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
import sklearn
from book import ROOT, notebook_paths
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.utils.validation import check_is_fitted

import tsanalog as ta
from tsanalog.core import threads
from tsanalog.core.contract import example_panel, outcome
from tsanalog.numerics.boosted_trees import Trees, fit_trees

X, TRUTH = ta.simulate.global_scenario("short", 100, 10, random_state=0)
ESTIMATORS = [
    kind for name in ta.__all__ if hasattr(kind := getattr(ta, name), "get_params") and hasattr(kind, "fit")
]


def clusterer():
    return ta.GlobalModelClustering(3, 4, random_state=0)


def run_python(program, folder, *flags, **environment):
    command = [sys.executable, *flags, "-c", program]
    return subprocess.check_output(
        command, cwd=folder, env=os.environ | environment, encoding="utf-8"
    ).split()


@pytest.mark.slow
def test_nbdev_clean_changes_no_notebook(tmp_path):
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs")
    cleaner = shutil.which("nbdev-clean", path=Path(sys.executable).parent)
    subprocess.run([cleaner], cwd=tmp_path, check=True, env=os.environ | {"JUPYTER_DATA_DIR": str(tmp_path)})
    for path in notebook_paths():
        assert (tmp_path / path.relative_to(ROOT)).read_bytes() == path.read_bytes(), path.name


@pytest.mark.slow
def test_an_upgrade_recompiles_the_callers_of_a_changed_kernel(tmp_path):
    package = tmp_path / "tsanalog"
    shutil.copytree(Path(ta.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    program = """
import numpy as np
from tsanalog.numerics.marginal_likelihood import evidence
print(evidence(np.diag([20.0, 3, 5]), 2.0), len(evidence.stats.cache_hits))
"""
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
    (first, hits_at_first), (second, hits) = (run_python(program, tmp_path, **cache) for _ in range(2))
    assert (first, hits_at_first, hits) == (second, "0", "1")

    callee = package / "numerics/autoregression.py"  # it has `eliminate`, which `evidence` calls
    source = callee.read_text(encoding="utf-8")
    callee.write_text(source.replace("= len(work), 0.0, 1.0", "= len(work), 10.0, 1.0"), encoding="utf-8")
    assert float(run_python(program, tmp_path, **cache)[0]) == pytest.approx(float(first) - 5)


CALL_A_KERNEL = """
import numpy as np
from tsanalog.forecaster.features import smoothed_level  # it calls another kernel
print(smoothed_level(np.arange(9.0))[0], len(smoothed_level.stats.cache_hits))
"""
# With a limit of one byte on the size of a file, every write fails as it does on a full disk.
ON_A_FULL_DISK = """
import resource, signal, tsanalog
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (1, 1))
"""


@pytest.mark.slow
def test_a_cache_that_is_full_damaged_or_unreadable_stops_nothing(tmp_path):
    def run(before=""):
        return run_python(before + CALL_A_KERNEL, tmp_path, NUMBA_CACHE_DIR=str(tmp_path))

    assert run(ON_A_FULL_DISK) == ["8.0", "0"] and not list(tmp_path.rglob("*.nbi"))
    assert run() == ["8.0", "0"] and run() == ["8.0", "1"]
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert run() == ["8.0", "0"]
    for path in list(tmp_path.rglob("*.nbi")):  # a folder cannot be read as a file, even by root
        path.unlink()
        path.mkdir()
    assert run() == ["8.0", "0"]


def test_the_private_attributes_of_scikit_learn_are_as_we_read_them():
    step = StandardScaler().set_output(transform="pandas")
    assert step._sklearn_output_config == {"transform": "pandas"}
    assert isinstance(fit_trees(X[:, :5], X[:, 5], max_iter=3, min_samples_leaf=2), Trees)


def test_trees_that_cannot_be_copied_still_predict(monkeypatch):
    expected = fit_trees(X[:, :5], X[:, 5], max_iter=3, min_samples_leaf=2).predict(X[:, :5])
    monkeypatch.setattr("tsanalog.numerics.boosted_trees.copied_trees", lambda model: model.moved_away)
    original = fit_trees(X[:, :5], X[:, 5], max_iter=3, min_samples_leaf=2)
    assert not isinstance(original, Trees) and np.allclose(original.predict(X[:, :5]), expected)


def test_parallel_config_sets_the_default_number_of_threads(monkeypatch):
    def threads_used(n_jobs):
        return set(threads.map_tasks(lambda _: threading.get_ident(), range(8), n_jobs))

    with joblib.parallel_config(n_jobs=3):
        assert threads.thread_count(None) == 3
    with joblib.parallel_config(n_jobs=1):
        assert threading.get_ident() not in threads_used(2)  # an explicit n_jobs wins
        monkeypatch.setattr(threads, "WORTH_THREADS", 0)
        monkeypatch.setattr(threads, "ThreadPoolExecutor", None)  # so that opening one fails
        assert threads_used(None) == {threading.get_ident()}
        for kind in ESTIMATORS:
            kind().fit(example_panel())


@pytest.mark.parametrize("n_jobs", [None, 1, 2])
@pytest.mark.parametrize("backend", ["multiprocessing", "loky", "threading", "sequential"])
@pytest.mark.slow
def test_every_joblib_backend_gives_the_same_result(backend, n_jobs):
    model = ta.ForecastDensityClustering(n_boot=50, random_state=0)
    with joblib.parallel_config(backend=backend, n_jobs=n_jobs):
        distances = model.fit(X[:4]).distances_
    assert np.allclose(distances, model.fit(X[:4]).distances_)


@pytest.mark.parametrize("output", ["pandas", "polars"])
@pytest.mark.parametrize("step", [StandardScaler(), PCA(20), SimpleImputer()], ids=repr)
@pytest.mark.parametrize(
    "data", [X, pd.DataFrame(X).add_prefix("t").add_prefix("s", axis=0)], ids=["array", "frame"]
)
def test_a_pipeline_never_turns_the_panel_over(output, step, data):
    assert len(make_pipeline(step, clusterer()).fit_predict(np.asarray(data))) == len(X)
    with pytest.raises(ValueError, match="set_output"):
        make_pipeline(sklearn.clone(step).set_output(transform=output), clusterer()).fit(data)
    with sklearn.config_context(transform_output=output), pytest.raises(ValueError, match="set_output"):
        make_pipeline(step, clusterer()).fit(data)


def test_a_pipeline_takes_a_wide_table_that_is_plainly_one():
    wide = pd.DataFrame(X.T)
    assert len(make_pipeline(FunctionTransformer(np.negative), clusterer()).fit_predict(wide)) == len(X)
    dated = wide.set_axis(pd.date_range("2020", periods=100))
    assert len(
        make_pipeline(StandardScaler(), clusterer()).set_output(transform="pandas").fit_predict(dated)
    ) == len(X)


def test_a_transformers_frame_outside_a_pipeline_earns_a_warning():
    with pytest.warns(UserWarning, match="to_numpy"):
        ta.as_panel(StandardScaler().set_output(transform="pandas").fit_transform(X))


def test_splitters_divide_a_panel_by_series():
    panel = ta.as_panel({f"shop {row}": series for row, series in enumerate(X)}, covariates={"group": TRUTH})
    options = {"scoring": "adjusted_rand_score", "cv": KFold(3, shuffle=True, random_state=0)}
    scores = cross_val_score(clusterer(), panel, TRUTH, **options)
    assert scores.min() > 0.9 and np.array_equal(scores, cross_val_score(clusterer(), X, TRUTH, **options))
    assert (
        GridSearchCV(clusterer(), {"n_clusters": [2, 3]}, **options)
        .fit(panel, TRUTH)
        .best_params_["n_clusters"]
        == 3
    )
    _, test, _, groups = train_test_split(panel, TRUTH, random_state=0)
    assert test.covariates["group"].tolist() == groups.tolist()
    with pytest.raises(KeyError, match=r"no series 3.*take"):
        panel[3]


@pytest.mark.parametrize("kind", ESTIMATORS)
@pytest.mark.parametrize("failure", [MemoryError, KeyboardInterrupt])
@pytest.mark.slow
def test_a_failed_fit_changes_nothing(kind, failure):
    class Failing(kind):
        fail_after = None

        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            if name == Failing.fail_after:
                raise failure

    fitted = Failing().fit(example_panel())
    before = outcome(fitted)
    Failing.fail_after = "panel_"
    for model in (fresh := Failing(), fitted):
        with pytest.raises(failure):
            model.fit(X[:8])
    assert np.array_equal(outcome(fitted), before) and vars(fresh).keys() == fresh.get_params().keys()
    with pytest.raises(NotFittedError):
        check_is_fitted(fresh)


@pytest.mark.slow
def test_studies_do_not_use_the_locales_encoding(tmp_path):
    (tmp_path / "settings.ini").write_text(
        "# Peña\n[research]\nseed=0\neffort=paper\nresults=.\n[trials]\n", encoding="utf-8"
    )
    program = """
import warnings
from tsanalog.book.studies import run_study
warnings.filterwarnings("error", category=EncodingWarning, module="tsanalog|configparser")
print(run_study("study", lambda rng: {chr(945): 1})["metric"][0] == chr(945))
"""
    locale = {
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
        "TSANALOG_EFFORT": "paper",
        "TSANALOG_JOBS": "1",
    }
    assert run_python(program, tmp_path, "-X", "warn_default_encoding", **locale) == ["True"]
    assert "α" in (tmp_path / "study.csv").read_text(encoding="utf-8")


def test_the_readme_names_its_platforms_and_the_plain_commands():
    readme, makefile = ((ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "Makefile"))
    assert all(word in readme for word in ("Linux", "Mac", "Windows"))
    for shared in ('".[notebooks,baselines,dask,dev]"', '-m "not (installation or pretrained)"'):
        assert shared in readme and shared in makefile
