"""Steps gathered into loops over the levels, and the memory that those work in.

The memory has a part for each chain. A part begins with a flag that it is in use, and the step to
the next part, round in a ring. Then come each level's length, where each level's table starts,
where each array of unknowns starts in the flat vector, and the tables. A table has a row for each
block of members, and a column for each step that is data or must be kept for another loop.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from bayespeck.ground.arrays import Floats
from bayespeck.inference.compiler.lanes import LANES
from bayespeck.inference.compiler.steps import WHOLE, Steps

HEAD = 2
ADDING = ("sum", "scatter")
_READ = ("constant", "data", "unknown")


class Schedule:
    """The order of work for the step `result` and every gradient.

    Each of the `rounds` is a level, and the steps of one loop over it.
    """

    def __init__(self, steps: Steps, result: int) -> None:
        self.steps, self.result, self.levels = list(steps), result, len(steps.lengths)
        self.unknowns = sum(step.kind == "unknown" for step in steps)
        # Working back from the results, each step goes in the last round that is early enough.
        early = {n: 0 for n, step in enumerate(steps) if step.kind == "gradient" or n == result}
        for number in reversed(range(len(steps))):
            for need in steps[number].needs if number in early else ():
                waits = steps[number].kind == "gather" or steps[need].kind in ADDING
                early[need] = max(early.get(need, 0), early[number] + waits)
        loops: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number in sorted(early):
            if (step := steps[number]).kind not in _READ:
                loops[-early[number], step.detail if step.kind in ADDING else step.level].append(
                    number
                )
        self.rounds = [(level, loops[order, level]) for order, level in sorted(loops)]
        kept = {n for n in early if steps[n].kind == "data"} | {
            need
            for number in early
            for need in steps[number].needs
            if early[need] != early[number] and steps[need].level != WHOLE
        }
        self.columns: list[dict[int, int]] = [{} for _ in range(self.levels)]
        for number in sorted(n for n in kept if steps[n].kind != "unknown"):
            columns = self.columns[steps[number].level]
            columns[number] = len(columns)

    def memory(self, steps: Steps, starts: Sequence[int], chains: int) -> Floats:
        """The memory for the data and lengths of these `steps`, and unknowns that start so."""
        tables, lengths = [], steps.lengths
        for length, columns in zip(lengths, self.columns, strict=True):
            members = np.arange(length + -length % LANES).clip(None, length - 1).reshape(-1, LANES)
            tables.append(np.zeros((len(members), len(columns), LANES)))
            for number, column in columns.items():
                if (step := self.steps[number]).kind == "data":
                    tables[-1][:, column] = np.ravel(steps.data[step.detail])[members]
        first = HEAD + 2 * self.levels + len(starts)
        *places, end = np.cumsum([first, *(table.size for table in tables)])
        part = np.concatenate([0, end, lengths, places, starts, *tables], axis=None)
        memory = np.tile(part, (chains, 1))
        memory[-1, 1] = -(chains - 1) * end
        return memory
