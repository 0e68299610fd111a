"""What one section's movement means for its limits: chances, alerts and design values."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayespeck.ground import damage
from bayespeck.ground.arrays import Array
from bayespeck.posterior.chances import Chances
from bayespeck.posterior.draws import interval, quantiles
from bayespeck.prediction import generate
from bayespeck.prediction.movement import Movement, Troughs
from bayespeck.prediction.request import Request
from bayespeck.seeds import stream

CHANCE = ["probability", "error"]
_CURVE = 1 / (1 + np.geomspace(1 / 999, 999, 49))  # chances from 99.9 % to 0.1 %


class Outcomes(NamedTuple):
    """For each draw, what a route adds up.

    `watched` is what an alert is held against. `allowed` has, for each limit, the median volume
    loss of the drive with which the section would just reach it.
    """

    greatest: Array
    watched: Array
    heave: Array
    allowed: dict[float, Array]

    def at_least(self, settlement: Array, heave: Array) -> "Outcomes":
        """The same, but in no draw less than this settlement and heave, in mm."""
        return self._replace(
            greatest=np.maximum(self.greatest, settlement),
            watched=np.maximum(self.watched, settlement),
            heave=None if self.heave is None else np.maximum(self.heave, heave),
        )


def outcomes(movement: Movement, asked: Request, median_pct: Array | None, label: str) -> Outcomes:
    """`median_pct` is the volume loss of the drive; None for a section that is already built."""
    watched = movement.greatest
    if asked.reading:
        rng = stream(asked.seed, f"alert{label}")
        watched = watched + generate.reading_error(movement.values, movement.size, rng)
    limits = [] if median_pct is None else asked.limits
    allowed = {limit: median_pct * movement.loss_factor(limit) for limit in limits}
    return Outcomes(movement.greatest, watched, movement.heave, allowed)


def assess(movement: Movement, own: Outcomes, asked: Request, chances: Chances) -> dict[str, Any]:
    def span(draws: Array) -> pd.Series:
        return pd.Series(interval(draws, asked.level))

    classes = damage.rankin_class(own.greatest / 1000, movement.slope)
    found = {
        "max_settlement_mm": span(own.greatest),
        **_exceedance("exceedance", own.greatest, asked.limits, chances),
        "exceedance_curve": pd.DataFrame(
            {
                "limit_mm": quantiles(np.sort(own.greatest)[None], list(1 - _CURVE))[0],
                "probability": _CURVE,
            }
        ),
        "max_slope": span(movement.slope),
        "rankin": pd.DataFrame(
            {"risk_class": damage.RANKIN}
            | dict(zip(CHANCE, chances.among(classes, len(damage.RANKIN)), strict=True))
        ),
        "risk": asked.risk,
        "design_settlement_mm": float(np.quantile(own.greatest, 1 - asked.risk)),
        "allowed_volume_loss": pd.DataFrame(
            [(limit, np.quantile(draws, asked.risk)) for limit, draws in own.allowed.items()],
            columns=["limit_mm", "volume_loss_pct"],
        ),
        "alerts": pd.DataFrame(
            [
                (limit, share, round(share * limit, 9), *chances.of(own.watched > share * limit))
                for limit in asked.limits
                for share in asked.alerts
            ],
            columns=["limit_mm", "fraction", "alert_mm", *CHANCE],
        ),
    }
    if isinstance(movement, Troughs):
        found["max_tensile_strain"] = span(movement.bores.max_tension())
        found["max_compressive_strain"] = span(movement.bores.max_compression())
    else:
        found["max_heave_mm"] = span(own.heave)
        found |= _exceedance("heave_exceedance", own.heave, asked.heave_limits, chances)
    return found


def _exceedance(name: str, greatest: Array, limits: list[float], odds: Chances) -> dict[str, Any]:
    shares, errors = np.reshape([odds.of(greatest > limit) for limit in limits], (-1, 2)).T
    return {
        name: pd.DataFrame({"limit_mm": limits, "probability": shares}),
        f"{name}_error": pd.Series(errors),
    }
