"""The watch list: each point that is still being read, with where it is heading."""

import numpy as np
import pandas as pd

from bayespeck.posterior.chances import Chances
from bayespeck.posterior.draws import BOUNDS, tails
from bayespeck.posterior.fitted import Fitted, draws_by_section, model_of
from bayespeck.posterior.lineage import Lineage
from bayespeck.posterior.onward import Onward
from bayespeck.prediction.moving.forecast import Followed, Forecast
from bayespeck.recipes.site import take, with_second
from bayespeck.seeds import stream
from bayespeck.survey.columns import DAYS, LABELS, READING
from bayespeck.survey.doubts import MOVING_MM_A_DAY
from bayespeck.survey.timed.since_face import ONE_DAY
from bayespeck.survey.timed.thinning import LIVE_DAYS

USUAL_LIMIT = 30.0  # mm
HEADING, EXCEEDED, CLEAR = STATUSES = "heading", "exceeded", "clear"
LEAST_CHANCE = 0.05  # of exceeding its limit, for a point to be heading there
_DRAWS = 500  # of each chain
_AT_A_TIME = 100  # sections


def watch_list(fitted: Fitted, limit_mm: float | None, level: float) -> pd.DataFrame:
    """A row for each timed point that was read in the survey's last 30 days.

    The columns are those of `Changes.watch`. A section's own limit comes before `limit_mm`.
    """
    model, values = model_of(fitted), draws_by_section(fitted, _DRAWS)
    readings = fitted.survey.readings.assign(place=model.levels.reading_section)
    dates = readings["date"].where(readings[DAYS].notna())
    since = dates.max() - LIVE_DAYS * ONE_DAY
    places, rng = readings["place"][dates > since].unique(), stream(fitted.seed, "watch")
    limits, tables = fitted.survey.sections["limit_mm"].fillna(limit_mm or USUAL_LIMIT), []
    for some in np.split(places, range(_AT_A_TIME, len(places), _AT_A_TIME)):
        past = readings[readings["place"].isin(some)]
        studs = Onward(model.family, values, model.sites["section"], past, rng)
        latest = studs.latest[studs.latest["date"] > since]
        final, limit = studs.final(latest), latest["place"].map(limits)
        chances = Chances(len(final), len(final))
        tables.append(
            latest[[*LABELS, "point_depth_m", "date", DAYS, *READING]].assign(
                **dict(zip(BOUNDS, np.quantile(final, tails(level), axis=0), strict=True)),
                limit_mm=limit,
                probability=[chances.of(over)[0] for over in (final > limit.to_numpy()).T],
            )
        )
    table = pd.concat(tables)
    beyond, likely = (
        table["settlement_mm"] > table["limit_mm"],
        table["probability"] >= LEAST_CHANCE,
    )
    status = pd.Series(np.select([beyond, likely], [EXCEEDED, HEADING], CLEAR), table.index)
    nearness = table["median"] / table["limit_mm"]
    order = np.lexsort((-nearness, -table["probability"], status.map(STATUSES.index)))
    return table.assign(status=status).iloc[order].reset_index(drop=True)


def point_forecast(fitted: Fitted, reading: int, level: float) -> Forecast:
    """The forecast for the point whose latest reading has that label in the survey."""
    model, lineage = model_of(fitted), Lineage(fitted.recipe, fitted, 1, fitted.seed)
    place = int(model.levels.reading_section[reading])
    region = lineage.region(int(model.levels.section_region[place]))
    drive = lineage.drive(region, int(model.levels.section_drive[place]))
    site = with_second(take(model.site, place), fitted.survey.sections.iloc[place])
    values = lineage.section(drive, site, place, second="second_offset" in site)
    followed = Followed(fitted, place, values, stream(fitted.seed, "forecast"))
    latest = fitted.survey.readings.loc[[reading]].assign(place=0)
    return followed.forecast(latest, MOVING_MM_A_DAY, level)
