"""Forecasts of what was held out, ours and the papers', each measurement scored.

A forecast is its quantiles at `SHARES`. Its CRPS is then twice the mean quantile loss, which stays
finite however heavy the tails.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Floats
from bayespeck.model.hierarchy import family_of
from bayespeck.model.troughs.trough_quantities import CENTRE, FIRST_TROUGH, SECOND_TROUGH
from bayespeck.posterior.draws import BOUNDS, quantiles, tails
from bayespeck.posterior.fitted import Fitted
from bayespeck.posterior.lineage import Lineage
from bayespeck.posterior.replicates import measurements, replicated, sites_of
from bayespeck.recipes.schema import TroughRecipe
from bayespeck.recipes.site import Site, second_site
from bayespeck.survey.columns import DAYS, LABELS, READING, SECTION_KEY, STATE
from bayespeck.survey.dataset import Survey, is_timed
from bayespeck.validation import classical

SHARES = (np.arange(200) + 0.5) / 200
_DRAWS = 4000
_LAST_FEW = 5  # sections


def held_name(level: float) -> str:
    return f"held_{level}"


def ours(fitted: Fitted, held: Survey, levels: Sequence[float], seed: int) -> pd.DataFrame:
    """Each held-out measurement with its forecast and scores. Its bounds hold the first level."""
    measured = _measured(held)
    lineage = Lineage(fitted.recipe, fitted, _DRAWS, seed, held.sections, is_timed(held))
    shares = [*SHARES, *np.ravel([tails(level) for level in levels])]
    found, below = np.zeros((len(measured), len(shares))), np.zeros(len(measured))
    for rows, possible in replicated(fitted, lineage, held, measured, seed):
        found[rows.index] = quantiles(np.sort(possible.T, axis=1), shares)
        below[rows.index] = (possible < rows["settlement_mm"].to_numpy()).mean(axis=0)
    bounds = dict(zip(levels, np.split(found[:, len(SHARES) :], len(levels), axis=1), strict=True))
    return _scored(measured, found[:, : len(SHARES)], bounds, below)


def papers(
    recipe: TroughRecipe, kept: Survey, held: Survey, levels: Sequence[float]
) -> pd.DataFrame:
    """The region's envelope, as a uniform distribution, and the curve of its median α and β.

    A region with no section to regress takes the envelope of them all.
    """
    factors, measured, sites = _factors(recipe, kept), _measured(held), sites_of(held, recipe)
    bounds = np.zeros((len(measured), len(BOUNDS)))
    for region, in_region in measured.groupby("region"):
        in_region_factors = factors[factors["region"] == region]
        alpha, beta = (
            classical.factor_range((in_region_factors if len(in_region_factors) else factors)[n])
            for n in ("alpha", "beta")
        )
        for labels, rows in in_region.groupby(SECTION_KEY):
            bounds[rows.index] = np.sort(_curves(recipe, alpha, beta, sites[labels], rows).T)
    return envelope_scored(measured, bounds, levels)


def last_few(
    recipe: TroughRecipe, kept: Survey, held: Survey, levels: Sequence[float]
) -> pd.DataFrame:
    """The rule "the same as the last few": the nearest kept sections of the drive give the α.

    β is the region's median. The curve has their median α, and the envelope their least and most.
    """
    measured, sites, factors = _measured(held), sites_of(held, recipe), _factors(recipe, kept)
    known, bounds = _measured(kept), np.zeros((len(measured), len(BOUNDS)))
    for (region, drive), on_drive in measured.groupby(["region", "drive"]):
        in_region = factors["beta"][factors["region"] == region]
        beta = np.full(1, (in_region if len(in_region) else factors["beta"]).median())
        labelled = pd.DataFrame({"region": [region], "drive": [drive]})
        behind, ahead = kept.sections.merge(labelled), held.sections.merge(labelled)
        behind = behind.merge(known[SECTION_KEY].drop_duplicates())
        nearest = (behind["chainage_m"] - ahead["chainage_m"].mean()).abs().nsmallest(_LAST_FEW)
        alphas = _alphas(recipe, kept, known.merge(behind.loc[nearest.index, SECTION_KEY]), beta)
        alpha = np.quantile(list(alphas.values()) or [1.0], [0, 0.5, 1])
        for labels, rows in on_drive.groupby(SECTION_KEY):
            bounds[rows.index] = np.sort(
                _curves(recipe, alpha, beta.repeat(3), sites[labels], rows).T
            )
    return envelope_scored(measured, bounds, levels)


def envelope_scored(
    measured: pd.DataFrame, bounds: Floats, levels: Sequence[float]
) -> pd.DataFrame:
    """Scores for an envelope, by (row, bound), that is taken as a uniform distribution."""
    lower, width = bounds[:, 0], bounds[:, 2] - bounds[:, 0]
    below = ((measured["settlement_mm"] - lower) / np.maximum(width, 1e-12)).clip(0, 1)
    spread = lower[:, None] + width[:, None] * SHARES
    return _scored(measured, spread, dict.fromkeys(levels, bounds), below)


def _measured(survey: Survey) -> pd.DataFrame:
    return measurements(survey.readings, survey.sections)


def _curves(
    recipe: TroughRecipe, alpha: Floats, beta: Floats, site: Site, rows: pd.DataFrame
) -> Floats:
    """The papers' settlement in mm, by (pair of α and β, row).

    A second bore loses as much as the first, and half is reached at a face.
    """
    first = classical.corrected(recipe, alpha, beta, site)
    if rows["offset_m"].isna().all():
        return first[0][:, None]
    values = dict(zip(FIRST_TROUGH, first, strict=True)) | {CENTRE: 0.0}
    if "second_offset" in site:
        second = classical.corrected(
            recipe, alpha, beta, second_site(site, site["second_axis_depth"])
        )
        values |= dict(zip(SECOND_TROUGH, second, strict=True))
    likelihood, columns = family_of(recipe).at_one_section(rows, values, site)
    return likelihood.expected(columns)[0]


def _factors(recipe: TroughRecipe, survey: Survey) -> pd.DataFrame:
    """α and β by section. With no array or full summary, β is 1 and α is by least squares."""
    found = pd.concat(
        [classical.regress(survey, recipe)[0], classical.of_summaries(survey, recipe)]
    )
    if len(found):
        return found
    alphas = _alphas(recipe, survey, _measured(survey), np.ones(1))
    rows = [(labels[0], alpha, 1.0) for labels, alpha in alphas.items()]
    return pd.DataFrame(rows or [("", 1.0, 1.0)], columns=["region", "alpha", "beta"])


def _alphas(
    recipe: TroughRecipe, survey: Survey, measured: pd.DataFrame, beta: Floats
) -> dict[tuple[str, ...], float]:
    """By its labels, the α of each section in `measured`: by least squares, for this one β."""
    sites, alphas = sites_of(survey, recipe), {}
    for labels, rows in measured.groupby(SECTION_KEY):
        (unit,) = _curves(recipe, np.ones(1), beta, sites[labels], rows)
        alphas[labels] = unit @ rows["settlement_mm"] / (unit @ unit + 1e-12)
    return alphas


def _scored(
    measured: pd.DataFrame, spread: Floats, bounds: Mapping[float, Floats], below: Floats
) -> pd.DataFrame:
    value = measured["settlement_mm"].to_numpy()
    miss = value[:, None] - spread
    when = ["date", DAYS] if measured[DAYS].notna().any() else []
    return measured[[*LABELS, *READING, *STATE, *when]].assign(
        **dict(zip(BOUNDS, next(iter(bounds.values())).T, strict=True)),
        pit=below,
        crps_mm=2 * (miss * (SHARES - (miss < 0))).mean(axis=1),
        **{
            held_name(level): (b[:, 0] <= value) & (value <= b[:, 2]) for level, b in bounds.items()
        },
    )
