"""Agreement with R. r_values.json says which versions gave the values."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage

import tsanalog as ta
from tsanalog.numerics.densities import plugin_bandwidth
from tsanalog.numerics.partitions import cut, merge_heights
from tsanalog.numerics.resampling import fit_sieve

pytestmark = pytest.mark.needs_data
R = json.loads(Path(__file__).with_name("r_values.json").read_text())


def growth(name):
    panel = ta.datasets.fetch_euro_area() if name == "ume" else ta.datasets.fetch_electricity()
    return np.log(panel.to_wide()).diff().dropna()


@pytest.mark.parametrize("features", ["acf", "pacf"])
def test_autocorrelations(features):
    assert np.allclose(
        ta.dissimilarities.series_features(growth("ume")["AUSGDP"], features)[0],
        R["ume"][f"{features}_AUSGDP"],
    )


@pytest.mark.parametrize("data", ["ume", "electricity"])
def test_the_sieve_is_r_ar(data):
    for name, fit in R[data]["ar_aic_yule_walker"].items():
        coef = fit_sieve(ta.as_panel(growth(data)[name])).coef
        assert len(coef) == fit["order"] and np.allclose(coef, fit["coefficients"])


def test_median_dynamic_quantile():
    assert ta.dissimilarities.dynamic_quantile(growth("ume")) == R["ume"]["median_dynamic_quantile"]


def test_linkage_silhouette_and_pam():
    data, expected = growth("ume"), R["ume"]["pacf5_euclidean"]
    points, distances = (
        ta.dissimilarities.series_features(data, "pacf"),
        ta.dissimilarities.pairwise_distances(data, "pacf"),
    )
    labels = cut(linkage(points, "complete"), 3)
    assert np.allclose(merge_heights(points, "complete")[-5:], expected["complete_linkage_top_heights"])
    assert (labels + 1).tolist() == expected["complete_linkage_3"]
    assert np.isclose(
        ta.partitions.silhouette_widths(distances, labels).mean(), expected["silhouette_complete_3"]
    )
    medoids = ta.partitions.pam(distances, 3, random_state=0)[1]
    assert set(data.columns[medoids]) == set(expected["pam_3_medoids"])
    assert np.isclose(distances[medoids].min(axis=0).mean(), expected["pam_3_mean_dissimilarity"])


def test_bandwidths():
    data, expected = growth("electricity"), R["electricity"]
    for hour, width in expected["dpik"].items():
        assert plugin_bandwidth(data[[hour]].to_numpy())[0, 0] ** 0.5 == pytest.approx(width, rel=0.02)
    for key in ("Hpi_H12_H20", "Hpi_H12_H20_H22"):
        ours = plugin_bandwidth(data[key.split("_")[1:]].to_numpy())
        assert np.linalg.norm(ours - expected[key]) < 0.1 * np.linalg.norm(expected[key])
