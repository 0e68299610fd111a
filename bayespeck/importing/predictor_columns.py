"""Which columns are a survey's predictors, and that each has values."""

from collections.abc import Sequence

import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.vocabulary import squashed
from bayespeck.importing.shield_log import join_log
from bayespeck.survey.columns import PREDICTOR, predictor_columns, predictor_name
from bayespeck.survey.labels import clean_label
from bayespeck.wording.messages import Message

MOST_PREDICTORS = 12


def predictor_names(asked: Sequence[str] | str, known: pd.DataFrame) -> list[str]:
    """The names of the predictors that are `known`, and then of any others that are asked for."""
    names: dict[str, str] = {}
    every = [
        *map(predictor_name, predictor_columns(known)),
        *([asked] if isinstance(asked, str) else asked),
    ]
    for name in (clean_label(str(one)) for one in every):
        names.setdefault(squashed(name) or name, name)
    if len(names) > MOST_PREDICTORS:
        raise InputError(Message("too_many_predictors", count=len(names), most=MOST_PREDICTORS))
    return list(names.values())


def settle_predictors(
    sections: pd.DataFrame,
    log: pd.DataFrame | None,
    ring_width: float | None,
    choices: Choices,
    known: pd.DataFrame,
    notices: list[str],
) -> pd.DataFrame:
    """The sections with any log joined, and with their predictors last, in the order asked for."""
    if log is not None:
        sections = join_log(log, sections, ring_width, notices)
    wanted = [PREDICTOR + name for name in choices.predictors]
    for column in [column for column in wanted if column not in known]:
        if column not in sections:
            raise choices.not_found("predictors", predictor_name(column))
        if sections[column].isna().all():
            raise InputError(Message("predictor_is_blank", name=predictor_name(column)))
    others = sections.drop(columns=predictor_columns(sections))
    return others.join(sections.reindex(columns=wanted))
