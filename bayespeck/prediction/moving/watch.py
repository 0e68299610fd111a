"""The watch list: each point that is still being read, with where it is heading."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import numpy as np
import pandas as pd

from bayespeck.model.movement import Movement
from bayespeck.posterior.draws import interval
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.posterior.lineage import Lineage
from bayespeck.prediction.moving.followed import Followed
from bayespeck.prediction.moving.forecast import Forecast
from bayespeck.recipes.site import take, with_second
from bayespeck.seeds import stream
from bayespeck.survey.columns import DAYS, LABELS, READING
from bayespeck.survey.dataset import is_timed
from bayespeck.survey.doubts import MOVING_MM_A_DAY, point_names, spoken_point
from bayespeck.survey.timed.since_face import ONE_DAY
from bayespeck.survey.timed.thinning import LIVE_DAYS
from bayespeck.wording.messages import Message, listing

USUAL_LIMIT = 30.0  # mm
HEADING, EXCEEDED, CLEAR = STATUSES = "heading", "exceeded", "clear"
LEAST_CHANCE = 0.05  # of exceeding its limit, for a point to be heading there


def watch_list(fitted: Fitted, limit_mm: float | None, level: float) -> pd.DataFrame:
    """A row for each timed point that was read in the survey's last 30 days.

    The columns are those of `Changes.watch`. A section's own limit comes before `limit_mm`.
    """
    readings, lineage = fitted.survey.readings, Lineage(fitted.recipe, fitted, 1, fitted.seed)
    dates = readings["date"].where(readings[DAYS].notna())
    lately = dates > dates.max() - LIVE_DAYS * ONE_DAY
    places = np.unique(model_of(fitted).levels.reading_section[lately])
    limits, found = fitted.survey.sections["limit_mm"].fillna(limit_mm or USUAL_LIMIT), {}
    for place, section, movement_at in _sections(fitted, lineage, places):
        latest = section.latest[lately[section.latest.index]]
        for label, depth in latest["point_depth_m"].fillna(0.0).items():
            final = section.final(latest.loc[[label]], movement_at(depth))
            chance, _ = lineage.chances(monitored=True).of(final > limits[place])
            found[label] = interval(final, level) | {
                "limit_mm": limits[place],
                "probability": chance,
            }
    shown = readings[[*LABELS, "point_depth_m", "date", DAYS, *READING]]
    table = shown.join(pd.DataFrame.from_dict(found, "index"), how="inner")
    beyond, likely = (
        table["settlement_mm"] > table["limit_mm"],
        table["probability"] >= LEAST_CHANCE,
    )
    status = pd.Series(np.select([beyond, likely], [EXCEEDED, HEADING], CLEAR), table.index)
    nearness = table["median"] / table["limit_mm"]
    order = np.lexsort((-nearness, -table["probability"], status.map(STATUSES.index)))
    return table.assign(status=status).iloc[order].reset_index(drop=True)


def heading_for_limit(fitted: Fitted, limit_mm: float, level: float) -> list[str]:
    """A warning of the points on the watch list that are heading for their limit, if any are."""
    if not is_timed(fitted.survey):
        return []
    rows = watch_list(fitted, limit_mm, level).query("status == @HEADING")
    names = listing(
        Message("point_with_chance", point=spoken_point(name), chance=100 * chance, limit=limit)
        for name, chance, limit in zip(
            point_names(rows), rows["probability"], rows["limit_mm"], strict=True
        )
    )
    return [Message("points_heading_for_limit", names=names)] if names else []


def point_forecast(fitted: Fitted, reading: int, level: float) -> Forecast:
    """The forecast for the point whose latest reading is that row of the survey."""
    place = model_of(fitted).levels.reading_section[reading]
    lineage = Lineage(fitted.recipe, fitted, 1, fitted.seed)
    ((_, section, movement_at),) = _sections(fitted, lineage, [place])
    latest = section.latest.loc[[reading]]
    movement = movement_at(latest["point_depth_m"].fillna(0.0).item())
    return section.forecast(latest, movement, MOVING_MM_A_DAY, level)


def _sections(
    fitted: Fitted, lineage: Lineage, places: Iterable[int]
) -> Iterator[tuple[int, Followed, Callable[[float], Movement]]]:
    """Each of these monitored sections, and its movement at any depth in m."""
    model, levels = model_of(fitted), model_of(fitted).levels

    @cache
    def drive(line: int) -> dict[str, np.ndarray]:
        return lineage.drive(lineage.region(int(levels.drive_region[line])), line)

    for place in places:
        site = with_second(take(model.site, place), fitted.survey.sections.iloc[place])
        site |= lineage.predictor_sites(fitted.survey.sections.iloc[[place]])[0]
        above, second = drive(int(levels.section_drive[place])), levels.read_over_two[place]
        values = lineage.section(above, site, place, second=bool(second))
        section = Followed(fitted, place, values, stream(fitted.seed, "watch"))
        yield place, section, partial(model.family.movement, values, site)
