"""A region's answer for its own median tunnel, or for one that is given, fine enough to draw."""

from dataclasses import replace

from bayespeck.errors import InputError
from bayespeck.model.stations import finer, usual_offsets
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.posterior.summary import median_site
from bayespeck.prediction.answer import Prediction, answer
from bayespeck.prediction.asking import tunnel
from bayespeck.prediction.asking.question import Question
from bayespeck.prediction.asking.target import target_of
from bayespeck.recipes.site import Site
from bayespeck.recipes.suitability import out_of_range
from bayespeck.wording.messages import Message


def typical(fitted: Fitted, region: str, question: Question) -> Prediction:
    recipe, family, choices = fitted.recipe, model_of(fitted).family, question.choices()
    site: Site
    if not question.as_columns() and not question.ground:
        site = median_site(fitted, region)
        notes = out_of_range(recipe, site)
    elif question.depth is None or question.diameter is None:
        raise InputError(Message("give_whole_tunnel_or_none"))
    else:
        site, notes = tunnel.describe(recipe, question, fitted, choices)
    if question.layers is None:  # else some may have been meant for a route's tables
        choices.check_used()
    notes += choices.idle()
    question = replace(question, offsets=question.offsets or finer(usual_offsets(site)))
    if question.along is None and family.follows_face(()):
        question = replace(question, along=finer(family.usual_face_distances(site)))
    target = target_of(model_of(fitted).levels, region)
    return answer(recipe, fitted, target, site, question.at(family, site), notes)
