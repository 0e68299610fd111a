"""What a user must know before relying on an answer."""

import pandas as pd

from bayespeck.analysis.outliers import discounted
from bayespeck.analysis.question import Question
from bayespeck.analysis.summary import parameter_table, scatter_table
from bayespeck.errors import counted, listing
from bayespeck.inference.fitted import Fitted
from bayespeck.inference.forward import Values, site_of
from bayespeck.inference.priors import between_name

_SAME_SIZE = 1.02  # a 6.25 m machine is no extrapolation from a 6.2 m one


def unconverged(fitted: Fitted) -> list[str]:
    return [] if fitted.convergence.converged else [fitted.convergence.verdict]


def about_fit(fitted: Fitted) -> list[str]:
    """Whether the fit converged, and which readings it all but ignored."""
    far = discounted(fitted)
    if far.empty:
        return unconverged(fitted)
    return [
        *unconverged(fitted),
        f"the fit gave almost no weight to {counted(len(far), 'reading')} far from any trough "
        f"that it expects: {_places(far)}. That is right for a knocked stud or a typing error, "
        "but not for real movement.",
    ]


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


def extrapolation(fitted: Fitted, region: str | None, site: Values) -> list[str]:
    """Whether the tunnel is deeper, shallower, larger or smaller than any that was calibrated."""
    sections = fitted.survey.sections
    known = site_of(sections if region is None else sections[sections["region"] == region])
    found = []
    for name, word, factor in (("axis_depth", "axis depth", 1), ("radius", "diameter", 2)):
        value, least, most = (
            factor * site[name],
            factor * known[name].min(),
            factor * known[name].max(),
        )
        if not least / _SAME_SIZE <= value <= most * _SAME_SIZE:
            span = f"{least:g} m" if least == most else f"{least:g} to {most:g} m"
            found.append(
                f"{word} {value:g} m lies outside what was calibrated"
                f"{'' if region is None else f' in region {region}'} ({span}). "
                "The band does not allow for the error of this extrapolation."
            )
    return found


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
