"""`PretrainedExpert`, with the smallest Chronos model. `make pretrained` runs these; `make test` does not."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import tsanalog as ta
from tsanalog.forecaster.experts.contract import Context
from tsanalog.forecaster.experts.pretrained import load_pipeline

SMALL = "amazon/chronos-bolt-small"
TRAIN, TEST = ta.datasets.load_competition("tourism", "quarterly").take(slice(0, 60, 2)).split(4)


def alone(expert, panel, h=4):
    return expert.forecast(panel, Context.of(panel, h))


def test_without_the_extra_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "chronos", None)
    with pytest.raises(ImportError, match=r"\[pretrained\]"):
        ta.AnalogForecaster(extra_experts=[ta.PretrainedExpert("not loaded")]).fit(TRAIN)


@pytest.mark.pretrained
def test_the_medians_are_those_of_chronos_itself():
    import torch

    inputs = [torch.tensor(values.copy(), dtype=torch.float32) for values in TRAIN.arrays()]
    theirs, _ = load_pipeline(SMALL, "cpu").predict_quantiles(
        inputs, prediction_length=4, quantile_levels=[0.5]
    )
    assert np.allclose(
        alone(ta.PretrainedExpert(SMALL, batch_size=7), TRAIN).median, theirs[..., 0], rtol=1e-3
    )


@pytest.mark.pretrained
def test_gaps_constants_single_points_and_vast_levels():
    wave = np.tile([1.0, 3, 2, 0], 20)
    panel = ta.as_panel([np.where(np.arange(80) == 70, np.nan, wave), np.full(9, 7.0), [5.0], 1e12 + wave])
    median = alone(ta.PretrainedExpert(SMALL), panel, 70).median
    assert np.allclose(
        median[:, :4] - [[0], [0], [0], [1e12]], [wave[:4], [7] * 4, [5] * 4, wave[:4]], atol=0.3
    )


@pytest.mark.pretrained
def test_it_joins_the_blend_and_its_pickle_holds_no_weights(tmp_path):
    model = ta.AnalogForecaster(horizon=4, extra_experts={"chronos": ta.PretrainedExpert(SMALL)}).fit(TRAIN)
    table = model.summary()
    assert table.at["chronos", "weight"] > 0.05 and table.at["chronos", "MASE"] < table.at["naive", "MASE"]
    (tmp_path / "model").write_bytes(stored := pickle.dumps(model))
    assert len(stored) < 2_000_000 and b"torch" not in stored
    program = "import pickle; m = pickle.load(open('model', 'rb')); m.forecast(6).to_pickle('forecast')"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    pd.testing.assert_frame_equal(pd.read_pickle(tmp_path / "forecast"), model.forecast(6))


@pytest.mark.pretrained
def test_a_model_in_a_folder_and_a_folder_without_one(tmp_path):
    load_pipeline(SMALL, "cpu").model.save_pretrained(tmp_path / "bolt")
    by_name, by_folder = (
        alone(ta.PretrainedExpert(model), TRAIN).mean for model in (SMALL, tmp_path / "bolt")
    )
    assert np.allclose(by_name, by_folder)
    with pytest.raises(ValueError, match="could not be loaded"):
        ta.AnalogForecaster(extra_experts=[ta.PretrainedExpert(tmp_path)]).fit(TRAIN)
