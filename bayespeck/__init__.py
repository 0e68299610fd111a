"""Tunnelling settlement with stated probabilities, calibrated on monitoring data.

The names below are the public interface. Every module inside the package is private.
"""

from importlib.metadata import version as _version

from bayespeck.calibration import Calibration, fit, load, predict, pymc_model
from bayespeck.drawing import plot
from bayespeck.errors import BayespeckWarning, InputError
from bayespeck.importing.reader import read_survey
from bayespeck.prediction.answer import Prediction
from bayespeck.prediction.comparison import Comparison
from bayespeck.prediction.curves import Trough, trough
from bayespeck.prediction.routes.route import Route
from bayespeck.risk_maps import RiskMap, risk_map
from bayespeck.survey.dataset import Survey
from bayespeck.validation.classical import ClassicalFit, classical_fit
from bayespeck.validation.simulation import Simulation, simulate
from bayespeck.validation.validating import Validation, validate

__version__ = _version("bayespeck")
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
