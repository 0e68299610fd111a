"""From the sections to their readings. Each family supplies only the ground's movement."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Array, Floats, Indices, pick
from bayespeck.model import noise
from bayespeck.model.terms import Values
from bayespeck.model.visits import Visits
from bayespeck.survey.studs import studs


class Picked(Mapping[str, Array]):
    """A view of `values` in which each is picked at the index, if any, that its name is given."""

    def __init__(self, values: Values, index_of: Callable[[str], Indices | None]) -> None:
        self._values, self._index_of = values, index_of

    def __getitem__(self, name: str) -> Array:
        value, index = self._values[name], self._index_of(name)
        return value if index is None else pick(value, index)

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


class Likelihood(ABC):
    """Some readings, and the number of the `section` that each is of.

    The methods take the sections' values along a last axis, and give the readings' along it. A
    *profile* is a set of readings that share the scale of their errors, such as those of one
    section at one depth. `integrals` is anything that was slow to work out, and is worth saving.
    """

    integrals: Floats | None = None

    def __init__(self, readings: pd.DataFrame, section: Indices) -> None:
        self.readings, self.section, self.profile = readings, section, section
        self.offset = readings["offset_m"].to_numpy(float)

    @abstractmethod
    def expected(self, values: Values) -> tuple[Array, Array]:
        """The ground's settlement at each reading, and how much each profile moves. Both in mm."""

    @cached_property
    def settlement(self) -> Floats:
        """What was measured, in mm."""
        return self.readings["settlement_mm"].to_numpy(float)

    @cached_property
    def stud(self) -> Indices:
        """The number of each reading's stud."""
        if len(set(zip(self.section, self.offset, strict=True))) == len(self.offset):
            return np.arange(len(self.offset))
        return studs(self.readings)

    @cached_property
    def visits(self) -> Visits:
        return Visits(self.readings, self.stud)

    @cached_property
    def first_reading(self) -> Indices:
        """For each stud, the place of its first reading."""
        return np.unique(self.stud, return_index=True)[1]

    @property
    def read_again(self) -> bool:
        """Whether any stud has more than one reading."""
        return len(self.first_reading) < len(self.stud)

    def reached(self, values: Values) -> Array:
        """The share of its section's final movement that had come at each reading."""
        return np.ones(len(self.section))

    def stud_scales(self, values: Values, size: Array) -> noise.StudScales:
        """How each stud's errors divide, given the `size` of each profile."""
        at_studs = pick(size, self.profile[self.first_reading])
        if self.read_again or noise.WOBBLE in values:
            return noise.stud_scales(values, at_studs)
        return noise.StudScales(noise.noise_scale(values, at_studs), 0.0, 0.0)

    def stud_errors(self, values: Values) -> noise.StudErrors:
        """How far the readings lie from the troughs, stud by stud."""
        ground, size = self.expected(values)
        scales, error = self.stud_scales(values, size), self.settlement - ground
        return noise.StudErrors(values, scales, error, self.reached(values), self.visits)

    def log_density(self, values: Values) -> Array:
        """The log likelihood of each stud. If none was read again, that is of each reading."""
        if self.read_again or noise.WOBBLE in values:
            return self.stud_errors(values).log_density()
        ground, size = self.expected(values)
        scale = pick(noise.noise_scale(values, size), self.profile)
        return noise.reading_log_density(values, self.settlement - ground, scale)

    def draw(self, values: Values, rng: np.random.Generator) -> Floats:
        """What a surveyor might have read instead, in mm."""
        ground, size = self.expected(values)
        reached = np.broadcast_to(self.reached(values), ground.shape)
        scales = self.stud_scales(values, size)
        return ground + noise.draw_errors(values, scales, reached, self.visits, rng)
