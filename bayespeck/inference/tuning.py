"""Learning how the chains should move, in draws that are then thrown away. They learn together."""

import math

import numpy as np

from bayespeck.ground.arrays import Floats
from bayespeck.inference.hamiltonian import Chains, Glide, Outcome

# The scales are renewed when these shares of the tuning are done. The rest settles the angle.
_WINDOW_ENDS = (0.04, 0.08, 0.15, 0.25, 0.4, 0.75)
_WIDEST_ANGLE = 1.0
_MOST_STEPS, _MOST_STEPS_AT_FIRST = 512, 16
# A glide lasts 3/8 of the widest coordinate's swing, give or take 70 %.
_DURATION, _DURATION_SHARES = 3 / 8 * 2 * math.pi, (0.3, 1.7)
_ANGLE_SHARES = (0.8, 1.0)


class Tuning:
    """The first `above` coordinates are those above the sections, which must mix best.

    After each of the first `length` draws, `learn` from it. Then every `glide` is of one kind.
    """

    def __init__(
        self, chains: Chains, above: int, length: int, acceptance: float, rng: np.random.Generator
    ) -> None:
        self._chains, self._above, self._rng = chains, above, rng
        self._length, self._target = length, acceptance
        self._ends = [round(share * length) for share in _WINDOW_ENDS]
        self._scale = np.abs(chains.gradient).mean(axis=0).clip(1) ** -0.5
        self._angle, self._widest = 0.1, 1.0
        self._done, self._angles = 0, list[float]()
        self._positions, self._gradients = _Spread(), _Spread()

    def glide(self) -> Glide:
        """The next glide. Its time and its angle vary, so that no coordinate keeps coming back."""
        duration = _DURATION * self._widest * self._rng.uniform(*_DURATION_SHARES)
        angle = self._angle * self._rng.uniform(*_ANGLE_SHARES)
        most = _MOST_STEPS_AT_FIRST if self._done < self._ends[2] else _MOST_STEPS
        return Glide(self._scale, angle, min(math.ceil(duration / angle), most))

    def learn(self, outcome: Outcome) -> None:
        self._done += 1
        # The angle follows the acceptance, ever more gently since the scales last changed.
        gain = 1.5 / (3 + len(self._angles)) ** 0.6 * (0.15 / (1 - self._target)) ** 0.5
        surplus = outcome.acceptance.mean() - self._target
        self._angle = min(self._angle * math.exp(gain * surplus), _WIDEST_ANGLE)
        self._angles.append(self._angle)
        if self._done <= self._ends[-1]:
            self._positions.add(self._chains.position)
            self._gradients.add(self._chains.gradient)
        if self._done in self._ends:
            self._renew_scales()
        if self._done == self._length:
            self._angle = math.exp(np.log(self._angles[len(self._angles) // 4 :]).mean())

    def _renew_scales(self) -> None:
        """A normal's gradient varies inversely as its position, so a few draws give its scale."""
        positions, gradients = self._positions.variance(), self._gradients.variance()
        self._scale = (positions / gradients) ** 0.25
        if self._done > self._ends[2]:
            self._widest = float((np.sqrt(positions) / self._scale)[: self._above].max())
        self._positions, self._gradients, self._angles = _Spread(), _Spread(), []


class _Spread:
    """The variance of each coordinate over all chains, in the draws so far."""

    def __init__(self) -> None:
        self._count = 0
        self._sum = self._squares = np.zeros(1)

    def add(self, draws: Floats) -> None:
        self._count += len(draws)
        self._sum = self._sum + draws.sum(axis=0)
        self._squares = self._squares + np.einsum("ck,ck->k", draws, draws)

    def variance(self) -> Floats:
        mean = self._sum / self._count
        return np.maximum(self._squares / self._count - mean**2, 1e-12)
