"""Which time series behave alike, how many groups there are, and whether pooling them improves a forecast.

The public interface is `__all__` here, and `__all__` of the modules that it lists. Every other name is internal.
"""

__version__ = "0.1.0"

from .apply import distributed as _distributed  # teaches GlobalModelClustering to take Dask frames
from .apply.analog_forecaster import AnalogForecaster
from .apply.analogs import find_analogs, plot_analogs
from .apply.compare import Comparison, compare
from .apply.report import Report, make_report
from .core import accuracy, baselines, datasets, dissimilarities, partitions, resampling, simulate
from .core.estimator import PanelClusterer, check_contract
from .core.inputs import as_panel
from .core.panel import Panel
from .core.readers import read_panel
from .methods.bayesian_ar import BayesianARClustering
from .methods.forecast_densities import ForecastDensityClustering
from .methods.global_models import GlobalModelClustering
from .methods.jump_test import JumpClustering, JumpTestResult, jump_test
from .methods.kalman import MultiStateKalman
from .methods.multicriteria import MulticriteriaClustering

__all__ = [
    "AnalogForecaster", "BayesianARClustering", "Comparison", "ForecastDensityClustering", "GlobalModelClustering",
    "JumpClustering", "JumpTestResult", "MultiStateKalman", "MulticriteriaClustering", "Panel", "PanelClusterer",
    "Report", "accuracy", "as_panel", "baselines", "check_contract", "compare", "datasets", "dissimilarities",
    "find_analogs", "jump_test", "make_report", "partitions", "plot_analogs", "read_panel", "resampling", "simulate",
]
