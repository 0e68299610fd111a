"""What one section's movement means for its limits: chances, alerts and design values."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayespeck.ground import damage
from bayespeck.ground.arrays import Floats, Reals
from bayespeck.model.movement import Movement
from bayespeck.model.noise import draw_error
from bayespeck.posterior.chances import Chances
from bayespeck.posterior.draws import interval, quantiles_of
from bayespeck.prediction.asking.question import Question
from bayespeck.prediction.misfit import Misfit
from bayespeck.seeds import stream

CHANCE = ["probability", "error"]
_CURVE = 1 / (1 + np.geomspace(1 / 999, 999, 49))  # chances from 99.9 % to 0.1 %


class Outcomes(NamedTuple):
    """For each draw, what a route adds up.

    `watched` is what an alert is held against. `allowed` has, for each limit, the median volume
    loss of the drive with which the section would just reach it.
    """

    greatest: Floats
    watched: Floats
    heave: Floats | None
    allowed: dict[float, Floats]

    def at_least(self, settlement: Reals, heave: Reals) -> "Outcomes":
        """The same, but in no draw less than this settlement and heave, in mm."""
        return self._replace(
            greatest=np.maximum(self.greatest, settlement),
            watched=np.maximum(self.watched, settlement),
            heave=None if self.heave is None else np.maximum(self.heave, heave),
        )


def outcomes(
    movement: Movement, misfit: Misfit, question: Question, median_pct: Floats | None, label: str
) -> Outcomes:
    """A section's outcomes. `median_pct` is its drive's volume loss, or None if it is built."""
    watched = greatest = misfit.greatest()
    if question.reading:
        rng = stream(question.seed, f"alert{label}")
        watched = movement.greatest + draw_error(movement.values, movement.size, rng)
    allowed: dict[float, Floats] = {}
    if median_pct is not None:
        smooth = np.divide(movement.greatest, greatest, np.ones_like(greatest), where=greatest > 0)
        allowed = {
            limit: median_pct * movement.loss_factor(limit * smooth) for limit in question.limits
        }
    return Outcomes(greatest, watched, misfit.heave(), allowed)


def assess(
    movement: Movement, drawn: Outcomes, question: Question, chances: Chances
) -> dict[str, Any]:
    """The fields of a `Prediction` that are extremes, chances and design values."""

    def span(draws: Floats) -> pd.Series:
        return pd.Series(interval(draws, question.level))

    classes = damage.rankin_class(drawn.greatest / 1000, movement.slope)
    found = {
        "max_settlement_mm": span(drawn.greatest),
        **_exceedance("exceedance", drawn.greatest, question.limits, chances),
        "exceedance_curve": pd.DataFrame(
            {
                "limit_mm": quantiles_of(drawn.greatest, list(1 - _CURVE)),
                "probability": _CURVE,
            }
        ),
        "max_slope": span(movement.slope),
        "rankin": pd.DataFrame(
            {"risk_class": damage.RANKIN}
            | dict(zip(CHANCE, chances.among(classes, len(damage.RANKIN)), strict=True))
        ),
        "risk": question.risk,
        "design_settlement_mm": quantiles_of(drawn.greatest, [1 - question.risk])[0],
        "allowed_volume_loss": pd.DataFrame(
            [
                (limit, *quantiles_of(draws, [question.risk]))
                for limit, draws in drawn.allowed.items()
            ],
            columns=["limit_mm", "volume_loss_pct"],
        ),
        "alerts": pd.DataFrame(
            [
                (limit, share, round(share * limit, 9), *chances.of(drawn.watched > share * limit))
                for limit in question.limits
                for share in question.alerts
            ],
            columns=["limit_mm", "fraction", "alert_mm", *CHANCE],
        ),
    }
    found |= {name: span(strain) for name, strain in movement.strains().items()}
    if drawn.heave is not None:
        found["max_heave_mm"] = span(drawn.heave)
        found |= _exceedance("heave_exceedance", drawn.heave, question.heave_limits, chances)
    return found


def _exceedance(
    name: str, greatest: Floats, limits: Collection[float], odds: Chances
) -> dict[str, Any]:
    shares, errors = np.reshape([odds.of(greatest > limit) for limit in limits], (-1, 2)).T
    return {
        name: pd.DataFrame({"limit_mm": list(limits), "probability": shares}),
        f"{name}_error": pd.Series(errors),
    }
