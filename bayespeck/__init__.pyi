from .calibration import Calibration, fit, load, predict, pymc_model
from .drawing import plot
from .errors import BayespeckWarning, InputError
from .importing.reader import read_survey
from .prediction.answer import Prediction
from .prediction.comparison import Comparison
from .prediction.curves import Trough, trough
from .prediction.routes.route import Route
from .risk_maps import RiskMap, risk_map
from .survey.dataset import Survey
from .validation.classical import ClassicalFit, classical_fit
from .validation.simulation import Simulation, simulate
from .validation.validating import Validation, validate

__version__: str
__all__ = [
    "BayespeckWarning",
    "Calibration",
    "ClassicalFit",
    "Comparison",
    "InputError",
    "Prediction",
    "RiskMap",
    "Route",
    "Simulation",
    "Survey",
    "Trough",
    "Validation",
    "classical_fit",
    "fit",
    "load",
    "plot",
    "predict",
    "pymc_model",
    "read_survey",
    "risk_map",
    "simulate",
    "trough",
    "validate",
]
