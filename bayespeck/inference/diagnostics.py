"""Measuring convergence."""

import numpy as np
import xarray as xr

from bayespeck.ground.arrays import Floats
from bayespeck.inference import mixing
from bayespeck.posterior.convergence import Convergence

# Among thousands of sections a few exceed R-hat 1.01 by chance, so each is held to this instead.
# Theirs is the plain split R-hat, since ranking so many draws would take as long as sampling them.
_MEMBER_RHAT = 1.05
_STUCK_RHAT = 99.0  # stands for the undefined R-hat of chains that never moved


def diagnose(draws: xr.Dataset, kept: slice, divergences: int, attempts: int) -> Convergence:
    """The checks on the regional and higher parameters, from all the draws that were made.

    The effective sizes are of those that are `kept`, since answers rest on them alone.
    """
    top = draws.drop_dims(["drive", "section"], errors="ignore")
    every = np.concatenate([_by_quantity(values) for values in top.data_vars.values()])
    return Convergence(
        max_rhat=float(_defined(mixing.rank_rhat(every)).max()),
        min_ess=float(np.nan_to_num(mixing.bulk_size(every[..., kept])).min()),
        min_tail_ess=float(np.nan_to_num(mixing.tail_size(every[..., kept])).min()),
        divergences=divergences,
        draws=every[..., kept].shape[-1],
        attempts=attempts,
    )


def unsettled(posterior: xr.Dataset, level: str) -> tuple[str, ...]:
    """The names of the drives, or of the sections, about which the chains disagree."""
    of_members = [values for values in posterior.data_vars.values() if level in values.dims]
    if not of_members:
        return ()
    worst = np.max([_defined(mixing.split_rhat(_by_quantity(v))) for v in of_members], axis=0)
    return tuple(posterior[level].to_numpy()[worst > _MEMBER_RHAT])


def _by_quantity(values: xr.DataArray) -> Floats:
    return np.moveaxis(np.atleast_3d(values.to_numpy()), -1, 0)


def _defined(rhat: Floats) -> Floats:
    return np.where(np.isfinite(rhat), rhat, _STUCK_RHAT)
