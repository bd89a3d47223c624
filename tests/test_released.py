"""What was written against the releases 24934a6 and a5848c3, or stored by them, still works. See released/."""

import importlib
import json
import pickle
import pickletools
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from released import program, program2

import tsanalog as ta
from tsanalog.core.pickling import PICKLE_FORMAT

FOLDER = Path(program.__file__).parent
ANSWERS = json.loads((FOLDER / "answers.json").read_text(encoding="utf-8"))
each_stored = pytest.mark.parametrize("name", [name for name in ANSWERS if name != "functions"])
# The release's modules, with the public names that each had.
RELEASED = {
    "apply.analog_forecaster": "AnalogForecaster",
    "apply.analogs": "find_analogs plot_analogs",
    "apply.compare": "Comparison compare",
    "apply.report": "Report make_report",
    "core.estimator": "PanelClusterer check_contract",
    "core.inputs": "as_panel",
    "core.panel": "Panel",
    "core.readers": "read_panel",
    "methods.bayesian_ar": "BayesianARClustering",
    "methods.forecast_densities": "ForecastDensityClustering",
    "methods.global_models": "GlobalModelClustering",
    "methods.jump_test": "JumpClustering JumpTestResult jump_test",
    "methods.kalman": "MultiStateKalman",
    "methods.multicriteria": "MulticriteriaClustering",
}


# New comparisons differ in their row for "one global model", whose lags are automatic: see the upgrading guide.
ONE_ROW_IMPROVED = {("comparison", "table"), ("functions", "make_report")}


def assert_same(answers, name, stored_by_the_release=False):
    assert answers.keys() == ANSWERS[name].keys()
    if name == "analog":  # a better model, so its numbers move: see the upgrading guide
        for question in ("forecast", "forecast of new series"):
            np.testing.assert_allclose(answers[question], ANSWERS[name][question], rtol=0.1)
        assert len(answers["labels"]) == len(ANSWERS[name]["labels"])
        return
    for question, expected in ANSWERS[name].items():
        if (name, question) in ONE_ROW_IMPROVED and not stored_by_the_release:
            ours, theirs = (
                np.reshape(table, (-1, 4))[:, 0] for table in (answers[question], expected)
            )  # the MASE
            assert (
                len(ours) == len(theirs)
                and np.isclose(ours[:, None], theirs, rtol=1e-4).any(axis=0).sum() >= len(theirs) - 1
            )
            continue
        # Compiled sums are ordered to suit the processor, and some are in single precision.
        np.testing.assert_allclose(answers[question], expected, rtol=1e-4, atol=1e-6, err_msg=question)


@pytest.fixture(scope="module")
def made_today():
    return program.stored_objects()


def test_the_program_gives_the_released_answers():
    assert_same(program.answers_of_functions(), "functions")


@each_stored
def test_a_new_fit_gives_the_released_answers_after_pickling(name, made_today):
    stored = pickle.dumps(made_today[name])
    assert "_pickle_format" in [argument for _, argument, _ in pickletools.genops(stored)]
    assert_same(program.answers_of(pickle.loads(stored)), name)


@each_stored
def test_a_released_pickle_opens_and_can_be_stored_again(name):
    with pytest.warns(UserWarning, match="refitted") if name == "analog" else nullcontext():
        opened = pickle.loads((FOLDER / "format1" / f"{name.replace(' ', '_')}.pickle").read_bytes())
    assert_same(program.answers_of(pickle.loads(pickle.dumps(opened))), name, stored_by_the_release=True)
    assert_same(program.answers_of(opened), name, stored_by_the_release=True)


@pytest.mark.parametrize("name", ["panel", "analog", "kalman", "comparison"])
def test_a_pickle_from_a_later_release_is_refused(name, made_today, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("tsanalog.core.pickling.PICKLE_FORMAT", PICKLE_FORMAT + 1)
        stored = pickle.dumps(made_today[name])
    with pytest.raises(pickle.UnpicklingError, match="Upgrade tsanalog"):
        pickle.loads(stored)


@pytest.mark.parametrize("module", RELEASED)
def test_released_import_paths(module):
    starred = {}
    exec(f"from tsanalog.{module} import *", starred)
    for name in RELEASED[module].split():
        assert (
            getattr(importlib.import_module(f"tsanalog.{module}"), name) is getattr(ta, name) is starred[name]
        )


@pytest.mark.parametrize("name", [name for name in ta.__all__ if type(getattr(ta, name)) is type(ta)])
def test_released_modules_are_the_same_objects(name):
    assert getattr(ta.core, name) is importlib.import_module(f"tsanalog.core.{name}") is getattr(ta, name)


@pytest.mark.parametrize("module", ta._moves.MOVES)
def test_every_move_leads_somewhere(module):
    old = importlib.import_module(f"tsanalog.{module}")
    with pytest.raises(AttributeError, match="never_there"):
        _ = old.never_there


def test_a_path_that_never_was():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("tsanalog.core.never_there")


ANSWERS_2 = json.loads((FOLDER / "answers2.json").read_text(encoding="utf-8"))
ON_DASK = [name for name in ANSWERS_2 if name.endswith("on dask")]
IN_MEMORY = [name for name in ANSWERS_2 if name not in ("functions", *ON_DASK)]
REFITTED = ["analog", "analog with regressors", "analog on dask", "report"]
# The modules of a5848c3 that hold public names, or that its own pages told users to import from.
RELEASED_2 = {
    "apply.auto_clustering": "AutoClustering",
    "apply.cli": "main",
    "core.contract": "check_contract",
    "data.datasets": "fetch_all load_competition",
    "data.readers": "read_panel",
    "data.regressor_files": "read_regressors",
    "forecaster.analog_forecaster": "AnalogForecaster",
    "numerics.jump_results": "JumpTestResult",
}


def without_new_measures(answers, expected):
    """A new AutoClustering has another evidence and other null panels. Its first view's clusters and silhouette stay."""
    summary = np.reshape(answers["summary"], (len(set(answers["labels"])), -1))[
        :, :-1
    ]  # the last is the stability
    return answers | {"views": answers["views"][:2], "summary": summary.ravel()}, expected | {
        "views": expected["views"][:2]
    }


def assert_same_2(answers, name, is_new_fit=False):
    """The forecaster is a better model now, with other experts and groups, so its numbers move: see the upgrading guide."""
    expected, is_forecaster = ANSWERS_2[name], name.startswith("analog")
    assert answers.keys() == expected.keys()
    if name == "auto unfitted" or (is_new_fit and name.startswith("auto")):
        answers, expected = without_new_measures(answers, expected)
    for question in expected:
        if is_forecaster and question == "summary":
            assert len(answers[question]) == 4 * 11  # four numbers for each of ten experts, and for the blend
            continue
        if (
            is_forecaster
            and question == "labels"
            and is_new_fit
            and name in ("analog", "analog with regressors")
        ):
            assert answers[question] == np.repeat([0, 1, 2], 4).tolist()  # the three kinds of series
            continue
        forecasts = question == "command's forecasts" or (
            (is_forecaster or name == "report") and question not in ("labels", "groups")
        )
        np.testing.assert_allclose(
            answers[question],
            expected[question],
            rtol=0.1 if forecasts else 1e-4,
            atol=1e-6,
            err_msg=question,
        )


def open_format_2(name, folder="format2"):
    with pytest.warns(UserWarning, match="refitted") if name in REFITTED else nullcontext():
        return pickle.loads((FOLDER / folder / f"{name.replace(' ', '_')}.pickle").read_bytes())


@pytest.fixture(scope="module")
def made_today_2():
    return program2.stored_objects()


@pytest.mark.slow
def test_the_second_program_gives_the_released_answers():
    assert_same_2(program2.answers_of_functions(), "functions")


@pytest.mark.parametrize("name", IN_MEMORY)
@pytest.mark.slow
def test_a_new_fit_gives_the_second_releases_answers(name, made_today_2):
    assert_same_2(program2.answers_of(pickle.loads(pickle.dumps(made_today_2[name]))), name, is_new_fit=True)


@pytest.mark.parametrize("name", IN_MEMORY)
@pytest.mark.slow
def test_a_pickle_of_format_2_opens_and_can_be_stored_again(name):
    opened = open_format_2(name)
    assert_same_2(program2.answers_of(pickle.loads(pickle.dumps(opened))), name)
    assert_same_2(program2.answers_of(opened), name)
    if isinstance(opened, ta.AutoClustering) and hasattr(opened, "by_"):
        assert opened.plot()[0].lines and opened.summary()["description"].str.contains(";").all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ON_DASK)
def test_a_pickle_of_a_fit_on_dask_opens(name):
    pytest.importorskip("dask", "2026.11")  # it holds Dask's own graph, which an older Dask cannot read
    assert_same_2(program2.answers_of(pickle.loads(pickle.dumps(open_format_2(name)))), name)


def test_a_released_forecaster_opens_after_scikit_learn_is_upgraded():
    expected = json.loads((FOLDER / "format2/old_scikit_learn/answers.json").read_text(encoding="utf-8"))
    answers = program2.answers_of(open_format_2("analog", "format2/old_scikit_learn"))
    np.testing.assert_allclose(
        answers["forecast"], expected["forecast"], rtol=0.1
    )  # other trees, so not the same


def test_a_stored_forecaster_holds_nothing_of_scikit_learn(made_today_2):
    model = made_today_2["analog with regressors"]
    assert model.weights_["trees"] > 0.1 and b"sklearn" not in pickle.dumps(model)


@pytest.mark.parametrize("module", RELEASED_2)
def test_import_paths_of_the_second_release(module):
    assert all(
        callable(getattr(importlib.import_module(f"tsanalog.{module}"), name))
        for name in RELEASED_2[module].split()
    )


def test_the_second_releases_folder_serves_as_the_last_run():
    folder = Path(__file__).with_name("released") / "format2" / "output"
    old, then = (pd.read_csv(folder / f"{name}.csv") for name in ("forecasts", "clusters"))
    month = old[old["ds"] == old["ds"].min()].assign(ds=pd.Timestamp(old["ds"].min()), y=old["forecast"])
    month.loc[month["unique_id"] == "shop 5", "y"] *= 3
    later = pd.concat([program2.shops().to_long(), month[["unique_id", "ds", "y"]]])
    report = ta.make_report(later[::-1], 3, since=folder)
    assert (
        report.surprises["unique_id"].tolist() == ["shop 5"]
        and "0 came, 0 went, and 0 changed" in report.verdict
    )
    assert report.clusters.to_dict() == then.set_index("unique_id")["cluster"].to_dict()
