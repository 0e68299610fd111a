"""Timing the readings: by a log of the face, by the sections' dates, or by dated face distances.

Here a date is a number of days since 1970. Each row has `when` it was read, and `place`, which is
its section's row in the table of sections.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells.dates import spell, to_seconds
from bayespeck.importing.shield_log import by_drive, joined_by, ring_length
from bayespeck.importing.timing.face_log import Course, course_of
from bayespeck.survey.columns import ONLY_REGION, PASSED, QUANTITIES, SECTION_KEY
from bayespeck.survey.dataset import Levels, Survey, is_timed
from bayespeck.survey.doubts import Doubt
from bayespeck.survey.labels import each, folded
from bayespeck.wording.messages import Message, listing

FIRST, SECOND = PASSED
_NEAR_DEPTHS, _NEAR_DAYS = 2.0, 3.0  # within which a face moves a section
_GRACE_DAYS = 1.5  # by which a log may lag behind the readings
_FURTHEST_BACK_M = 60.0  # from which the face distances are followed back to the day of passing
_SURELY_MOVED_MM = 5.0


def time_readings(
    rows: pd.DataFrame,
    sections: pd.DataFrame,
    log: pd.DataFrame | None,
    ring_width: float | None,
    known: Survey | None,
    notices: list[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows with any `timing`, and the sections with the dates on which they were passed.

    `timing` is NaN for a reading that is not timed. For one that is, it is its face distance, or
    infinity if that is not known. `over_two` then tells whether it includes a second bore. An
    update's sections may rely on the chainages and dates of the `known` survey.
    """
    labels = pd.MultiIndex.from_frame(sections[SECTION_KEY])
    when = rows["day"].fillna(rows.get("dated", np.nan))
    rows = rows.assign(timing=np.nan, over_two=rows["with_second"].notna())
    read = rows.loc[when.notna() & rows["settlement_mm"].notna()]
    placed = log is not None or read["face_distance_m"].notna().any()
    described = _with_known(sections, known, placed)
    if not placed and described[PASSED].isna().all(axis=None):
        return rows, sections
    if read.empty:
        if log is not None:
            raise InputError(Message("progress_without_dates"))
        notices.append(Message("passed_date_without_dates"))
        return rows, sections
    read = read[["section", "settlement_mm", "face_distance_m", "over_two"]].assign(
        when=when, place=labels.get_indexer(pd.MultiIndex.from_frame(read[SECTION_KEY]))
    )
    faces = _Faces(read, described, notices)
    if log is not None:
        faces.follow_log(log, ring_width)
    faces.follow_distances(known is not None and is_timed(known))
    faces.follow_dates()
    faces.give_notices(log is not None or sections[FIRST].notna().any())
    rows.loc[read.index, ["timing", "over_two"]] = faces.read[["timing", "over_two"]]
    left_out = faces.read.index[faces.read["left_out"]]
    return rows.drop(left_out), sections.assign(**faces.sections[PASSED])


def _with_known(sections: pd.DataFrame, known: Survey | None, placed: bool) -> pd.DataFrame:
    """The sections, with the labels, chainages and dates that an earlier survey has for them.

    One that was followed by its face distances lends no date to readings that are not `placed`.
    """
    if known is None:
        return sections.copy()
    theirs = known.sections[[*SECTION_KEY, "chainage_m"]].assign(
        **{column: to_seconds(known.sections[column]) / 86_400 for column in PASSED}
    )
    if not placed:
        followed = Levels(known).reading_section[known.readings["face_distance_m"].notna()]
        theirs.loc[followed, PASSED] = np.nan
    mine = sections[SECTION_KEY].replace({"region": {ONLY_REGION: ""}}).reset_index(names="place")
    mine, theirs = (table.assign(name=each(folded, table["section"])) for table in (mine, theirs))
    pairs = mine.merge(theirs, on="name", suffixes=("_given", ""))
    for level in ("region", "drive"):
        given = each(folded, pairs[f"{level}_given"])
        pairs = pairs[(given == "") | (given == each(folded, pairs[level]))]
    lent = pairs.drop_duplicates("place", keep=False).set_index("place")
    filled = sections.fillna(lent[["chainage_m", *PASSED]])
    filled.loc[lent.index, ["region", "drive"]] = lent[["region", "drive"]]
    return filled


class _Faces:
    """Each `follow` times those of the dated readings in `read` that it can, and the rest wait."""

    def __init__(self, read: pd.DataFrame, sections: pd.DataFrame, notices: list[str]) -> None:
        self.read = read.assign(timing=np.nan, left_out=False)
        self.sections, self._notices = sections, notices
        self._near_m = _NEAR_DEPTHS * self._of_readings(sections["axis_depth_m"], read)

    @staticmethod
    def _of_readings(of_sections: pd.Series, read: pd.DataFrame) -> pd.Series:
        return read["place"].map(of_sections)

    def _doubt(self, kind: str, rows: pd.DataFrame, **values: object) -> None:
        if len(names := rows["section"].unique()):
            self._notices.append(Doubt(Message(kind, names=listing(names), **values), names))

    def _leave_out(self, kind: str, rows: pd.DataFrame, **values: object) -> None:
        self.read.loc[rows.index, "left_out"] = True
        self._doubt(kind, rows, count=len(rows), **values)

    def _waiting(self) -> pd.DataFrame:
        return self.read[self.read["timing"].isna() & ~self.read["left_out"]]

    def follow_log(self, log: pd.DataFrame, ring_width: float | None) -> None:
        by = joined_by(log, self.sections)
        for rows, on_drive in by_drive(log.dropna(subset=by), self.sections.dropna(subset=by), by):
            metres = 1.0 if by == "chainage_m" else ring_width or ring_length(rows, on_drive)
            bores = [
                course_of(own, metres * own[by])
                for _, own in rows.groupby(each(folded, rows["bore"]))
            ]
            twins = on_drive["second_offset_m"].notna()
            if len(bores) > 2 or (len(bores) == 2 and not twins.all()):
                shown = {"source": rows["source"].iloc[0], "bores": listing(rows["bore"].unique())}
                raise InputError(Message("bores_without_twins", **shown))
            places = metres * on_drive[by][~twins | rows["bore"].any()]
            for order, passed_in_order in _in_order_of_passing(bores, places):
                self._follow(order, passed_in_order)
        if self.read["timing"].isna().all():
            raise InputError(Message("progress_matches_no_section", source=log["source"].iloc[0]))

    def _follow(self, bores: list[Course], places: pd.Series) -> None:
        """Time the readings of the sections at these `places` in m, which the first bore leads."""
        for column, bore in zip(PASSED, bores, strict=False):
            passed = pd.Series(bore.passed(places.to_numpy()), places.index)
            self.sections[column] = passed.reindex(self.sections.index).fillna(
                self.sections[column]
            )
            # The log may begin after the face has passed.
            behind = bore.direction * places < bore.driven[0]
            places = places[~behind | self.sections[column][places.index].notna()]
        rows = self.read[self.read["place"].isin(places.index)]
        at, when = self._of_readings(places, rows).to_numpy(), rows["when"].to_numpy()
        first, last = (pd.Series(b.ahead(at, when), rows.index) for b in (bores[0], bores[-1]))
        near = self._near_m[rows.index]
        over_two = (len(bores) > 1) & (last < near) & (when >= bores[-1].days[0])
        logged = last.where(over_two, first).round(2).clip(*_DISTANCES)
        self.read.loc[rows.index, "timing"] = rows["face_distance_m"].fillna(logged)
        self.read.loc[rows.index, "over_two"] = over_two
        self._leave_out("faces_too_close", rows[over_two & (first > -near)])
        for column, bore, own in zip(PASSED, bores, (~over_two, over_two), strict=False):
            self._past_the_end(bore, rows[own], at[own], column)

    def _past_the_end(self, bore: Course, rows: pd.DataFrame, at: np.ndarray, column: str) -> None:
        """Say where the face's place is a guess. Where even its passing is, leave readings out."""
        end = bore.days[-1]
        late, ahead = rows["when"] > end + _GRACE_DAYS, bore.ahead(at, np.full(len(at), end))
        self._leave_out("log_ends_before_face", rows[late & (ahead > 0)], date=spell(end))
        near = (ahead <= 0) & (ahead > -self._near_m[rows.index])
        self._doubt("log_ends_near_face", rows[late & near], date=spell(end))

    def follow_distances(self, others_timed: bool) -> None:
        """Find the day of passing from the readings' own face distances, where they change."""
        rows = self._waiting()
        for (place, over_two), own in rows.dropna(subset="face_distance_m").groupby(
            ["place", "over_two"]
        ):
            if np.isnan(self.sections.loc[place, column := PASSED[over_two]]):
                self.sections.loc[place, column] = _day_of_passing(own)
        passed = self._passed(rows).notna()
        if others_timed or passed.any() or self.read["timing"].notna().any():
            groups = [rows["place"], rows["over_two"]]
            ahead = (rows["face_distance_m"] > 0).groupby(groups).transform("all")
            placed = rows["face_distance_m"].notna().groupby(rows["place"]).transform("any")
            timed = rows[placed & (passed | ahead)]
            self.read.loc[timed.index, "timing"] = timed["face_distance_m"].fillna(np.inf)

    def _passed(self, rows: pd.DataFrame) -> pd.Series:
        """The day on which the face that each reading goes by passed its section."""
        first, second = (self._of_readings(self.sections[column], rows) for column in PASSED)
        return second.where(rows["over_two"], first)

    def follow_dates(self) -> None:
        """Time the readings of sections that have only their dates of passing."""
        rows = self._waiting()
        first, second = (rows["when"] - self._of_readings(self.sections[c], rows) for c in PASSED)
        twins = self._of_readings(self.sections["second_offset_m"], rows).notna()
        timed = first.notna() & (second.notna() | ~twins) & rows["face_distance_m"].isna()
        over_two = twins & (second > -_NEAR_DAYS)
        self.read.loc[rows.index[timed], "timing"] = np.inf
        self.read.loc[rows.index[timed], "over_two"] = over_two[timed]
        self._leave_out("faces_too_close", rows[timed & over_two & (first < _NEAR_DAYS)])
        self._leave_out(
            "not_yet_passed",
            rows[first.isna() & rows["face_distance_m"].isna() & self._may_lie_ahead(rows)],
        )

    def _may_lie_ahead(self, rows: pd.DataFrame) -> pd.Series:
        """Whether each reading's section may still await the face, if it has no date of passing.

        That is so on a drive that goes by dates alone, if it was read since the latest of those,
        unless its chainage lies behind that section's.
        """
        sections, ahead = self.sections, pd.Series(False, self.sections.index)
        by_dates = self.read["place"][
            np.isinf(self.read["timing"]) & self.read["face_distance_m"].isna()
        ]
        last_read = rows["when"].groupby(rows["place"]).max().reindex(sections.index)
        for _, on_drive in sections.groupby(["region", "drive"]):
            if (dated := on_drive[on_drive.index.isin(by_dates)].sort_values(FIRST)).empty:
                continue
            start, end = dated["chainage_m"].iloc[[0, -1]]
            behind = (on_drive["chainage_m"] - end) * (end - start) < 0
            ahead[on_drive.index] = ~behind & (
                last_read[on_drive.index] >= dated[FIRST].iloc[-1] - 1
            )
        return self._of_readings(ahead, rows)

    def give_notices(self, asked_to_time: bool) -> None:
        """Say what was timed; what was not, if `asked_to_time`; and what belies its timing."""
        read = self.read[~self.read["left_out"]]
        timed, untimed = read.dropna(subset="timing"), self._waiting()
        if len(timed):
            counts = {"count": len(timed), "sections": timed["place"].nunique()}
            self._notices.append(Message("readings_timed", **counts))
        if asked_to_time:
            untimed = untimed[untimed["face_distance_m"].isna()]
            twins = self._of_readings(self.sections["second_offset_m"], untimed).notna()
            self._doubt("sections_not_timed", untimed[~twins])
            self._doubt("twins_not_timed", untimed[twins])
        days = timed["when"] - self._passed(timed)
        far_ahead = (timed["timing"] > self._near_m[timed.index]).where(
            np.isfinite(timed["timing"]), days < -2 * _NEAR_DAYS
        )
        early = timed[
            far_ahead.astype(bool)
            & ~timed["over_two"]
            & (timed["settlement_mm"] > _SURELY_MOVED_MM)
        ]
        self._doubt(
            "sank_before_face", early[early.duplicated("place", keep=False)], least=_SURELY_MOVED_MM
        )
        at_start = timed["when"] == timed["when"].groupby(timed["place"]).transform("min")
        zeroed = (timed["settlement_mm"] == 0) | ~at_start
        self._doubt(
            "zeroed_after_face",
            timed[at_start & (days > 0.5) & zeroed.groupby(timed["place"]).transform("all")],
        )


_DISTANCES = QUANTITIES["face_distance_m"].lowest, QUANTITIES["face_distance_m"].highest


def _in_order_of_passing(
    bores: list[Course], places: pd.Series
) -> Iterator[tuple[list[Course], pd.Series]]:
    """The bores in each order in which they pass, with the places in m that they pass so."""
    if len(bores) == 1:
        yield bores, places
        return
    turns = []
    for bore in bores:  # a place that is yet to be reached goes by its distance from the face
        ahead = bore.ahead(places.to_numpy(), np.full(len(places), bore.days[-1]))
        turns.append(
            np.where(ahead > 0, 1e6 + ahead, np.nan_to_num(bore.passed(places.to_numpy())))
        )
    yield bores, places[turns[0] <= turns[1]]
    yield bores[::-1], places[turns[0] > turns[1]]


def _day_of_passing(rows: pd.DataFrame) -> float:
    """The day on which a section's dated face distances reach 0; or NaN if they do not show it."""
    if rows["when"].nunique() < 2 or rows["face_distance_m"].nunique() < 2:
        return np.nan
    course = Course(rows["when"].to_numpy(), -rows["face_distance_m"].to_numpy())
    if course.direction < 0 or course.driven[0] > _FURTHEST_BACK_M or not course.pace:
        return np.nan
    if course.driven[0] > 0:
        return course.days[0] - course.driven[0] / course.pace
    return course.passed(np.zeros(1)).item()
