"""Face distances that were counted positive behind the face, as their dates or readings show."""

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells.dates import day_of
from bayespeck.importing.imported import Imported
from bayespeck.survey.columns import SECTION_KEY
from bayespeck.survey.row_messages import at_place, row_of
from bayespeck.wording.messages import Message, listing

_FAR_IN_DEPTHS = 0.75  # so far ahead, a trough has under a tenth of its settlement
_SURELY_MM = 3.0


def with_face_ahead(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The rows, with a file's face distances negated if they grow with time, as ours cannot.

    Where the dates show either way, a new column `face_sign_known` says so.
    """
    if rows["face_distance_m"].isna().all():
        return rows
    when = day_of(rows)
    near = rows.assign(day=when).dropna(subset=["day", "face_distance_m"]).sort_values("day")
    steps = near.groupby(["file", "mark", "with_second"], dropna=False)["face_distance_m"].diff()
    grows = (steps[steps.abs() > 0] > 0).groupby(near["file"]).agg(["mean", "size"])
    grows = grows["mean"][grows["size"] > 1]
    behind = rows["file"].isin(grows.index[grows > 0.9])
    if names := listing(rows["source"][behind & rows["face_distance_m"].notna()].unique()):
        notices.append(at_place(names, Message("face_distances_turned")))
    return rows.assign(
        face_distance_m=rows["face_distance_m"] * np.where(behind, -1, 1) + 0.0,
        face_sign_known=behind | rows["file"].isin(grows.index[grows < 0.1]),
    )


def refuse_face_behind(rows: pd.DataFrame, sections: pd.DataFrame, files: list[Imported]) -> None:
    """Refuse a file whose sections have mostly sunk far ahead of the face, more than behind it."""
    if "face_sign_known" not in rows:
        return
    read = rows[~rows["face_sign_known"] & rows["with_second"].isna()]
    read = read.dropna(subset=["face_distance_m", "settlement_mm"])
    depth = read.join(sections.set_index(SECTION_KEY)["axis_depth_m"].rename("z"), SECTION_KEY)["z"]
    for number, own in read.groupby("file"):
        away = own["face_distance_m"] / depth[own.index]
        ahead, behind = (
            own[side].sort_values("settlement_mm").drop_duplicates(SECTION_KEY, keep="last")
            for side in (away > _FAR_IN_DEPTHS, away < 0)
        )
        sunk = ahead["settlement_mm"].median()
        if sunk > _SURELY_MM and not behind["settlement_mm"].median() > sunk / 2:
            headers = {entry.column: entry.header for entry in files[number].headers}
            header = headers.get("face_distance_m") or headers["behind_face_m"]
            name = "behind_face_m" if "face_distance_m" in headers else "face_distance_m"
            last = ahead.iloc[-1]
            shown = {"mm": last.settlement_mm, "metres": last.face_distance_m}
            fault = Message("face_distance_sign", header=header, name=name, **shown)
            raise InputError(at_place(row_of(last.source, last.row), fault))
