"""Probabilities counted among draws, with their Monte Carlo error."""

from dataclasses import dataclass

import numpy as np

from bayespeck.ground.arrays import Flags, Floats, Indices

_BATCHES = 40


@dataclass(frozen=True)
class Chances:
    """The draws repeat `stored` ones in their chains' order. At most `distinct` of them differ."""

    stored: int
    distinct: int

    def of(self, happens: Flags) -> tuple[float, float]:
        """The probability and its standard error.

        What never happened counts as half a draw, since draws cannot show it to be impossible.
        The error is that among batches of the stored draws, which allows for their dependence.
        """
        least, times = 0.5 / self.distinct, np.count_nonzero(happens)
        share, error = min(max(times / happens.size, least), 1 - least), 0.0
        if times:
            count = min(_BATCHES, self.stored)
            each = happens.reshape(-1, self.stored).mean(axis=0)[: self.stored // count * count]
            error = each.reshape(count, -1).mean(axis=1).std(ddof=1) / np.sqrt(count)
        return share, float(max(error, np.sqrt(share * (1 - share) / self.distinct)))

    def among(self, kinds: Indices, count: int) -> tuple[Floats, Floats]:
        """The probability and the standard error of each of `count` kinds, numbered from 0."""
        shares, errors = np.transpose([self.of(kinds == kind) for kind in range(count)])
        return shares / shares.sum(), errors


class Certainties(Chances):
    """For one calculation with plain numbers, in which a thing either happens or does not."""

    def of(self, happens: Flags) -> tuple[float, float]:
        return float(np.mean(happens)), 0.0
