"""What a calibration expects measurements to be, as draws. Updates and validation score these."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayespeck.ground import trough
from bayespeck.ground.arrays import Floats
from bayespeck.model.family import Family
from bayespeck.model.terms import Values
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.posterior.lineage import Lineage
from bayespeck.posterior.onward import Onward
from bayespeck.recipes.schema import Recipe
from bayespeck.recipes.site import Site, gather, take, with_second, without_second
from bayespeck.seeds import stream
from bayespeck.survey.columns import DAYS, SECTION_KEY
from bayespeck.survey.dataset import Survey
from bayespeck.survey.summaries import summary_facts


def measurements(readings: pd.DataFrame, summaries: pd.DataFrame) -> pd.DataFrame:
    """The readings and then, with no offset, each maximum that a summary states or implies."""
    stated, width, loss = summary_facts(summaries).to_numpy(float).T
    implied = 1000 * trough.max_settlement(loss / 100, width, summaries["diameter_m"] / 2)
    maxima = summaries[SECTION_KEY].assign(
        point="", settlement_mm=implied.where(np.isnan(stated), stated)
    )
    return pd.concat([readings, maxima.dropna()], ignore_index=True)


def places_of(labels: pd.DataFrame) -> dict[tuple[str, ...], int]:
    """The place of each row, by its labels."""
    return {names: k for k, names in enumerate(labels.itertuples(index=False, name=None))}


def sites_of(survey: Survey, recipe: Recipe) -> dict[tuple[str, ...], Site]:
    """The site of each section, by its region, drive and name."""
    site, rows = gather(survey, recipe).site, survey.sections.to_dict("records")
    return {
        tuple(r[c] for c in SECTION_KEY): with_second(take(site, k), r) for k, r in enumerate(rows)
    }


def replicated(
    fitted: Fitted, lineage: Lineage, survey: Survey, measured: pd.DataFrame, seed: int
) -> Iterator[tuple[pd.DataFrame, Floats]]:
    """Each section's rows of `measured`, with what might have been read there, by (draw, row).

    A region, drive or section that the calibration has keeps its own draws, and a new section
    follows its neighbours. A stud with timed readings goes on from those.
    """
    known, sites, rng = (
        model_of(fitted).levels,
        sites_of(survey, fitted.recipe),
        stream(seed, "score"),
    )
    for labels, given in zip(sites, lineage.predictor_sites(survey.sections), strict=True):
        sites[labels] = {**sites[labels], **given}
    sections = places_of(known.sections[SECTION_KEY])
    readings_of = fitted.survey.readings.groupby(known.reading_section).indices
    lines, chainages = places_of(known.drives), survey.sections.set_index(SECTION_KEY)["chainage_m"]
    measured_at = measured.join(chainages, on=SECTION_KEY)["chainage_m"]
    for (region, drive), on_drive in measured.groupby(["region", "drive"]):
        place = known.regions.index(region) if region in known.regions else None
        parent = lineage.region(place, repr(region))
        line = lines.get((region, drive))
        values = lineage.drive(parent, line if known.has_drives else None, repr((region, drive)))
        walk = lineage.walk(values, line)
        for (chainage, name), rows in on_drive.groupby([measured_at, "section"], dropna=False):
            place = sections.get(labels := (region, drive, name))
            above = walk.to(chainage, repr(labels)) if place is None else values
            second = place is not None and bool(known.read_over_two[place])
            drawn = lineage.section(above, sites[labels], place, repr(labels), second)
            family, site = lineage.model.family, sites[labels]
            past = fitted.survey.readings.iloc[readings_of.get(place, [])]
            if past[DAYS].notna().any():
                if not second and rows["with_second"].isna().all():
                    site = without_second(site)
                yield rows, Onward(family, drawn, site, past, rng).readings(rows)
            else:
                yield rows, _of_section(family, drawn, site, rows, rng)


def _of_section(
    family: Family, values: Values, site: Site, rows: pd.DataFrame, rng: np.random.Generator
) -> Floats:
    if rows["offset_m"].isna().all():  # a summary's maximum
        greatest, _, _ = family.summary_values(values, site)
        return np.c_[rng.lognormal(np.log(greatest), family.summary_error)]
    likelihood, columns = family.at_one_section(rows, values, site)
    return likelihood.draw(columns, rng)
