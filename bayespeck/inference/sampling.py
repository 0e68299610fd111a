"""Running the chains, and keeping their draws."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from bayespeck.ground.arrays import Floats
from bayespeck.inference.hamiltonian import CHAINS, Chains, Density
from bayespeck.inference.tuning import Tuning


@dataclass(frozen=True)
class Effort:
    """How carefully to sample.

    Each chain has `tune` draws of tuning. The steps are made short enough for the `acceptance`,
    and are steered by a gradient of so many `bits`.
    """

    tune: int
    acceptance: float
    bits: int = 64


class Run:
    """Chains from a fresh start, and their draws so far. Each `step` is one draw of every chain.

    The first `above` coordinates, which lie above the sections, are recorded in every draw. Whole
    draws take far more room. Whenever there are over `most_kept`, every second one is dropped.
    """

    def __init__(
        self,
        density: Density,
        above: int,
        effort: Effort,
        most_kept: int,
        rng: np.random.Generator,
        threads: Executor,
    ) -> None:
        self._chains = Chains(density, effort.bits, rng, threads)
        self._tuning = Tuning(self._chains, above, effort.tune, effort.acceptance, rng)
        self._above, self._most_kept, self._tuning_left = above, most_kept, effort.tune
        self._every = 1  # of so many draws, the last is kept
        self._recorded: list[Floats] = []
        self._statistics: list[dict[str, Any]] = []
        self.kept: list[Floats] = []  # each by (chain, coordinate)

    @property
    def draws(self) -> int:
        """How many each chain has made since its tuning."""
        return len(self._recorded)

    def steps_to(self, draws: int) -> int:
        """How many more steps it takes to have made so many draws."""
        return self._tuning_left + draws - self.draws

    def step(self) -> None:
        outcome = self._chains.advance(glide := self._tuning.glide())
        if self._tuning_left:
            self._tuning.learn(outcome)
            self._tuning_left -= 1
            return
        self._recorded.append(self._chains.position[:, : self._above].astype(np.float32))
        self._statistics.append(
            {
                "diverging": outcome.diverging,
                "energy": outcome.energy,
                "n_steps": glide.steps,
                "step_size": glide.angle,
                "depth": glide.steps.bit_length(),  # of a tree of NUTS with as many steps
            }
        )
        if self.draws % self._every == 0:
            self.kept.append(self._chains.position.astype(np.float32))
        if len(self.kept) > self._most_kept:
            self.kept, self._every = self.kept[1::2], 2 * self._every

    def above_sections(self) -> Floats:
        """Those coordinates in every draw, by (chain, draw, coordinate)."""
        return np.stack(self._recorded, axis=1)

    @property
    def places_kept(self) -> slice:
        """Which of all the draws are those that are `kept`."""
        return slice(self._every - 1, None, self._every)

    def statistics(self) -> xr.Dataset:
        """The sampler's own figures for every draw, under ArviZ's names."""
        return xr.Dataset(
            {
                name: (
                    ("chain", "draw"),
                    np.stack([np.broadcast_to(one[name], CHAINS) for one in self._statistics], 1),
                )
                for name in self._statistics[0]
            }
        )
