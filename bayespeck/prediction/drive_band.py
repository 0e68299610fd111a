"""The band along a monitored drive, as the report draws it over the readings."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayespeck.model.noise import draw_error
from bayespeck.posterior.draws import BOUNDS, tails
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.posterior.lineage import Lineage
from bayespeck.posterior.neighbours import monitored_along
from bayespeck.posterior.replicates import measurements
from bayespeck.prediction.measured import at_moment
from bayespeck.recipes.site import take, with_second
from bayespeck.seeds import stream
from bayespeck.survey.columns import SECTION_KEY, WHERE
from bayespeck.survey.labels import joined_labels

_FEWEST_SECTIONS, _PLACES = 3, 160
_BEYOND = 0.08  # of the monitored length, at either end
_ON_THE_AXIS_M = 1.0


class DriveBand(NamedTuple):
    """`band` has chainage_m, and lower, median and upper in mm; `readings` has settlement_mm."""

    band: pd.DataFrame
    readings: pd.DataFrame


def followed_drives(fitted: Fitted) -> dict[str, int]:
    """The place of each drive that has chainages enough for a band, by its name."""
    drives = model_of(fitted).levels.drives.itertuples(index=False)
    return {
        joined_labels(labels): line
        for line, labels in enumerate(drives)
        if monitored_along(fitted, line).nunique() >= _FEWEST_SECTIONS
    }


def drive_band(fitted: Fitted, line: int, level: float) -> DriveBand:
    """The band for the final reading of a new stud over the axis, beside those that were read.

    Each place takes the tunnel and the ground of the nearest monitored section.
    """
    levels, monitored = model_of(fitted).levels, monitored_along(fitted, line)
    lineage, sections = Lineage(fitted.recipe, fitted, 1, fitted.seed), fitted.survey.sections
    region = lineage.region(int(levels.drive_region[line]))
    walk = lineage.walk(lineage.drive(region, line if levels.has_drives else None), line)
    beyond, rows = _BEYOND * np.ptp(monitored), []
    given = dict(
        zip(monitored.index, lineage.predictor_sites(sections.loc[monitored.index]), strict=True)
    )
    count = int(np.clip(len(monitored), _PLACES, 2 * _PLACES))
    for chainage in np.linspace(monitored.min() - beyond, monitored.max() + beyond, count):
        nearest = (monitored - chainage).abs().idxmin()
        site = with_second(take(model_of(fitted).site, nearest), sections.iloc[nearest])
        site |= given[nearest]
        # With one label the places share their random numbers, so that the band is smooth.
        values = lineage.section(walk.to(chainage, "band"), site, None)
        movement = lineage.model.family.movement(values, site, 0.0)
        error = draw_error(values, movement.size, stream(fitted.seed, "reading"))
        read = movement.at(np.zeros((1, 1)))[0] + error
        rows.append([chainage, *np.quantile(read, tails(level))])
    read = measurements(at_moment(fitted, None), sections).merge(
        sections.loc[monitored.index, [*SECTION_KEY, "chainage_m", "second_offset_m"]]
    )
    final = read[WHERE].isna().all(axis=1) & ~(read["offset_m"].abs() > _ON_THE_AXIS_M)
    final &= read["with_second"].notna() == read["second_offset_m"].notna()
    band = pd.DataFrame(rows, columns=["chainage_m", *BOUNDS])
    return DriveBand(band, read.loc[final, ["chainage_m", "settlement_mm"]])
