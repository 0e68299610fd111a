"""How a header's columns are arranged: one of each, or a block for each section, point or date."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from bayespeck.importing.cells.dates import is_date
from bayespeck.importing.cells.numerals import offset
from bayespeck.importing.cells.vocabulary import INFERRED, LIKELY, OURS, says, split_unit
from bayespeck.importing.tables.headers import Column
from bayespeck.survey.columns import (
    ALONG,
    CHANGES,
    DAYS,
    DEGREES,
    GRID,
    GROUND,
    LAYER,
    LEVELS,
    LIMITS,
    MOVEMENT,
    NAMED_BY,
    ONLY_FOR,
    PASSED,
    PREDICTOR,
    READ,
    RING,
    STIFFNESS,
    SUMMARY,
    TOTALS,
    TUNNEL,
    WALL,
    WHEN,
    X_AND_Y,
    predictor_columns,
)

Block = dict[str, Column]
CENTRELINE = "centreline"  # the kind of a table with a settlement for each ring or section


@dataclass(frozen=True)
class Layout:
    """A header's arrangement: `fixed` columns hold for a row, and each block adds a reading to it.

    `across` is the column of ours that the blocks' `keys` give. `twice` has rival columns.
    """

    columns: list[Column]
    fixed: Block
    blocks: list[Block] = field(default_factory=lambda: [{}])
    across: str = ""
    keys: list[str] = field(default_factory=list)
    twice: list[Column] = field(default_factory=list)

    @property
    def names(self) -> set[str]:
        return {*self.fixed, *(name for block in self.blocks for name in block), self.across} - {""}

    @property
    def used(self) -> list[Column]:
        return [*self.fixed.values(), *(c for block in self.blocks for c in block.values())]

    @property
    def spare(self) -> list[Column]:
        used = {column.place for column in self.used}
        return [column for column in self.columns if column.place not in used]

    def kind(self, dated: bool, purpose: str = "") -> str:
        """The kind of table, or "" if it lacks too much. It is `dated` if its title has a date."""
        names = self.names
        if purpose == "progress":
            return purpose if "date" in names and names & {"chainage_m", "ring"} else ""
        if purpose in NAMED_BY:
            placed = any(names >= set(pair) for pair in (GRID, DEGREES, X_AND_Y))
            return purpose if placed else ""
        if names & set(ONLY_FOR["buildings"]):
            return "buildings" if names >= set(WALL) and names & set(STIFFNESS) else ""
        levels = "level_m" in names and (dated or names & {"date", DAYS, "initial_level_m"})
        if ("settlement_mm" in names or levels) and names & {"point", "offset_m", "date"}:
            return "readings"
        if "settlement_mm" in names and names & set(ALONG):
            return CENTRELINE
        if names & {"settlement_mm", "change_mm", "rate_mm_d"}:
            return ""
        if names & set(SUMMARY) and names & set(ALONG):
            return "summaries"
        if names >= set(LAYER):
            return "layers"
        if "point" in names:
            return "points" if names & {"offset_m", "section", "chainage_m"} else ""
        described = names & {*TUNNEL, *LEVELS, *GROUND, "region", "drive", *LIMITS, *PASSED}
        described |= set(predictor_columns(names))
        along = names & {*ALONG, RING} and "offset_m" not in names
        return "sections" if described and along else ""


def arrange(
    columns: list[Column], filled: Callable[[Column], bool], cells: Column | None
) -> Layout:
    """The layout of these columns. `filled` tells whether a column holds numbers.

    `cells` says what lies under headers that are only names or dates, if anything may.
    """
    value = next((name for name in TOTALS if any(c.name == name for c in columns)), "")
    values = _firmest(c for c in columns if value and c.name == value)
    placed = any(c.name in ("point", "offset_m") for c in columns)
    keys = [column.key for column in values]
    layout = None
    if (len(values) > 1 or not placed) and all(keys) and len(set(keys)) == len(keys) > 0:
        levels = [c.key for c in columns if c.name == "level_m" and c.key and value != c.name]
        layout = _keyed(columns, list(dict.fromkeys(keys + levels)))  # a block may lack its total
    elif not values and cells:
        layout = _bare(columns, filled, cells)
    return layout or _side_by_side(columns) or _plain(columns)


def _firmest(columns: Iterable[Column]) -> list[Column]:
    rivals = list(columns)
    best = max((column.rank for column in rivals), default=INFERRED)
    return [column for column in rivals if column.rank == best]


def _block(columns: Iterable[Column]) -> tuple[Block, list[Column]]:
    """The column to read for each name, and any that tie."""
    named: dict[str, list[Column]] = {}
    for column in columns:
        if column.name in READ or column.name.startswith(PREDICTOR):
            named.setdefault(column.name, []).append(column)
    spare = ["level_m", "initial_level_m"] if "settlement_mm" in named else []
    spare += [] if "level_m" in named else ["initial_level_m"]
    has_depth = named.keys() & {"axis_depth_m", "cover_m"}
    spare += LEVELS if has_depth or LEVELS[0] not in named or not named.keys() & LEVELS[1:] else []
    firmest = {name: _firmest(rivals) for name, rivals in named.items() if name not in spare}
    # What is only a hint about the readings is not worth a refusal.
    tied = {name: rivals for name, rivals in firmest.items() if len(rivals) > 1}
    hints = tied.keys() & {"change_mm", "rate_mm_d", "chainage_m", "ring", "unit", "time"}
    block = {name: rivals[0] for name, rivals in firmest.items() if name not in hints}
    return block, next((rivals for name, rivals in tied.items() if name not in hints), [])


def _plain(columns: list[Column]) -> Layout:
    fixed, twice = _block(columns)
    return Layout(columns, fixed, twice=twice)


def _keyed(columns: list[Column], keys: list[str]) -> Layout | None:
    members: dict[str, list[Column]] = {key: [] for key in keys}
    rest: list[Column] = []
    for column in columns:
        if column.key in members or not (column.key and column.name in CHANGES):
            members.get(column.key, rest).append(column)
    (fixed, twice), blocks = _block(rest), [_block(group) for group in members.values()]
    across = _across({*fixed, *blocks[0][0]}, keys)
    twice = next((tied for _, tied in blocks if tied), twice)
    return Layout(columns, fixed, [b for b, _ in blocks], across, keys, twice) if across else None


def _across(names: set[str], keys: list[str]) -> str:
    if "date" not in names and all(map(is_date, keys)):
        return "date"
    if "offset_m" in names:
        return "" if "section" in names else "section"
    if "point" in names:
        return ""
    # 1, 2, 3 and L1, L2, L3 are more likely to count points than metres.
    if all(map(offset, keys)) and any(map(_is_surely_offset, keys)):
        return "offset_m"
    return "point" if names & {*WHEN, "section"} else ""


def _is_surely_offset(key: str) -> bool:
    parsed = offset(key)
    return parsed is not None and (
        bool(parsed.unit) or key.startswith(("-", "−", "x", "X", "左")) or parsed.value == 0
    )


def _bare(columns: list[Column], filled: Callable[[Column], bool], cells: Column) -> Layout | None:
    """The layout of columns whose headers are only a name, an offset or a date; or None."""
    known = [c for c in columns if c.name and not _is_letter(c)]
    names = {column.name for column in known}
    bare = [
        replace(c, key=c.key or c.header)
        for c in columns
        if (not c.name or _is_letter(c))
        and filled(c)
        and not says(split_unit(c.key or c.header)[0], "sum")
    ]
    bare = [replace(c, key=f"{c.key} m") if c.unit == "m" and offset(c.key) else c for c in bare]
    for test in (is_date, offset):
        if names & {"point", "section", "chainage_m"} and (
            some := [c for c in bare if test(c.key)]
        ):
            bare = some
            break
    else:
        # Points and sections have short names, or numbered ones, and share their unit.
        wordy = [c for c in bare if re.fullmatch(r"\D*[_ ]\D*", c.key)]
        if wordy and (
            len({c.unit for c in bare}) > 1 or (names & set(ALONG) and "offset_m" not in names)
        ):
            return None
        # Beside these, an unknown column is more likely a property than a set of readings.
        has_unit = cells.unit or any(column.unit in ("mm", "cm") for column in bare)
        if names & {*TUNNEL, *LEVELS[1:], *SUMMARY, "depth"} or ("point" in names and not has_unit):
            return None
        if "section" in names and not names & set(WHEN) and not has_unit:
            return None
    keys = [column.key for column in bare]
    if not keys or (len(keys) == 1 and not any(map(str.isdigit, keys[0]))) or "value" in names:
        return None
    if repeated := [key for key, count in Counter(keys).items() if count > 1]:
        rivals = [column for column in bare if column.key == repeated[0]]
        if len({column.header for column in rivals}) > 1:  # an unknown word under each name
            return _plain([c if c.name else replace(c, header=c.key or c.header) for c in columns])
        return replace(_plain(known), columns=columns, twice=rivals)
    fixed, twice = _block(column for column in known if column.name not in MOVEMENT[2:])
    across = _across({*fixed, *(["section"] if "chainage_m" in fixed else [])}, keys)
    if not across and "offset_m" in fixed and "section" not in fixed:
        across = "section"
    named = [
        replace(c, name=cells.name, rank=cells.rank, unit="" if c.key.endswith(" m") else c.unit)
        for c in bare
    ]
    places = {column.place: column for column in named}
    every = [places.get(column.place, column) for column in columns]
    return (
        Layout(every, fixed, [{c.name: c} for c in named], across, keys, twice) if across else None
    )


def _is_letter(column: Column) -> bool:
    """Whether a header is one letter, so that sections A to D are not read as a diameter D."""
    short = len(split_unit(column.header)[0]) == 1
    return short and column.rank == LIKELY and column.name != "offset_m"


def _side_by_side(columns: list[Column]) -> Layout | None:
    """The layout of a long list that is printed in several panels across the page; or None."""
    counts = Counter(column.name for column in columns if column.name in READ)
    lead = next((c for c in columns if counts[c.name] > 1), None)
    if lead is None or (counts["point"] < 2 and counts["section"] < 2):
        return None
    panels: list[list[Column]] = [[]]
    for column in columns:
        if column.name == lead.name and column.rank >= min(lead.rank, OURS):
            panels.append([])
        panels[-1].append(column)
    fixed, *blocks = (_block(panel)[0] for panel in panels)
    alike = all(block.keys() == blocks[0].keys() and len(block) > 1 for block in blocks)
    tied = any(_block(panel)[1] for panel in panels)
    return Layout(columns, fixed, blocks) if alike and len(blocks) > 1 and not tied else None
