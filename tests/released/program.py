"""A program written against the release 24934a6, by its import paths. It must never be edited to pass.

Run by that release as `python program.py FOLDER`, it wrote answers.json and the pickles in format1/.
"""

import json
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression

import tsanalog as ta
import tsanalog.core.simulate
from tsanalog.apply.analog_forecaster import AnalogForecaster
from tsanalog.apply.analogs import find_analogs
from tsanalog.apply.cli import main
from tsanalog.apply.compare import compare
from tsanalog.apply.report import make_report
from tsanalog.core import baselines, datasets, dissimilarities
from tsanalog.core.accuracy import backtest
from tsanalog.core.estimator import PanelClusterer, check_contract
from tsanalog.core.inputs import as_panel
from tsanalog.core.panel import Panel
from tsanalog.core.partitions import choose_n_clusters, pam
from tsanalog.core.readers import read_panel
from tsanalog.core.resampling import sieve_bootstrap
from tsanalog.methods.bayesian_ar import BayesianARClustering
from tsanalog.methods.forecast_densities import ForecastDensityClustering
from tsanalog.methods.global_models import GlobalModelClustering
from tsanalog.methods.jump_test import JumpClustering, jump_test
from tsanalog.methods.kalman import MultiStateKalman
from tsanalog.methods.multicriteria import MulticriteriaClustering


def shops(seed=0):
    values = 20 + tsanalog.core.simulate.global_scenario("short", 48, 3, seed)[0]
    wide = pd.DataFrame(values.T, pd.date_range("2020", periods=48, freq="QS")).add_prefix("shop ")
    return as_panel(wide, covariates={"region": list("NNNSSSWWW"), "size": np.arange(9.0)})


class RisingOrFalling(PanelClusterer):
    def fit(self, X, y=None):
        panel = as_panel(X)
        self.set_labels(panel, [series[-1] > series[0] for series in panel.arrays()])
        return self


def stored_objects():
    panel, seed = shops(), {"random_state": 0}
    gappy = panel.to_wide().tz_localize("Europe/Berlin")
    gappy.iloc[5, 0] = np.nan
    return {
        "panel": panel,
        "panel with a gap": as_panel(gappy),
        "analog": AnalogForecaster(horizon=2).fit(panel),
        "bayesian": BayesianARClustering().fit(panel),
        "density": ForecastDensityClustering(2, n_boot=50, log=True, differences=1, **seed).fit(panel),
        "global": GlobalModelClustering([2, 3], 4, **seed).fit(panel),
        "global fuzzy": GlobalModelClustering(3, 4, fuzziness=5, validation=6, **seed).fit(panel),
        "global regressor": GlobalModelClustering(2, 2, LinearRegression(), n_init=2, **seed).fit(panel),
        "global unfitted": GlobalModelClustering(2, 5, **seed),
        "jump": JumpClustering(n_boot=19, **seed).fit(panel),
        "jump paper": JumpClustering(n_boot=19, procedure="paper", **seed).fit(panel),
        "jump result": jump_test(panel, n_boot=19, **seed),
        "kalman": MultiStateKalman().fit(panel, groups=panel.covariates["region"]),
        "multicriteria": MulticriteriaClustering(3, 0.5, **seed).fit(panel),
        "comparison": compare(panel, 2, methods={"global": GlobalModelClustering(3, 4)}, n_origins=2),
    }


def numbers(value):
    if isinstance(value, pd.DataFrame):
        value = value.select_dtypes(["number", "bool"])
    return np.asarray(value, float).ravel().tolist()


def answers_of(stored):
    """All that a user can ask of a stored object, as lists of numbers."""
    if isinstance(stored, Panel):
        table = stored.to_long()
        return {
            "values": numbers(table),
            "years": numbers(table["ds"].dt.year),
            "season": [stored.season_length],
        }
    if isinstance(stored, ta.Comparison):
        return {"table": numbers(stored.table), "helps": [stored.pooling_helps, stored.clustering_helps]}
    if isinstance(stored, ta.JumpTestResult):
        return {"test": [stored.pvalue, *stored.statistics, *stored.critical_values]}
    model = stored if hasattr(stored, "panel_") else stored.fit(shops())
    answers = {"summary": numbers(model.summary()), "labels": numbers(getattr(model, "labels_", []))}
    if hasattr(model, "forecast"):
        answers["forecast"] = numbers(model.forecast(3, level=[80]))
    if hasattr(model, "predict"):
        answers["predict"] = numbers(model.predict(shops(1))) + numbers(model.predict_proba(shops(1)))
    if isinstance(model, AnalogForecaster | BayesianARClustering | GlobalModelClustering):
        answers["forecast of new series"] = numbers(model.forecast(3, level=[80], X=shops(1)))
    if isinstance(model, BayesianARClustering):
        answers["monitor"] = numbers(model.monitor())
    return answers


def answers_of_functions():
    panel = shops()
    check_contract(RisingOrFalling())
    distances = dissimilarities.pairwise_distances(panel, "pacf", 3)
    with tempfile.TemporaryDirectory() as folder:
        panel.to_wide().to_csv(path := f"{folder}/shops.csv")
        read = read_panel(path, layout="columns")
        assert main([path, "--horizon", "2", "--method", "bayesian", "--out", f"{folder}/out"]) == 0
        written = pd.read_csv(f"{folder}/out/forecasts.csv")
    return {
        "read_panel": numbers(read.values),
        "command": numbers(written),
        "datasets": numbers(datasets.load_competition("m1", "yearly").arrays()[0]),
        "backtest": numbers(backtest(baselines.drift, panel, 2)),
        "pooled_forecast": numbers(baselines.pooled_forecast(panel, 2, np.arange(9) // 3, 2)),
        "pam": numbers(pam(distances, 3, random_state=0)[0]),
        "choose_n_clusters": [choose_n_clusters(distances)],
        "sieve_bootstrap": numbers(sieve_bootstrap(panel.arrays()[0], 1, random_state=0)),
        "find_analogs": numbers(find_analogs(panel, "shop 0", 3)),
        "make_report": numbers(make_report(panel, 2, method="multicriteria").comparison.table),
    }


if __name__ == "__main__":
    folder, answers = Path(sys.argv[1]), {"functions": answers_of_functions()}
    (folder / "format1").mkdir(exist_ok=True)
    for name, stored in stored_objects().items():
        (folder / "format1" / f"{name.replace(' ', '_')}.pickle").write_bytes(pickle.dumps(stored))
        answers[name] = answers_of(stored)
    (folder / "answers.json").write_text(json.dumps(answers), encoding="utf-8")
