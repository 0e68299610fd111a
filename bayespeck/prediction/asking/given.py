"""The values that a question gives to a calibration's predictors."""

from typing import Any

import pandas as pd

from bayespeck.errors import InputError, no_effect
from bayespeck.importing.cells.numerals import is_missing
from bayespeck.importing.cells.vocabulary import squashed
from bayespeck.importing.rows.predictor_cells import typed_values
from bayespeck.model.cautions.predictor_checks import about_asked
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.prediction.asking.question import Question
from bayespeck.prediction.asking.target import Target
from bayespeck.survey.columns import predictor_columns, predictor_name
from bayespeck.wording.messages import Message, listing, option, suggestion


def known_predictors(fitted: Fitted | None) -> pd.DataFrame:
    """The predictors' columns of a calibration's sections."""
    sections = fitted.survey.sections if fitted else pd.DataFrame()
    return sections[predictor_columns(sections)]


def given_values(fitted: Fitted | None, question: Question) -> dict[str, Any]:
    """By its column, each predictor's value. One named as the depth or the ground takes that."""
    known, texts = known_predictors(fitted), dict[str, str]()
    columns = {squashed(predictor_name(column)): column for column in known}
    for name, value in (question.given or {}).items():
        if not columns:
            raise InputError(Message("no_predictors_to_give"))
        if (column := columns.get(squashed(str(name)))) is None:
            names = list(map(predictor_name, known))
            hint = suggestion(str(name), names)
            raise InputError(
                Message("no_such_predictor", name=name, hint=hint, known=listing(names))
            )
        if not pd.isna(value) and not is_missing(str(value)):
            texts[column] = str(value).strip()
    implied = {
        columns[squashed(n)]: v for n, v in question.as_columns().items() if squashed(n) in columns
    }
    return implied | typed_values(texts, known, option("given"))


def asked_section(
    fitted: Fitted | None, target: Target, question: Question, notes: list[str]
) -> pd.DataFrame:
    """One row, with the region and the predictors of the section that a question is about."""
    values = given_values(fitted, question)
    if fitted and "section" in target.members:
        if question.given:
            notes.append(no_effect([option("given")], Message("monitored_has_its_predictors")))
        return fitted.survey.sections.iloc[[target.members["section"]]]
    asked = pd.DataFrame([values | {"region": target.labels.get("region", "")}])
    notes += about_asked(model_of(fitted).model.predictors, asked) if fitted else []
    return asked
