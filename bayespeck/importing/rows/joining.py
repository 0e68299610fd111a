"""Giving readings their place and their tunnel, from tables of points and of sections."""

from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Flags, Indices
from bayespeck.importing.rows.predictor_cells import refuse_two_values
from bayespeck.importing.rows.readings import has_any, measured
from bayespeck.survey.columns import (
    LABELS,
    LIMITS,
    PRESSURES,
    PROPERTIES,
    SAME_M,
    SECOND_BORE,
    SECTION_KEY,
    SUMMARY,
    TEXTS,
    TUNNEL,
    WHEN,
    predictor_columns,
)
from bayespeck.survey.doubts import point_names
from bayespeck.survey.labels import each, folded
from bayespeck.survey.row_messages import (
    at_place,
    has_value,
    refuse_rows,
    row_of,
    unlike_first,
)
from bayespeck.wording.messages import Message, listing, suggestion

_TEXT = [*TEXTS, "station", "fallback", "date", "down", "noted"]
_OF_A_POINT = ["offset_m", "point_depth_m", "initial_level_m", "chainage_m"]


def stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """The tables as one, with "" for each label that some of them lack."""
    rows = pd.concat(tables, ignore_index=True)
    texts = [name for name in _TEXT if name in rows or name in LABELS]
    return rows.assign(**{name: rows[name].fillna("") if name in rows else "" for name in texts})


def join_points(rows: pd.DataFrame, points: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The readings, with their points' labels and places. Any left without a place are dropped."""
    points = _distinct(_named(points, "point"), LABELS)
    place = _match(rows, points, "point")
    joined, theirs = place >= 0, points.iloc[place].set_axis(rows.index)
    rows = _take_labels(rows, theirs, joined, [*LABELS, "station"])
    for name in predictor_columns(points):
        given = theirs[name].where(joined)
        rows[name] = rows[name].where(rows[name].notna(), given) if name in rows else given
    for name in points.columns.intersection([*_OF_A_POINT, *PROPERTIES]):
        written, given = rows.get(name, pd.Series(np.nan, rows.index)), theirs[name].where(joined)
        if name in LIMITS:
            written = np.fmin(written.abs(), given.abs())
        elif name != "chainage_m":
            _refuse_different(rows, theirs, name, (written - given).abs() > SAME_M)
        rows[name] = written.fillna(given)
    placed = rows["offset_m"].notna() if "offset_m" in rows else pd.Series(False, rows.index)
    unplaced = joined & ~placed & measured(rows)
    blank = theirs[unplaced & ("offset_m" in points)].drop_duplicates(LABELS)
    blank = blank.assign(label=point_names(blank))
    refuse_rows(blank, lambda r: Message("point_has_no_offset", point=r.label))
    lost = ~joined & (rows["point"] != "") & (~placed | (rows["section"] == ""))
    return _without(rows, lost, "point", points, notices)


def _named(side: pd.DataFrame, name: str) -> pd.DataFrame:
    if (side[name] == "").all():
        sources = listing(side["source"].unique())
        raise InputError(Message("join_column_blank", sources=sources, column=name, what=name))
    return side[side[name] != ""].reset_index(drop=True)


def _refuse_different(
    rows: pd.DataFrame, theirs: pd.DataFrame, name: str, differ: pd.Series
) -> None:
    def complaint(r: Any) -> Message:
        stated, there = has_value("point", r.label, name, getattr(r, name)), row_of(r.there, r.at)
        return Message("point_described_differently", stated=stated, other=r.given, there=there)

    if differ.any():
        both = rows.assign(given=theirs[name], there=theirs["source"], at=theirs["row"])
        both = both[differ].drop_duplicates(LABELS)
        refuse_rows(both.assign(label=point_names(both)), complaint)


def join_sections(rows: pd.DataFrame, sections: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """Readings with their sections' labels, and below them a row of properties for each section."""
    sections = sections.assign(section=named_sections(sections))
    sections = _distinct(_named(sections, "section"), SECTION_KEY)
    place = _match(rows, sections, "section")
    joined = place >= 0
    rows = _take_labels(rows, sections.iloc[place].set_axis(rows.index), joined, SECTION_KEY)
    links = rows.loc[joined, [*SECTION_KEY, "file"]].assign(place=place[joined]).drop_duplicates()
    properties = sections.columns.intersection(
        ["source", "row", *PROPERTIES, *PRESSURES, *predictor_columns(sections)]
    )
    described = links.join(sections[properties], on="place").drop(columns="place")
    sized = has_any(rows, TUNNEL)
    lost = ~joined & ~sized.groupby([rows[c] for c in SECTION_KEY]).transform("any")
    rows = _without(rows, lost & (rows["section"] != ""), "section", sections, notices)
    return stacked([rows, described.drop(columns=properties.intersection(SUMMARY))])


def named_sections(rows: pd.DataFrame) -> pd.Series:
    """Each row's section name; or else its chainage as it was written; or else its ring."""
    names = rows["section"].mask(rows["section"] == "", rows.get("station", ""))
    return names.mask(names == "", rows.get("ring", ""))


def name_by_sheet(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The rows, with a table that could be one array named after its title, sheet or file."""
    named = named_sections(rows)
    rows = rows.assign(section=named_sections(rows.drop(columns="ring", errors="ignore")))
    unnamed = (rows["section"] == "").groupby(rows["source"]).transform("all")
    if not unnamed.any() or "offset_m" not in rows:
        return rows.assign(section=named)
    studs = (
        rows[unnamed]
        .dropna(subset="offset_m")
        .drop_duplicates(["source", "fallback", "offset_m", "point"])
    )
    crowded = studs["source"][studs.duplicated(["source", "fallback", "offset_m"])]
    place = rows.columns.intersection(
        ["source", "fallback", "offset_m", *WHEN, "point_depth_m", *SECOND_BORE]
    )
    twice = rows[unnamed].dropna(subset="offset_m").duplicated(list(place))
    unnamed &= ~rows["source"].isin(
        [*crowded.unique(), *rows["source"][twice.index[twice]].unique()]
    )
    rows["section"] = named.mask(unnamed, rows["fallback"])  # one array's ring may be the face's
    if names := listing(filter(None, rows["section"][unnamed].unique())):
        notices.append(Message("sections_named_by_sheet", names=names))
    return rows


def note_idle(rows: pd.DataFrame, side: pd.DataFrame, name: str, notices: list[str]) -> None:
    """Add a notice of the points or sections that were described but never read."""
    labels = named_sections(side) if name == "section" else side[name]
    read = {folded(label) for label in rows[name].unique()} | {""}
    if idle := listing(label for label in labels.unique() if folded(label) not in read):
        sources = listing(side["source"].unique())
        notices.append(Message("described_but_not_read", sources=sources, what=name, names=idle))


def _distinct(side: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """The table with one row for each point or section. Rows about the same one must agree."""
    name = key[-1]
    labelled = side.assign(label=point_names(side) if name == "point" else side[name])

    def complaint(r: Any) -> Message:
        stated = has_value(name, r.label, column, r.value)
        return Message("described_twice_differently", stated=stated, first=r.first)

    numbers = side.select_dtypes("float").columns.difference(["chainage_m"])
    for column in numbers if side.duplicated(key).any() else ():
        refuse_rows(unlike_first(labelled, key, column), complaint)
    refuse_two_values(side, key)
    return side.groupby(key, sort=False).first().reset_index()


def agreeing(
    mine: pd.DataFrame, theirs: pd.DataFrame, labels: list[str], needed: str = ""
) -> pd.DataFrame:
    """The places, `mine` and `theirs`, of each two rows whose labels agree where both have them.

    `alike` counts the labels that both have. Any that is `needed` must be among those.
    """
    left, right = (pd.DataFrame({c: each(folded, t[c]) for c in labels}) for t in (mine, theirs))
    pairs = [pd.DataFrame({"mine": [], "theirs": [], "alike": []}, dtype=int)]
    others = list(right.reset_index(names="theirs").groupby([right[c] != "" for c in labels]))
    for filled, some in left.reset_index(names="mine").groupby([left[c] != "" for c in labels]):
        for given, other in others:
            key = [c for c, a, b in zip(labels, filled, given, strict=True) if a and b]
            if needed in ("", *key):
                both = some.merge(other, on=key) if key else some.merge(other, how="cross")
                pairs.append(both[["mine", "theirs"]].assign(alike=len(key)))
    return pd.concat(pairs, ignore_index=True)


def _match(rows: pd.DataFrame, side: pd.DataFrame, name: str) -> Indices:
    """For each row, the place in `side` whose labels agree with its own, or -1."""
    labels = LABELS[: LABELS.index(name) + 1]
    code = rows.groupby([*labels, "fallback"], sort=False).ngroup().to_numpy()
    distinct = rows.iloc[np.unique(code, return_index=True)[1]].reset_index(drop=True)
    links = agreeing(distinct, side, labels, name)
    mine, theirs = (
        t.iloc[links[c]].reset_index(drop=True) for t, c in ((distinct, "mine"), (side, "theirs"))
    )
    # Among several, take the one on the section that the sheet is named for, or spelled alike.
    merit = 2 * (each(folded, mine["fallback"]) == each(folded, theirs["section"])) + (
        mine[name] == theirs[name]
    )
    links = links[merit == merit.groupby(links["mine"]).transform("max")]
    torn = links[links.duplicated("mine")].drop_duplicates("mine").index
    parent = "section" if name == "point" else "drive"
    refuse_rows(
        mine.loc[torn].assign(label=mine[name].loc[torn], there=theirs["source"].loc[torn]),
        lambda r: Message("join_ambiguous", table=r.there, what=name, name=r.label, column=parent),
    )
    place = np.full(len(distinct), -1)
    place[links["mine"]] = links["theirs"]
    return place[code]


def _take_labels(
    rows: pd.DataFrame, theirs: pd.DataFrame, joined: Flags, labels: list[str]
) -> pd.DataFrame:
    taken = {name: joined & (theirs[name] != "") for name in labels if name in theirs}
    return rows.assign(**{n: theirs[n].where(mask, rows.get(n, "")) for n, mask in taken.items()})


def _without(
    rows: pd.DataFrame, lost: pd.Series, name: str, side: pd.DataFrame, notices: list[str]
) -> pd.DataFrame:
    """The rows that are not `lost`, with a notice of the rest. Losing them all is an error."""
    if not lost.any():
        return rows
    names, known = rows[name][lost].unique(), side[name].unique()
    places, there = listing(rows["source"][lost].unique()), listing(side["source"].unique())
    listed = listing(names)
    if lost.all():
        fault = Message("nothing_joins", what=name, table=there, names=listed, known=listing(known))
        raise InputError(at_place(places, fault))
    unused = set(known) - set(rows[name].unique())
    hint = suggestion(names[0], sorted(unused)[:2000], cutoff=0.8)
    notice = Message("unjoined_left_out", what=name, table=there, names=listed, hint=hint)
    notices.append(at_place(places, notice))
    return rows[~lost]
