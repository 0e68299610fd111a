"""The predictors' effects: as a table of factors, and in the words that an engineer uses."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Floats
from bayespeck.model.predictors import Predictor
from bayespeck.model.terms import VOLUME_LOSS
from bayespeck.posterior.draws import BOUNDS, interval
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.posterior.summary import draws_of, is_set_by_prior, prior_draws
from bayespeck.recipes.priors import SIGNED
from bayespeck.recipes.site import take
from bayespeck.wording.messages import Message

_LARGEST_LOG = 700.0  # in a tiny unit, one more of it would overflow
_CHANGES = {  # the kinds of message for less of each quantity, and for more
    "settlement": ("less_settlement", "more_settlement"),
    VOLUME_LOSS: ("less_volume_loss", "more_volume_loss"),
    "width": ("narrower_trough", "wider_trough"),
}


class _Effect(NamedTuple):
    """Of one class, or one more of a number's unit. `logs` has ln(factor)'s draws, by part."""

    predictor: Predictor
    member: str | None
    logs: dict[str, Floats]
    set_by_prior: dict[str, bool]


def _effects(fitted: Fitted) -> Iterator[_Effect]:
    model = model_of(fitted).model
    for predictor in model.predictors:
        terms = [term for term in model.predictor_terms if term.predictor is predictor]
        members = predictor.classes or [predictor.known.mean() + predictor.sd]
        sites = predictor.site(pd.DataFrame({"region": "", predictor.column: members}))
        for place, member in enumerate(predictor.classes or [None]):
            effect = _Effect(predictor, member, {}, {})
            for term in terms:
                before, after = (
                    term.adds(values, take(sites, place))[term.part]
                    for values in (prior_draws(fitted), draws_of(fitted, None))
                )
                # A great effect is uncertain in proportion, but it was not the prior that found it.
                unmoved = bool(abs(np.median(after)) < np.quantile(before, 0.95))
                effect.set_by_prior[term.part] = unmoved and is_set_by_prior(before, after, SIGNED)
                effect.logs[term.part] = after if member else after / predictor.sd
            yield effect


def effect_table(fitted: Fitted, level: float) -> pd.DataFrame:
    """Each predictor's factor: of each class, or for one more of a number's own unit."""
    rows = [
        {"predictor": effect.predictor.name, "class": effect.member, "quantity": part}
        | interval(np.exp(logs.clip(-_LARGEST_LOG, _LARGEST_LOG)), level)
        | {"set_by_prior": effect.set_by_prior[part]}
        for effect in _effects(fitted)
        for part, logs in effect.logs.items()
    ]
    table = pd.DataFrame(rows, columns=["predictor", "class", "quantity", *BOUNDS, "set_by_prior"])
    # As objects, so that a number's class stays None.
    return table.assign(**{"class": pd.Series([row["class"] for row in rows], dtype=object)})


def effects_in_words(fitted: Fitted, level: float) -> list[Message]:
    """A sentence for each class and each number. A number's is for a round step of it.

    It begins with the maximum settlement, which centreline points fix even where they cannot tell
    a greater volume from a narrower trough.
    """
    found = []
    for predictor, member, logs, set_by_prior in _effects(fitted):
        step = 1.0 if member else 10.0 ** round(math.log10(predictor.sd))
        if "width" in logs:
            logs = {"settlement": logs[VOLUME_LOSS] - logs["width"]} | logs
        changes = [
            _change(quantity, step * draws, level, set_by_prior.get(quantity, False))
            for quantity, draws in logs.items()
        ]
        name = predictor.name
        if member:
            found.append(Message("effect_of_class", name=name, member=member, changes=changes))
        else:
            found.append(Message("effect_of_number", name=name, step=step, changes=changes))
    return found


def _change(quantity: str, logs: Floats, level: float, set_by_prior: bool) -> Message:
    lower, median, upper = interval(100 * np.expm1(logs), level).values()
    basis = Message("effect_set_by_prior") if set_by_prior else ""
    if lower < 0 < upper:
        word = quantity.replace("_", " ")
        return Message("no_clear_effect", quantity=word, lower=lower, upper=upper, basis=basis)
    least, most = sorted([abs(lower), abs(upper)])
    shown = {"size": abs(median), "least": least, "most": most, "basis": basis}
    return Message(_CHANGES[quantity][median > 0], **shown)
