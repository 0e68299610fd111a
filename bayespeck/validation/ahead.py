"""Folds that follow the face: each stretch of a drive is predicted from only what lay behind it."""

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Flags
from bayespeck.survey.dataset import Levels, Survey
from bayespeck.survey.labels import joined_labels
from bayespeck.wording.messages import Message, listing

AHEAD = "ahead"
DEFAULT_STRETCH_M, MOST_FITS = 50.0, 20
_FIRST_KNOWN = 3  # sections of a drive, before any is predicted


def driven(survey: Survey) -> pd.Series:
    """How far along its drive each section lies, in m; NaN without a chainage.

    A drive runs toward rising chainage, unless the dates of its readings plainly fall that way.
    """
    levels, chainage = Levels(survey), survey.sections["chainage_m"]
    read = survey.readings["date"].groupby(levels.reading_section).min().reindex(chainage.index)
    distance = chainage.copy()
    for _, rows in pd.DataFrame({"at": chainage, "on": read}).groupby(levels.section_drive):
        ranks = rows.dropna().rank()
        if ranks.nunique().min() > 2 and ranks["at"].corr(ranks["on"]) < -0.5:
            distance[rows.index] *= -1
    return distance


def splits(survey: Survey, stretch_m: float, notes: list[str]) -> list[tuple[Flags, Flags]]:
    """For each fit, the sections that are kept and those that are predicted.

    All drives advance together. One with more stretches than there are fits has an even sample of
    them scored. A drive with no chainages is always kept.
    """
    levels, distance = Levels(survey), driven(survey)
    placed = distance.dropna().groupby(levels.section_drive[distance.notna()])
    stretches = {line: _stretches(along, stretch_m) for line, along in placed}
    if not (most := max((one.max() + 1 for one in stretches.values()), default=0)):
        raise InputError(Message("nothing_lies_ahead", count=_FIRST_KNOWN))
    fits = min(most, MOST_FITS)
    kept = np.tile(~np.isin(levels.section_drive, list(stretches)), (fits, 1))
    held = np.zeros_like(kept)
    for number in stretches.values():
        face = ((np.arange(fits) + 0.5) * (number.max() + 1) / fits).astype(int)[:, None]
        arrives = np.diff(face, axis=0, prepend=-1) > 0
        kept[:, number.index] = number.to_numpy() < face
        held[:, number.index] = (number.to_numpy() == face) & arrives
    notes += _notices(survey, distance, held, stretch_m, sampled=most > fits)
    return list(zip(kept, held, strict=True))


def _stretches(along: pd.Series, stretch_m: float) -> pd.Series:
    """The number of each section's stretch, from 0. The first few sections have −1."""
    beyond = along - along.nsmallest(_FIRST_KNOWN).max()
    number = np.ceil(beyond.clip(lower=0) / stretch_m - 1e-9)
    return number.rank(method="dense").astype(int) - 2


def _notices(
    survey: Survey, distance: pd.Series, held: Flags, stretch_m: float, sampled: bool
) -> list[str]:
    sections, found = survey.sections, list[str]()
    falling = sections[distance * sections["chainage_m"] < 0][["region", "drive"]].drop_duplicates()
    if names := listing(map(joined_labels, falling.to_numpy())):
        found.append(Message("driven_toward_falling_chainage", names=names))
    if names := listing(sections["section"][distance.isna()]):
        found.append(Message("not_predicted_without_chainage", names=names))
    if sampled:
        shown = {"fits": len(held), "stretch": stretch_m, "count": held.sum(), "all": len(sections)}
        found.append(Message("some_stretches_scored", **shown))
    return found
