"""The predictors' effects, in the words that an engineer uses."""

import math

import numpy as np

from bayespeck.posterior.draws import BOUNDS
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.posterior.summary import effect_table
from bayespeck.wording.messages import Message

_CHANGES = {
    ("volume_loss", True): "more_volume_loss",
    ("volume_loss", False): "less_volume_loss",
    ("width", True): "wider_trough",
    ("width", False): "narrower_trough",
}


def effects_in_words(fitted: Fitted, level: float) -> list[Message]:
    """A sentence for each class and each number. A number's is for a round step of it."""
    predictors = {one.name: one for one in model_of(fitted).model.predictors}
    table, found = effect_table(fitted, level).fillna({"class": ""}), []
    for (name, member), rows in table.groupby(["predictor", "class"], sort=False):
        step = 1.0 if member else 10.0 ** round(math.log10(predictors[name].sd))
        changes = [
            _change(row["quantity"], [row[b] ** step for b in BOUNDS], row["set_by_prior"])
            for row in rows.to_dict("records")
        ]
        if member:
            found.append(Message("effect_of_class", name=name, member=member, changes=changes))
        else:
            found.append(Message("effect_of_number", name=name, step=step, changes=changes))
    return found


def _change(quantity: str, factors: list[float], set_by_prior: bool) -> Message:
    lower, median, upper = 100 * (np.array(factors) - 1)
    basis = Message("effect_set_by_prior") if set_by_prior else ""
    if lower < 0 < upper:
        word = quantity.replace("_", " ")
        return Message("no_clear_effect", quantity=word, lower=lower, upper=upper, basis=basis)
    least, most = sorted([abs(lower), abs(upper)])
    shown = {"size": abs(median), "least": least, "most": most, "basis": basis}
    return Message(_CHANGES[quantity, bool(median > 0)], **shown)
