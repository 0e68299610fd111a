"""What a user must know before relying on an answer."""

import numpy as np
import pandas as pd

from bayespeck.inference.stages import FACE, SECOND
from bayespeck.posterior.fitted import Fitted
from bayespeck.posterior.outliers import discounted
from bayespeck.posterior.summary import (
    before_and_after,
    draws_of,
    parameter_table,
    prior_draws,
    scatter_table,
)
from bayespeck.prediction.question import Question
from bayespeck.prediction.request import Request
from bayespeck.recipes.priors import between_name, drive_scatters, scatters
from bayespeck.recipes.schema import Recipe, TroughRecipe
from bayespeck.recipes.site import Site, columns_of, extent, take, with_second
from bayespeck.recipes.suitability import beyond
from bayespeck.survey import doubts
from bayespeck.survey.columns import spoken
from bayespeck.survey.dataset import Survey
from bayespeck.wording.messages import counted, listing

_ALL_BUT_RULED_OUT = 0.005  # the prior's chance of a value further out


def unconverged(fitted: Fitted) -> list[str]:
    return [] if fitted.convergence.converged else [fitted.convergence.verdict]


def doubted(survey: Survey, region: str | None = None) -> list[str]:
    """The doubts about a region's data. A new region, or None, rests on all of it."""
    sections = survey.sections
    return doubts.about(
        survey.notices, sections["section"][(sections["region"] == region) | (region is None)]
    )


def about_fit(fitted: Fitted) -> list[str]:
    """Whether the fit converged, where it contradicts its priors, and what it all but ignored."""
    found, far = unconverged(fitted), discounted(fitted)
    for region in fitted.posterior.indexes["region"]:
        found += against_prior(fitted, region)
    if far.empty:
        return found
    return [
        *found,
        f"the fit gave almost no weight to {counted(len(far), 'reading')} far from any trough "
        f"that it expects: {_places(far)}. That is right for a knocked stud or a typing error, "
        "but not for real movement.",
    ]


def about_prediction(
    recipe: Recipe,
    fitted: Fitted | None,
    question: Question,
    site: Site,
    asked: Request,
    notes: list[str],
) -> list[str]:
    """`notes` are those about the site. With no calibration, the answer is the priors'."""
    if fitted is None:
        return no_data(recipe) + notes + untried_depth(recipe, asked.point_depth)
    region = question.labels.get("region")
    found = unconverged(fitted) + unsettled(fitted, question)
    found += doubted(fitted.survey, region) + notes
    if "section" not in question.members:
        found += extrapolation(fitted, region, site)
    found += untried_depth(recipe, asked.point_depth, fitted.survey.readings)
    found += _untried_stages(fitted, site, asked)
    found += resting_on_prior(fitted, region) + against_prior(fitted, region)
    return found + ignored_settlement(fitted, question)


def _untried_stages(fitted: Fitted, site: Site, asked: Request) -> list[str]:
    if not isinstance(fitted.recipe, TroughRecipe):
        return []
    found, theirs = [], f"comes from the priors of recipe {fitted.recipe.name} alone."
    if "second_offset" in site and SECOND.regional not in fitted.posterior:
        found.append(
            f"no reading includes a second bore, so how it differs from the first {theirs}"
        )
    if asked.along and FACE.regional not in fitted.posterior:
        found.append(f"every reading is final, so the share that is reached at the face {theirs}")
    return found


def ignored_settlement(fitted: Fitted, question: Question) -> list[str]:
    """Whether the answer leaves out measured settlement that may have been a collapse."""
    far = discounted(fitted).query("beyond")
    if "section" in question.members:
        far = far[far["section_place"] == question.members["section"]]
    elif "region" in question.labels:
        far = far[far["region"] == question.labels["region"]]
    if far.empty:
        return []
    return [
        f"the fit took {counted(len(far), 'large settlement')} for knocked studs: {_places(far)}. "
        "If the ground really sank that far, this answer understates the risk."
    ]


def _places(readings: pd.DataFrame) -> str:
    return listing(
        f"{r.section} ({r.settlement_mm:g} mm at {r.offset_m:g} m)" for r in readings.itertuples()
    )


def unsettled(fitted: Fitted, question: Question) -> list[str]:
    """Whether the drive or section asked about has poor draws of its own."""
    poor = {
        "drive": fitted.convergence.unsettled_drives,
        "section": fitted.convergence.unsettled_sections,
    }
    return [
        f"the chains disagree about {level} {question.labels[level]}, so this band is unreliable. "
        "Its readings may fit two different troughs: look for a knocked or mislabelled stud."
        for level, names in poor.items()
        if level in question.members
        and fitted.posterior[level].item(question.members[level]) in names
    ]


def extrapolation(fitted: Fitted, region: str | None, site: Site) -> list[str]:
    """Whether the tunnel or its ground is unlike any that was calibrated."""
    sections = fitted.survey.sections
    chosen = np.flatnonzero((sections["region"] == region) | (region is None))
    known = columns_of(with_second(take(fitted._site, chosen), sections.iloc[chosen]))
    asked, found = columns_of(site), []
    depths = np.append(known["axis_depth_m"], known.get("second_axis_depth_m", []))
    known |= dict.fromkeys(("axis_depth_m", "second_axis_depth_m"), depths)
    if np.all(asked.get("second_axis_depth_m") == asked["axis_depth_m"]):
        del asked["second_axis_depth_m"]
    for column in [column for column in known if column in asked]:
        own, values = asked[column], known[column][~np.isnan(known[column])]
        if column == "second_offset_m":  # the side does not matter
            own, values = abs(own), abs(values)
        if (outside := beyond(own, values.min(), values.max())).size:
            word, unit = spoken(column)
            found.append(
                f"{word} {extent(outside)}{unit} lies outside what was calibrated"
                f"{'' if region is None else f' in region {region}'} ({extent(values)}{unit}). "
                "The band does not allow for the error of this extrapolation."
            )
    return found


def untried_depth(recipe: Recipe, depth: float, readings: pd.DataFrame | None = None) -> list[str]:
    """Whether a band below the surface rests on a law that no reading has tested."""
    tried = readings is not None and readings["point_depth_m"].notna().any()
    if tried or not depth or not isinstance(recipe, TroughRecipe):
        return []
    own = recipe.reference.law.has_depth
    law = f"the law {recipe.reference.width_law}" if own else "Mair's law, drawn from clays,"
    return [
        f"with no reading from below the surface, {law} carries the trough down. "
        "The band does not allow for the error of that law."
    ]


def no_data(recipe: Recipe) -> list[str]:
    return [
        f"no monitoring data stands behind this band, only the priors of recipe {recipe.name}. "
        f"{recipe.caution}".strip()
    ]


def against_prior(fitted: Fitted, region: str | None) -> list[str]:
    """Whether a region's readings lie where the priors all but rule out, which holds them back."""
    if region is None:
        return []
    pairs = before_and_after(fitted, region)
    prior, draws = prior_draws(fitted), draws_of(fitted, region)
    spreads = [n for n in (*scatters(fitted.recipe), *drive_scatters(fitted.recipe)) if n in draws]
    odd = []
    for name, (before, after) in (pairs | {n: (prior[n], draws[n]) for n in spreads}).items():
        below = np.mean(before < np.median(after))
        if below > 1 - _ALL_BUT_RULED_OUT or (name in pairs and below < _ALL_BUT_RULED_OUT):
            odd.append(f"{name} {np.median(after):.2g} against about {np.median(before):.2g}")
    if not odd:
        return []
    return [
        f"in region {region}, the readings contradict the priors of recipe {fitted.recipe.name} "
        f"({listing(odd)}). The priors hold the results back, so the bands may be wrong. Check "
        "the units, or fit a recipe with wider priors."
    ]


def resting_on_prior(fitted: Fitted, region: str | None) -> list[str]:
    """Whether the prior, not the data, sets a region's trough; for None, the spread of regions."""
    if region is None:
        spreads = scatter_table(fitted, 0.9, [None]).set_index("name")["set_by_prior"]
        if not spreads[[between_name(name) for name in fitted.recipe.parameters]].any():
            return []
        regions = counted(fitted.posterior.sizes["region"], "region")
        return [f"with {regions} of data, how much regions differ is set mostly by the prior."]
    table = parameter_table(fitted, 0.9, [region])
    marked = table[table["set_by_prior"]]
    if marked.empty:
        return []
    return [
        f"in region {region}, the prior more than the data sets {listing(marked['name'])}. "
        f"The results lean on it. To learn more, add {'; and '.join(marked['needs'].unique())}."
    ]
