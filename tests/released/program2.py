"""A program written against the release a5848c3, by its import paths. It must never be edited to pass.

Run by that release as `python program2.py FOLDER`, it wrote answers2.json, the pickles in format2/, and the
command's output in format2/output/. Run as `python program2.py FOLDER old` under scikit-learn 1.6.0, it wrote the
forecaster in format2/old_scikit_learn/, with that forecaster's answers.
"""

import json
import pickle
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd

import tsanalog as ta
from tsanalog.apply.auto_clustering import AutoClustering
from tsanalog.apply.cli import main
from tsanalog.data import datasets, simulate
from tsanalog.data.readers import read_panel
from tsanalog.data.regressor_files import read_regressors
from tsanalog.forecaster.analog_forecaster import AnalogForecaster
from tsanalog.numerics import baselines
from tsanalog.numerics.jump_results import JumpTestResult

MONTHS = pd.date_range("2018", periods=66, freq="MS")
KINDS = np.repeat([0, 1, 2], 4)
VIEWS = ["shape", "changes", "season", "dynamics", "forecast", "covariates"]


def prices(seed=0):
    table = pd.MultiIndex.from_product([[f"shop {k}" for k in range(12)], MONTHS], names=["unique_id", "ds"])
    return table.to_frame(index=False).assign(price=np.random.default_rng(seed).uniform(1, 1.2, len(table)))


def shops(seed=0):
    """Five years of three kinds of shop, each with its own peak month, and one gap."""
    noise = np.random.default_rng(seed + 10).normal(0, 0.02, (12, 66))
    peak = 0.5 * (MONTHS.month.to_numpy() == 4 * KINDS[:, None] + 2)
    values = 100 * np.exp(KINDS[:, None] + peak + noise) / prices(seed)["price"].to_numpy().reshape(12, 66)
    values[0, 20] = np.nan
    wide = pd.DataFrame(values.T, MONTHS).add_prefix("shop ")[:60]
    return ta.as_panel(wide, covariates={"region": np.array(list("NSW"))[KINDS]})


def lazy_shops():
    import dask.dataframe as dd

    return dd.from_pandas(shops().interpolate().to_long(), npartitions=2)


def stored_objects():
    panel = shops()
    whole = panel.interpolate()
    return {
        "panel": panel,
        "analog": AnalogForecaster(horizon=3).fit(panel),
        "analog with regressors": AnalogForecaster(horizon=3, holidays="DE").fit(panel, regressors=prices()),
        "analog unfitted": AnalogForecaster(12, horizon=3, n_clusters=1),
        "auto": AutoClustering().fit(panel),
        **{f"auto by {view}": AutoClustering(view, 3).fit(panel) for view in VIEWS},
        "auto by a function": AutoClustering(np.ptp, 3).fit(panel),
        "auto unfitted": AutoClustering("season", 3),
        "global": ta.GlobalModelClustering(3, "auto", random_state=0).fit(whole),
        "bayesian": ta.BayesianARClustering(max_clusters=3).fit(whole),
        "kalman": ta.MultiStateKalman(feedback=True).fit(panel),
        "jump result": ta.jump_test(whole, n_boot=19, random_state=0),
        "comparison": ta.compare(panel, 3, methods={"global": ta.GlobalModelClustering(3, 12)}, n_origins=1),
        "report": ta.make_report(panel.take(slice(2, 7)), 3),
    }


def fitted_on_dask():
    start = pd.Series(KINDS, shops().ids)
    return {
        "analog on dask": AnalogForecaster(horizon=3).fit(lazy_shops()),
        "auto on dask": AutoClustering("season", 3).fit(lazy_shops()),
        "global on dask": ta.GlobalModelClustering(3, 12, init=start).fit(lazy_shops()),
    }


def numbers(value):
    if hasattr(value, "compute"):
        value = value.compute()
        value = value.sort_values("unique_id", kind="stable") if value.ndim == 2 else value.sort_index()
    if isinstance(value, pd.DataFrame):
        value = value.select_dtypes(["number", "bool"])
    return np.asarray(value, float).ravel().tolist()


def answers_of(stored):
    """All that a user can ask of a stored object, as lists of numbers."""
    if isinstance(stored, ta.Panel):
        return {"values": numbers(stored.to_long()), "notes": [len(stored.notes)]}
    if isinstance(stored, JumpTestResult):
        return {"test": [stored.pvalue, *stored.statistics]}
    if isinstance(stored, ta.Comparison):
        return {"table": numbers(stored.table), "errors": numbers(stored.errors)}
    if isinstance(stored, ta.Report):
        assert stored.verdict in repr(stored) and "<img" in stored.html
        return {"written": numbers(stored.forecasts), "groups": numbers(stored.groups.labels_)} | {
            "forecast": answers_of(stored.model)["forecast"]
        }
    model = stored if hasattr(stored, "n_clusters_") or hasattr(stored, "panel_") else stored.fit(shops())
    new = shops(1).interpolate()
    answers = {"labels": numbers(getattr(model, "labels_", []))}
    if isinstance(model, AutoClustering):
        answers["confidence"] = numbers(model.confidence_)
        answers["views"] = numbers(model.summary("view").astype({"clusters": float}))
    answers["summary"] = numbers(model.summary())
    if hasattr(model, "predict"):
        answers["predict"] = numbers(model.predict(new))
    if hasattr(model, "forecast"):
        answers["forecast"] = numbers(model.forecast(3, level=[80]))
    if isinstance(model, AnalogForecaster):
        known = {"regressors": prices(1)} if model.holidays else {}
        answers["medians past the horizon"] = numbers(model.forecast(5, point="median"))
        answers["forecast of new series"] = numbers(model.forecast(3, [80], new, **known))
    return answers


def run_the_command(folder, out):
    shops().to_long().to_csv(f"{folder}/shops.csv", index=False)
    prices().to_csv(f"{folder}/prices.csv", index=False)
    flags = ["--horizon", "3", "--regressors", "prices.csv", "--holidays", "DE", "--freq", "MS"]
    with chdir(folder):
        assert main(["shops.csv", *flags, "--out", str(out)]) == 0


def answers_of_functions():
    panel = shops()
    with tempfile.TemporaryDirectory() as folder:
        run_the_command(folder, "out")
        read = read_panel(f"{folder}/shops.csv")
        answers = {
            "read_panel": numbers(read.values),
            "read_regressors": numbers(read_regressors(f"{folder}/prices.csv", read)),
            "command's forecasts": numbers(pd.read_csv(f"{folder}/out/forecasts.csv")),
            "command's clusters": numbers(pd.read_csv(f"{folder}/out/clusters.csv")),
        }
    whole = panel.interpolate()
    for view in [*VIEWS, np.ptp]:
        name = getattr(view, "__name__", view)
        answers[f"analogs by {name}"] = numbers(ta.find_analogs(whole, "shop 1", 3, by=view))
    cut = ta.compare(whole, 3, methods={"drifting": baselines.drift}, cutoffs=["2022-06"])
    return answers | {
        "compare at a cutoff": numbers(cut.errors),
        "simulate": numbers(simulate.arma(1, 5, [0.5], random_state=0)),
        "datasets": numbers(datasets.load_competition("m1", "yearly").arrays()[0]),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    if sys.argv[2:] == ["old"]:
        (old := folder / "format2" / "old_scikit_learn").mkdir(parents=True, exist_ok=True)
        model = AnalogForecaster(horizon=3).fit(shops())
        (old / "analog.pickle").write_bytes(pickle.dumps(model))
        (old / "answers.json").write_text(json.dumps(answers_of(model)), encoding="utf-8")
        sys.exit()
    (folder / "format2").mkdir(exist_ok=True)
    answers = {"functions": answers_of_functions()}
    with tempfile.TemporaryDirectory() as inputs:
        run_the_command(inputs, folder / "format2" / "output")
    for name, stored in (stored_objects() | fitted_on_dask()).items():
        (folder / "format2" / f"{name.replace(' ', '_')}.pickle").write_bytes(pickle.dumps(stored))
        answers[name] = answers_of(stored)
    (folder / "answers2.json").write_text(json.dumps(answers), encoding="utf-8")
