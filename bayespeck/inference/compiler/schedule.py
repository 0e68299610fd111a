"""Steps gathered into loops over the levels, and the columns of memory that those need."""

from collections import defaultdict
from collections.abc import Iterable

from bayespeck.inference.compiler.steps import WHOLE, Steps

ADDING = ("sum", "scatter")
_READ = ("constant", "data", "unknown")
_INDEXED = ("gather", "scatter")


class Schedule:
    """The order of work for the steps that are `wanted`.

    Each of the `rounds` is a level, and the steps of one loop over it. For each level, `data`,
    `indices` and `work` number the columns of the steps that are held in those tables. Work is
    whatever one loop leaves for another.
    """

    def __init__(self, steps: Steps, wanted: Iterable[int]) -> None:
        self.steps, self.wanted, self.levels = list(steps), list(wanted), len(steps.lengths)
        # Working back from the results, each step goes in the last round that is early enough.
        early = dict.fromkeys(self.wanted, 0)
        for number in reversed(range(len(steps))):
            for need in steps[number].needs if number in early else ():
                waits = steps[number].kind == "gather" or steps[need].kind in ADDING
                early[need] = max(early.get(need, 0), early[number] + waits)
        loops: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number in sorted(n for n in early if steps[n].kind not in _READ):
            step = steps[number]
            loops[-early[number], step.detail if step.kind in ADDING else step.level].append(number)
        self.rounds = [(level, loops[order, level]) for order, level in sorted(loops)]
        done = [steps[number] for _, numbers in self.rounds for number in numbers]
        values = {n for s in done for n in (s.needs[:1] if s.kind in _INDEXED else s.needs)}
        self.data = self._columns(n for n in values.union(self.wanted) if steps[n].kind == "data")
        self.indices = self._columns({step.needs[1] for step in done if step.kind in _INDEXED})
        self.work = self._work_columns()

    def _columns(self, numbers: Iterable[int]) -> list[dict[int, int]]:
        found: list[dict[int, int]] = [{} for _ in range(self.levels)]
        for number in sorted(numbers):
            columns = found[self.steps[number].level]
            columns[number] = len(columns)
        return found

    def _work_columns(self) -> list[dict[int, int]]:
        """A column is used again once its step is needed no more, so that more fit in the cache."""
        made = {n: -1 for n, step in enumerate(self.steps) if step.kind == "unknown"}
        last_needed = dict.fromkeys(self.wanted, len(self.rounds))
        for turn, (_, numbers) in enumerate(self.rounds):
            made |= dict.fromkeys(numbers, turn)
            last_needed |= {need: turn for n in numbers for need in self.steps[n].needs}
        found: list[dict[int, int]] = [{} for _ in range(self.levels)]
        busy_until: list[list[int]] = [[] for _ in range(self.levels)]
        for number, turn in made.items():
            if (level := self.steps[number].level) != WHOLE and last_needed.get(number, -1) > turn:
                busy = busy_until[level]
                column = next((k for k, end in enumerate(busy) if end < turn), len(busy))
                busy[column : column + 1], found[level][number] = [last_needed[number]], column
        return found
