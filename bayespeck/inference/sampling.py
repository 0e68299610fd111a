"""Running nutpie, and turning what it returns into labelled draws."""

import warnings
from dataclasses import MISSING, dataclass, fields
from typing import Any

import numpy as np
import nutpie
import xarray as xr

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Floats
from bayespeck.inference.coordinates import Coordinates
from bayespeck.inference.interrupts import ctrl_c_kept
from bayespeck.model.survey_model import SurveyModel
from bayespeck.wording.messages import Message

CHAINS = 4
_STATISTICS = ("diverging", "energy", "n_steps", "step_size", "depth")


@dataclass(frozen=True)
class Effort:
    """How carefully to sample. The counts are for each chain."""

    tune: int
    draws: int
    target_accept: float


@ctrl_c_kept()
def compile_quickly(coordinates: Coordinates) -> Any:
    """Our own compilation, as `nutpie.compile_pymc_model` would return it.

    Filling that in is no part of nutpie's public interface. Sampling reads no other of its fields.
    """
    from nutpie.compile_pymc import CompiledPyMCModel

    from bayespeck.inference.compiler.calling import Compiled, keeping_function

    density = Compiled(coordinates.log_density, coordinates.lengths, CHAINS)
    size = density.size
    filled = {
        "compiled_logp_func": density.function,
        "compiled_expand_func": keeping_function(),
        "user_data": density.memory,
        # Zero is the pilot's fit, and 1 about one standard deviation from it.
        "initial_point_func": lambda seed: np.random.default_rng(seed).uniform(-1, 1, size),
        "shape_info": (["raw"], None, [(size,)]),
        "n_expanded": size,
        "_n_dim": size,
        "_coords": {},
    }
    unread = {field.name: None for field in fields(CompiledPyMCModel) if field.default is MISSING}
    return CompiledPyMCModel(**unread | filled)


@ctrl_c_kept()
def compile_publicly(coordinates: Coordinates) -> Any:
    """The same density, by the public interfaces of PyMC and nutpie. This takes a minute or two."""
    import pymc as pm
    import pytensor

    with pytensor.config.change_flags(floatX="float64"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pytensor")  # of BLAS, which this does not need
        with pm.Model() as model:
            flat = pm.Flat("raw", shape=sum(coordinates.lengths))
            pm.Potential("density", coordinates.log_density(coordinates.split(flat)))
        return nutpie.compile_pymc_model(model)


class Sampler:
    """One survey's model, to be sampled any number of times.

    If our own compilation fails in any way, it goes on with the public one, and says so in
    `notices`.
    """

    def __init__(self, survey_model: SurveyModel, notices: list[str]) -> None:
        self._coordinates, self._notices = Coordinates(survey_model), notices
        self._compiled, self._public = None, False

    def run(self, effort: Effort, seed: int, progress: bool) -> tuple[xr.Dataset, xr.Dataset]:
        """The posterior draws and the sampler's statistics."""
        try:
            self._compiled = self._compiled or compile_quickly(self._coordinates)
            flat, statistics = sample(self._compiled, effort, seed, progress)
        except Exception as error:
            if self._public or isinstance(error, InputError | MemoryError):
                raise
            notice = Message("compiled_path_failed", cause=f"{type(error).__name__}: {error}")
            self._notices.append(notice)
            self._compiled, self._public = compile_publicly(self._coordinates), True
            return self.run(effort, seed, progress)
        numbers = {"chain": np.arange(CHAINS), "draw": np.arange(effort.draws)}
        chains = [self._labelled(chain) for chain in flat]
        return xr.concat(chains, "chain").assign_coords(numbers), statistics.assign_coords(numbers)

    def _labelled(self, chain: Floats) -> xr.Dataset:
        values, _ = self._coordinates.place(self._coordinates.split(chain))
        return self._coordinates.survey_model.labelled(values)


def sample(compiled: Any, effort: Effort, seed: int, progress: bool) -> tuple[Floats, xr.Dataset]:
    """The coordinates by (chain, draw, coordinate), and the sampler's statistics."""
    # A blocking call would swallow Ctrl-C and return the unfinished chains as a result.
    running = nutpie.sample(
        compiled,
        chains=CHAINS,
        tune=effort.tune,
        draws=effort.draws,
        target_accept=effort.target_accept,
        seed=seed,
        save_warmup=False,
        progress_bar=progress,
        blocking=False,
    )
    try:
        trace = running.wait()
    except KeyboardInterrupt:
        running.cancel()
        raise
    except RuntimeError as error:  # it found no point at which the density is finite
        raise InputError(
            Message("sampler_cannot_start", cause=str(error).splitlines()[0])
        ) from None
    statistics = {n: (("chain", "draw"), trace["sample_stats"][n].to_numpy()) for n in _STATISTICS}
    return trace["posterior"]["raw"].to_numpy(), xr.Dataset(statistics)
