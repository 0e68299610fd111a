"""Measuring convergence with ArviZ."""

import arviz as az
import numpy as np
import xarray as xr

from bayespeck.ground.arrays import Floats
from bayespeck.posterior.convergence import Convergence

# Among thousands of sections a few exceed R-hat 1.01 by chance, so each is held to this instead.
# Theirs is the plain split R-hat, since ranking so many draws would take as long as sampling them.
_MEMBER_RHAT = 1.05
_STUCK_RHAT = 99.0  # stands for the undefined R-hat of chains that never moved


def diagnose(posterior: xr.Dataset, statistics: xr.Dataset, attempts: int) -> Convergence:
    top = posterior.drop_dims(["drive", "section"], errors="ignore")
    return Convergence(
        max_rhat=float(_rhat(top).max()),
        min_ess=_least(az.ess(top, method="bulk")),
        min_tail_ess=_least(az.ess(top, method="tail", prob=(0.05, 0.95))),
        divergences=int(statistics["diverging"].sum()),
        draws=posterior.sizes["draw"],
        attempts=attempts,
        unsettled_drives=_unsettled(posterior, "drive"),
        unsettled_sections=_unsettled(posterior, "section"),
    )


def _flat(results: xr.Dataset) -> Floats:
    return np.concatenate([values.to_numpy() for values in results.data_vars.values()], axis=None)


def _rhat(draws: xr.Dataset, method: str = "rank") -> Floats:
    rhat = _flat(az.rhat(draws, method=method))
    return np.where(np.isfinite(rhat), rhat, _STUCK_RHAT)


def _least(sizes: xr.Dataset) -> float:
    return float(np.nan_to_num(_flat(sizes)).min())


def _unsettled(posterior: xr.Dataset, level: str) -> tuple[str, ...]:
    if level not in posterior.dims:
        return ()
    members = posterior[[name for name, values in posterior.items() if level in values.dims]]
    worst = _rhat(members, "split").reshape(len(members), -1).max(axis=0)
    return tuple(posterior[level].to_numpy()[worst > _MEMBER_RHAT])
