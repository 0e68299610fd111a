"""Tunnelling settlement with stated probabilities, calibrated on monitoring data.

The names below are the public interface. Every module inside the package is private.
"""

from importlib.metadata import version as _version

from bayespeck.analysis.classical import ClassicalFit, classical_fit
from bayespeck.analysis.comparison import Comparison
from bayespeck.analysis.curves import Trough, trough
from bayespeck.analysis.prediction import Prediction
from bayespeck.analysis.route import Route
from bayespeck.analysis.simulation import Simulation, simulate
from bayespeck.calibration import Calibration, fit, load, predict
from bayespeck.drawing import plot
from bayespeck.errors import BayespeckWarning, InputError
from bayespeck.survey.read import read_survey
from bayespeck.survey.survey import Survey
from bayespeck.validation.validating import Validation, validate

__version__ = _version("bayespeck")
__all__ = [
    "BayespeckWarning",
    "Calibration",
    "ClassicalFit",
    "Comparison",
    "InputError",
    "Prediction",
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
    "read_survey",
    "simulate",
    "trough",
    "validate",
]
