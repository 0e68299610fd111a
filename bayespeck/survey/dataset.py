"""The checked survey, how each of its files was read, and how its levels nest."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Flags, Indices
from bayespeck.survey.columns import (
    DAYS,
    GEOMETRY,
    GROUND,
    LABELS,
    LAYER,
    LIMITS,
    PASSED,
    PRESSURES,
    READING,
    READING_TABLE,
    SECOND_BORE,
    SECTION_KEY,
    SECTION_TABLE,
    SUMMARY,
    SURVEYED_TABLE,
    WHERE,
    predictor_columns,
    predictor_name,
)
from bayespeck.survey.doubts import Point
from bayespeck.survey.labels import joined_labels
from bayespeck.survey.near_axis import trough_depths
from bayespeck.survey.row_messages import source_column
from bayespeck.survey.studs import studs
from bayespeck.wording.messages import Message, counted


@dataclass(frozen=True)
class Source:
    """How one file, database or DataFrame was read.

    `down` is the sign that meant downward in it, and `down_from` how that was known. `headers`
    gives each header, the column that it became, its unit and a note. `tables` gives each layout.
    """

    name: str
    form: str
    columns: tuple[str, ...]
    down: str
    headers: tuple[dict[str, str], ...] = ()
    tables: tuple[str, ...] = ()
    down_from: str = ""


def _no_layers() -> pd.DataFrame:
    labels = {name: pd.Series(dtype=str) for name in SECTION_KEY}
    return pd.DataFrame(labels | {name: pd.Series(dtype=float) for name in LAYER})


def nothing_surveyed() -> pd.DataFrame:
    kinds = dict.fromkeys(SURVEYED_TABLE, "float") | dict.fromkeys(LABELS, "str")
    return pd.DataFrame(columns=SURVEYED_TABLE).astype(kinds | {"date": "datetime64[s]"})


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """Monitoring data that has passed every check. Make one with `read_survey`.

    - `sections` has a row for each section: its labels, geometry, ground and any summary. A
      predictor's column there is named "predictor:" and then as it was asked for.
    - `readings` has a row for each reading, with `settlement_mm` positive downward, and with
      `with_second` 1 where it includes the section's second bore. One that is *timed* has
      `days_since_face`, and over two bores `days_since_first_face`. One whose stud was zeroed
      after the ground began to move has that moment too, in the columns that begin with `zero_`.
    - `surveyed` has each point's last dated readings as the surveyor gave them, before any was
      corrected or left out.
    - `layers` has each section's layers, from the top down.
    - `sources` says how each file was read, and `notices` what was changed, left out or doubted.

    A column's name ends in its unit. Rows are sorted by label, so the order of the input changes
    nothing. An absent drive or point name is "".
    """

    sections: pd.DataFrame
    readings: pd.DataFrame
    sources: tuple[Source, ...] = ()
    notices: tuple[str, ...] = ()
    layers: pd.DataFrame = field(default_factory=_no_layers)
    surveyed: pd.DataFrame = field(default_factory=nothing_surveyed)
    # The file and row of each section and reading, for messages. They are not saved.
    _places: dict[str, pd.DataFrame] = field(default_factory=dict)
    # The points that were seen to have stopped, for an update. They are not saved either.
    _at_rest: frozenset[Point] = frozenset()
    # The labels of the sections whose last readings are not final, for a fit to deal with.
    _unfinished: frozenset[tuple[str, ...]] = frozenset()

    def to_frame(self) -> pd.DataFrame:
        """The survey, but for its layers, as one table. Reading it back changes nothing.

        Where heave could leave the sign in doubt, a column `down` says "positive". Where a section
        may still be moving, and is not timed, a column `not_final` says "yes".

        >>> from bayespeck import read_survey
        >>> row = dict(section="A", cover_m=11, radius_m=3, offset_m=0, settlement_mm=12)
        >>> read_survey(pd.DataFrame([row])).to_frame()
          region section  axis_depth_m  diameter_m  offset_m  settlement_mm
        0    all       A          14.0         6.0       0.0           12.0
        """
        sections = self.sections.assign(not_final=np.where(is_unfinished(self), "yes", ""))
        table = whole = sections.merge(self.readings, on=SECTION_KEY, how="left")
        table["point"] = table["point"].fillna("")
        table.loc[table["with_second"].isna(), SECOND_BORE] = np.nan
        columns = [*LABELS, *GEOMETRY, *GROUND, *READING, *WHERE, *PRESSURES, *SUMMARY]
        columns += [*SECOND_BORE, "chainage_m", *PASSED, *LIMITS, "date", "not_final"]
        table = table[[c for c in columns if (table[c].notna() & (table[c] != "")).any()]]
        for column in predictor_columns(self.sections):
            if predictor_name(column) not in table:
                table = table.assign(**{predictor_name(column): whole[column]})
        troughs = trough_depths(self.readings)
        near_shield = self.readings["face_distance_m"].notna().any() and not troughs.any()
        return table.assign(down="positive") if near_shield or troughs.min() < 0 else table

    def counts(self) -> pd.DataFrame:
        """A row for each region, with its numbers of named drives, sections and readings.

        The sections divide into `arrays` of several studs, `single_points` and `summaries`.

        >>> from bayespeck import read_survey
        >>> row = dict(section="A", cover_m=11, radius_m=3, offset_m=0, settlement_mm=12)
        >>> read_survey(pd.DataFrame([row])).counts()
          region  drives  sections  arrays  single_points  summaries  readings
        0    all       0         1       0              1          0         1
        """
        of_reading, count = Levels(self).reading_section, len(self.sections)
        first_of_stud = np.unique(studs(self.readings), return_index=True)[1]
        points = np.bincount(of_reading[first_of_stud], minlength=count)
        named = self.sections["drive"].where(self.sections["drive"] != "")
        kinds = self.sections[["region"]].assign(
            sections=1,
            arrays=points > 1,
            single_points=points == 1,
            summaries=points == 0,
            readings=np.bincount(of_reading, minlength=count),
        )
        counts = kinds.groupby("region").sum()
        counts.insert(0, "drives", named.groupby(self.sections["region"]).nunique())
        return counts.reset_index()

    def __repr__(self) -> str:
        return (
            f"<Survey: {counted(len(self.readings), 'reading')} and "
            f"{counted(len(self.sections), 'section')} in "
            f"{counted(self.sections['region'].nunique(), 'region')}>"
        )


def is_timed(survey: Survey) -> bool:
    """Whether it is known of any reading how long after the face it was taken."""
    return bool(survey.readings[DAYS].notna().any())


def planned(sections: pd.DataFrame, layers: pd.DataFrame | None) -> Survey:
    """A survey of sections yet to be read, each with one blank reading that holds its pressures."""
    places = sections[sections.columns.intersection(["source", "row"])]
    return Survey(
        sections.reindex(columns=[*SECTION_TABLE, *predictor_columns(sections)]),
        sections.reindex(columns=READING_TABLE),
        layers=_no_layers() if layers is None else layers,
        _places={"sections": places} if places.size else {},
    )


def with_origins(
    survey: Survey,
    places: dict[str, pd.DataFrame],
    at_rest: frozenset[Point],
    unfinished: frozenset[tuple[str, ...]],
) -> Survey:
    """The survey, with what `placed`, `seen_at_rest` and `is_unfinished` are to say of it."""
    return replace(survey, _places=places, _at_rest=at_rest, _unfinished=unfinished)


def with_tables(survey: Survey, **tables: pd.DataFrame) -> Survey:
    """The survey with other sections, readings or layers, whose files and rows are not known."""
    return replace(survey, **tables, _places={})


def part(survey: Survey, chosen: Flags) -> Survey:
    """The chosen sections, with their readings and layers."""
    levels = Levels(survey)
    return with_tables(
        survey,
        sections=survey.sections[chosen].reset_index(drop=True),
        readings=survey.readings[chosen[levels.reading_section]].reset_index(drop=True),
        layers=survey.layers[chosen[levels.layer_section]].reset_index(drop=True),
    )


def is_unfinished(survey: Survey) -> Flags:
    """Whether each section was still moving when it was last read, or not yet reached."""
    labels = survey.sections[SECTION_KEY].itertuples(index=False, name=None)
    return np.array([one in survey._unfinished for one in labels], dtype=bool)


def seen_at_rest(survey: Survey) -> frozenset[Point]:
    """The points that had stopped moving, by the history or the rates in the survey's files."""
    return survey._at_rest


def placed(survey: Survey, table: str) -> pd.DataFrame:
    """The survey's "sections" or "readings", with the `source` and `row` that each came from."""
    rows: pd.DataFrame = getattr(survey, table)
    if table in survey._places:
        return rows.join(survey._places[table])
    source = source_column(Message("table_of_survey", table=table), rows.index)
    return rows.assign(source=source, row=rows.index)


class Levels:
    """How a survey's readings, sections, drives and regions nest, by position.

    A region's sections that name no drive share one unnamed drive.
    """

    def __init__(self, survey: Survey) -> None:
        self.sections = survey.sections
        self._readings, self._layers = survey.readings, survey.layers
        self.regions: list[str] = self.sections["region"].unique().tolist()
        self.drives = self.sections[["region", "drive"]].drop_duplicates().reset_index(drop=True)
        self.has_drives = bool((self.drives["drive"] != "").any())
        regions = pd.DataFrame({"region": self.regions})
        self.drive_region = _positions(self.drives, regions)
        self.section_region = _positions(self.sections, regions)
        self.section_drive = _positions(self.sections, self.drives)

    @cached_property
    def reading_section(self) -> Indices:
        return _positions(self._readings, self.sections[SECTION_KEY])

    @cached_property
    def read_over_two(self) -> Flags:
        """Whether each section was read over a second bore. One that it has may be yet to come."""
        over_two = self._readings["with_second"].notna().to_numpy()
        return np.isin(np.arange(len(self.sections)), self.reading_section[over_two])

    @cached_property
    def layer_section(self) -> Indices:
        return _positions(self._layers, self.sections[SECTION_KEY])

    def places_of(self, rows: pd.DataFrame) -> Indices:
        """The place of each row's section, by its labels; or −1 if there is no such section."""
        return _positions(rows, self.sections[SECTION_KEY])

    def coordinates(self) -> dict[str, list[str]]:
        """Names for the draws. Where a name repeats, each takes the labels above it too."""
        return {
            "region": self.regions,
            "drive": _names(self.drives),
            "section": _names(self.sections[SECTION_KEY]),
        }


def _positions(members: pd.DataFrame, groups: pd.DataFrame) -> Indices:
    """For each member, the row of `groups` that has its labels; or -1 if none has."""
    keys, wanted = (
        zip(*(table[column].tolist() for column in groups), strict=True)
        for table in (groups, members)
    )
    place = {labels: number for number, labels in enumerate(keys)}
    return np.fromiter((place.get(labels, -1) for labels in wanted), np.int64, len(members))


def _names(labels: pd.DataFrame) -> list[str]:
    last = labels.iloc[:, -1]
    if last.is_unique and (last != "").all():
        return list(last)
    return list(map(joined_labels, labels.itertuples(index=False)))
