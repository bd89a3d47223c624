"""Which time series behave alike, how many groups there are, and whether pooling them improves a forecast.

The public interface is `__all__` here, and `__all__` of the modules that it lists. Every other name is internal.
"""

__version__ = "0.1.0"

from . import _moves
from .apply.analogs import find_analogs, plot_analogs
from .apply.auto_clustering import AutoClustering
from .apply.compare import Comparison, compare
from .apply.report import Report, make_report
from .core import accuracy
from .core.contract import check_contract
from .core.estimator import PanelClusterer
from .core.inputs import as_panel
from .core.panel import Panel
from .data import datasets, simulate
from .data.readers import read_panel
from .forecaster.analog_forecaster import AnalogForecaster
from .forecaster.experts.contract import Expert
from .forecaster.experts.pretrained import PretrainedExpert
from .methods.bayesian_ar import BayesianARClustering
from .methods.forecast_densities import ForecastDensityClustering
from .methods.global_models import GlobalModelClustering
from .methods.jump_test import JumpClustering, jump_test
from .methods.kalman import MultiStateKalman
from .methods.multicriteria import MulticriteriaClustering
from .numerics import baselines, dissimilarities, partitions, resampling
from .numerics.jump_results import JumpTestResult
from .numerics.views.contract import View

_moves.serve_old_paths()

__all__ = [
    "AnalogForecaster", "AutoClustering", "BayesianARClustering", "Comparison", "Expert",
    "ForecastDensityClustering", "GlobalModelClustering", "JumpClustering", "JumpTestResult", "MultiStateKalman",
    "MulticriteriaClustering", "Panel", "PanelClusterer", "PretrainedExpert", "Report", "View", "accuracy",
    "as_panel", "baselines", "check_contract", "compare", "datasets", "dissimilarities", "find_analogs",
    "jump_test", "make_report", "partitions", "plot_analogs", "read_panel", "resampling", "simulate",
]
