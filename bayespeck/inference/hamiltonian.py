"""Hamiltonian Monte Carlo, for coordinates that are close to standard normal.

A chain is given a random push, glides over the log density in leapfrog steps, and is accepted
where it stops or sent back (Neal 2011). Two things are suited to the `guides`' coordinates:

- A glide lasts for a random time of about a third of a swing, which makes the next draw nearly
  independent. NUTS would search for the U-turn, and take several times the steps.
- A step of the angle h drifts by sin h and kicks by 2·tan(h/2), where leapfrog takes h for both.
  That is exact for a standard normal, so only the posterior's departure from one limits the step.

The gradient only steers. Whether a chain is accepted is decided by the density itself, in double
precision, so a gradient in single precision leaves the draws exact.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple, Protocol

import numpy as np

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Flags, Floats
from bayespeck.wording.messages import Message

CHAINS = 4
_DIVERGENT = 1000.0  # an error in the energy beyond this is a divergence, as in Stan and PyMC
_TRIES_TO_START = 100
_WORTH_A_THREAD = 30e-6  # seconds for one gradient


class Density(Protocol):
    """A log density of `size` coordinates. `compiler.calling.Compiled` says what these give."""

    size: int

    def value_at(self, flat: Floats) -> Callable[[], float]: ...

    def gradient_at(self, flat: Floats, gradient: Floats, bits: int) -> Callable[[], object]: ...


class Glide(NamedTuple):
    """How the chains move: in `steps` of an `angle`, in units of each coordinate's `scale`."""

    scale: Floats
    angle: float
    steps: int


class Outcome(NamedTuple):
    """For each chain: the chance that it had of being accepted, its energy, and if it diverged."""

    acceptance: Floats
    energy: Floats
    diverging: Flags


class Chains:
    """The `position` and the `gradient` of every chain, by (chain, coordinate).

    Each has its own random numbers, so the draws do not depend on how many `threads` there are.
    """

    def __init__(
        self, density: Density, bits: int, rng: np.random.Generator, threads: Executor
    ) -> None:
        self._rngs, self._threads = rng.spawn(CHAINS), threads
        # Where a chain has glided to, and the gradient there.
        self._moving, self._force = np.zeros((2, CHAINS, density.size))
        self._value_of = [density.value_at(row) for row in self._moving]
        pairs = zip(self._moving, self._force, strict=True)
        self._find_force = [density.gradient_at(*pair, bits) for pair in pairs]
        self._log_density = np.array([self._start(chain) for chain in range(CHAINS)])
        self.position, self.gradient = self._moving.copy(), self._force.copy()
        self._apart = min(_seconds_for(self._find_force[0]) for _ in range(3)) > _WORTH_A_THREAD

    def _start(self, chain: int) -> float:
        """Put a chain within about one standard deviation of the pilot's fit, which is at zero."""
        for _ in range(_TRIES_TO_START):
            self._moving[chain] = self._rngs[chain].uniform(-1, 1, self._moving.shape[1])
            self._find_force[chain]()
            if np.isfinite((value := self._value_of[chain]()) + self._force[chain].sum()):
                return value
        raise InputError(Message("sampler_cannot_start"))

    def advance(self, glide: Glide) -> Outcome:
        """Move every chain on by one draw. Slow chains have a thread each, and quick ones share."""
        if not self._apart:
            return self._advance(slice(0, CHAINS), glide)
        each = self._threads.map(lambda k: self._advance(slice(k, k + 1), glide), range(CHAINS))
        return Outcome(*map(np.concatenate, zip(*each, strict=True)))

    @np.errstate(all="ignore")  # a divergence may overflow
    def _advance(self, chains: slice, glide: Glide) -> Outcome:
        position, gradient = self.position[chains], self.gradient[chains]
        moving, force, rngs = self._moving[chains], self._force[chains], self._rngs[chains]
        drift, kick = math.sin(glide.angle) * glide.scale, 2 * math.tan(glide.angle / 2)
        pull = drift * (kick * glide.scale)  # how far a gradient of 1 changes the stride
        stride = np.empty_like(moving)  # how far the next step moves
        for rng, push in zip(rngs, stride, strict=True):
            rng.standard_normal(out=push)
        energy = _kinetic(stride) - self._log_density[chains]

        moving[:] = position
        stride *= drift
        stride += pull / 2 * gradient
        change, find_forces = np.empty_like(moving), self._find_force[chains]
        for _ in range(glide.steps):
            moving += stride
            for find_force in find_forces:
                find_force()
            stride += np.multiply(pull, force, out=change)
        log_density = np.array([value_of() for value_of in self._value_of[chains]])
        error = _kinetic((stride - change / 2) / drift) - log_density - energy

        error[~np.isfinite(error)] = np.inf
        acceptance = np.exp(-np.maximum(error, 0))
        for k, rng in enumerate(rngs):
            if rng.random() < acceptance[k]:
                position[k], gradient[k] = moving[k], force[k]
                self._log_density[chains][k] = log_density[k]
                energy[k] += error[k]
        return Outcome(acceptance, energy, error > _DIVERGENT)


def _kinetic(momentum: Floats) -> Floats:
    return (momentum * momentum).sum(axis=1) / 2


def _seconds_for(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
