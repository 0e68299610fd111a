"""Running nutpie, and turning what it returns into labelled draws.

This is the only place that meets ArviZ's containers (InferenceData or DataTree, by version).
"""

from dataclasses import MISSING, dataclass, fields

import numpy as np
import nutpie
import xarray as xr
from nutpie.compile_pymc import CompiledPyMCModel

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Array
from bayespeck.inference.compiler.calling import keeping_function
from bayespeck.inference.compiling import CHAINS, Density
from bayespeck.inference.hierarchy import Model
from bayespeck.inference.staged_model import StagedModel
from bayespeck.inference.stages import STAGES
from bayespeck.recipes.priors import between_name, drive_factors, drive_scatters, typical_name

_STATISTICS = ("diverging", "energy", "n_steps", "step_size", "depth")


@dataclass(frozen=True)
class Effort:
    """How carefully to sample. The counts are for each chain."""

    tune: int
    draws: int
    target_accept: float


def _for_nutpie(density: Density) -> CompiledPyMCModel:
    """What `nutpie.compile_pymc_model` would return. Sampling reads none of the other fields."""
    size = density.size
    own = {
        "compiled_logp_func": density.function,
        "compiled_expand_func": keeping_function(),
        "user_data": density.memory,
        # Zero is the rough fit, and 1 about one standard deviation from it.
        "initial_point_func": lambda seed: np.random.default_rng(seed).uniform(-1, 1, size),
        "shape_info": (["raw"], None, [(size,)]),
        "n_expanded": size,
        "_n_dim": size,
        "_coords": {},
    }
    unread = {field.name: None for field in fields(CompiledPyMCModel) if field.default is MISSING}
    return CompiledPyMCModel(**unread | own)


class Sampler:
    """One survey's compiled model, ready to be sampled any number of times."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._density = Density(model)

    def run(self, effort: Effort, seed: int, progress: bool) -> tuple[xr.Dataset, xr.Dataset]:
        """The posterior draws and the sampler's statistics."""
        # A blocking call would swallow Ctrl-C and return the unfinished chains as a result.
        running = nutpie.sample(
            _for_nutpie(self._density),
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
                f"the sampler could not start ({str(error).splitlines()[0]}). Look for a "
                "wrong unit with `bayespeck check`, and at the priors of a recipe of your own."
            ) from None
        chains = [self._label(chain) for chain in trace["posterior"]["raw"].to_numpy()]
        posterior = xr.concat(chains, "chain").assign_coords(
            chain=np.arange(CHAINS), draw=np.arange(effort.draws)
        )
        statistics = xr.Dataset(
            {n: (("chain", "draw"), trace["sample_stats"][n].to_numpy()) for n in _STATISTICS},
            coords={"chain": posterior["chain"], "draw": posterior["draw"]},
        )
        return posterior, statistics

    def _label(self, chain: Array) -> xr.Dataset:
        model, design = self._model, self._model.design
        data = {n: v[..., None] if v.dtype.kind == "f" else v for n, v in model.data.items()}
        state = model.unfold(data, self._density.split(chain.T))
        draws: dict[str, tuple[tuple[str, ...], Array]] = {}
        for name, values in state.regional.items():
            draws[name] = (("draw", "region"), values.T)
            draws[typical_name(name)] = (("draw",), state.typical[name])
            draws[between_name(name)] = (("draw",), state.between[name])
        for name, values in state.shared.items():
            if design.levels.has_drives or name not in drive_scatters(design.recipe):
                draws[name] = (("draw",), values)
        coordinates = design.levels.coordinates()
        if design.levels.has_drives:
            factors = drive_factors(design.recipe)
            for name, effect in zip(factors, state.drive, strict=False):
                draws[name] = (("draw", "drive"), np.exp(effect.T))
            for stage, effect in zip(STAGES, state.drive[len(factors) :], strict=False):
                draws[stage.drive] = (("draw", "drive"), effect.T)
        else:
            del coordinates["drive"]
        for name, values in state.section.items():
            draws[name] = (("draw", "section"), values.T.astype(np.float32))  # the bulk of a file
        if isinstance(model, StagedModel):  # what no reading informs is left to its prior
            unread = [name for s in STAGES if s not in model.stages for name in s.names]
            unread += [] if design.levels.has_drives else [s.between_drives for s in STAGES]
            draws = {name: values for name, values in draws.items() if name not in unread}
        return xr.Dataset(draws, {k: np.array(v, dtype=object) for k, v in coordinates.items()})
