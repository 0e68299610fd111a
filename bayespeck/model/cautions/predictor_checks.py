"""What must be said of predictors: in a survey, and in the sections that a question asks about."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Floats
from bayespeck.model.predictors import Predictor, predictors_of
from bayespeck.recipes.site import extent
from bayespeck.recipes.suitability import beyond
from bayespeck.survey.columns import predictor_columns, predictor_name
from bayespeck.wording.messages import Message, listing

MOST_CLASSES = 25
_REPEATS = 0.85  # the share of a predictor's variance that something else explains
_FEW_CODES = 6
_WILD = 10  # times the range of the middle four fifths


def require_predictors(sections: pd.DataFrame) -> list[str]:
    """Refuse a survey's predictor that has too many classes. Return what is doubtful of them."""
    predictors, found = predictors_of(sections), list[str]()
    varied = [one for one in predictors if one.known.nunique() > 1]
    for one in predictors:
        if len(one.classes) > MOST_CLASSES:
            shown = {"name": one.name, "count": len(one.classes), "most": MOST_CLASSES}
            raise InputError(Message("too_many_classes", **shown))
        if count := int(sections[one.column].isna().sum()):
            found.append(
                Message("predictor_has_blanks", name=one.name, count=count, all=len(sections))
            )
        if not one.classes and _may_be_codes(one.known):
            found.append(Message("predictor_may_be_codes", name=one.name))
        if not one.classes and (wild := _wild(sections[one.column])).any():
            shown = {
                "values": extent(sections[one.column][wild]),
                "names": listing(sections["section"][wild]),
            }
            found.append(Message("predictor_has_wild_values", name=one.name, **shown))
    constant = [c for c in predictor_columns(sections) if c not in [one.column for one in varied]]
    if constant:
        found.append(
            Message("predictor_never_varies", names=listing(map(predictor_name, constant)))
        )
    coded = {one.name: one.coded(sections[one.column]) for one in varied}
    regions = pd.get_dummies(sections["region"]).to_numpy(float)
    found += [
        Message("predictor_repeats_region", name=name)
        for name, columns in coded.items()
        if _explained(columns, regions) > _REPEATS
    ]
    return found + [
        Message("predictors_repeat_each_other", first=a, second=b)
        for a, b in combinations(coded, 2)
        if max(_explained(coded[a], coded[b]), _explained(coded[b], coded[a])) > _REPEATS
    ]


def _may_be_codes(values: pd.Series) -> bool:
    whole = bool((values % 1 == 0).all()) and values.between(0, 20).all()
    return whole and 2 < values.nunique() <= min(_FEW_CODES, len(values) / 3)


def _wild(values: pd.Series) -> pd.Series:
    """Whether each number lies so far from the rest that it alone would set the slope."""
    lower, upper = values.quantile([0.1, 0.9])
    return ((values - values.median()).abs() > _WILD * (upper - lower)) & (upper > lower)


def _explained(columns: Floats, by: Floats) -> float:
    """The share of the variance of some columns that others explain, where neither is blank."""
    both = ~np.isnan(np.hstack([columns, by])).any(axis=1)
    if both.sum() <= by.shape[1] + 1:
        return 0.0
    columns, by = (table[both] - table[both].mean(axis=0) for table in (columns, by))
    fitted = by @ np.linalg.lstsq(by, columns, rcond=1e-9)[0]
    return float((fitted**2).sum() / max((columns**2).sum(), 1e-12))


def about_asked(predictors: Sequence[Predictor], asked: pd.DataFrame) -> list[Message]:
    """Notices of new sections' blanks, unseen classes, and numbers beyond the survey's."""
    blank, found = list[str](), list[Message]()
    for one in predictors:
        values = asked.get(one.column, pd.Series([np.nan] * len(asked)))
        blank += [one.name] * bool(values.isna().any())
        values = values.dropna()
        if one.classes:
            if unseen := listing(sorted(set(values) - set(one.known))):
                known = listing(sorted(set(one.known)))
                found.append(Message("class_never_seen", name=one.name, names=unseen, known=known))
        elif (outside := beyond(values.to_numpy(float), one.known.min(), one.known.max())).size:
            shown = {"name": one.name, "values": extent(outside), "known": extent(one.known)}
            found.append(Message("predictor_extrapolated", **shown))
    return [Message("predictor_not_given", names=listing(blank))] * bool(blank) + found
