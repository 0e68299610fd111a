"""Risk along a route. Its sections are drawn jointly, since they share a region and a drive."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayespeck import notebook
from bayespeck.errors import InputError
from bayespeck.files import PathLike
from bayespeck.ground.arrays import Array
from bayespeck.importing.formats.opening import Data
from bayespeck.importing.plans import place_buildings
from bayespeck.posterior.chances import Chances
from bayespeck.posterior.draws import BOUNDS, tails
from bayespeck.posterior.fitted import Fitted
from bayespeck.posterior.lineage import Lineage
from bayespeck.prediction import buildings, caveats, exceeded, tunnel
from bayespeck.prediction.answer import Prediction, choices_of, of_section, predict_one
from bayespeck.prediction.question import ask, from_priors
from bayespeck.prediction.request import Request, Where, parted, request
from bayespeck.prediction.risk import CHANCE, Outcomes
from bayespeck.prediction.routes import route_tables as tables
from bayespeck.prediction.routes.planning import Plan, plan_of
from bayespeck.recipes.schema import Recipe
from bayespeck.recipes.site import take, with_second
from bayespeck.survey.columns import SECTION_KEY
from bayespeck.wording.messages import listing

_ROUTES = 20_000
_OWN = "own"
_COUNT = [*CHANCE, "expected_sections", *BOUNDS]


@dataclass(frozen=True, eq=False)
class Route:
    """The answer for many sections at once. Intervals hold `level`, equal-tailed.

    `sections` has a row for each, in the order given, with the risk at its first limit. `bands`
    has their bands, `predictions` the whole answer for each, and `buildings` any screening.

    `exceedance` has a row for each limit, where a blank limit_mm means each section's own: the
    probability that any section exceeds it, its Monte Carlo error, how many will
    (expected_sections, lower, median, upper), and the greatest median volume loss that keeps the
    probability at `risk`. `alerts` and, under a shield, `heave_exceedance` are alike.
    """

    level: float
    risk: float
    sections: pd.DataFrame
    predictions: tuple[Prediction, ...]
    exceedance: pd.DataFrame
    alerts: pd.DataFrame
    heave_exceedance: pd.DataFrame
    buildings: pd.DataFrame | None
    warnings: tuple[str, ...]

    @property
    def bands(self) -> pd.DataFrame:
        """By section and offset_m, with the bounds of the simultaneous band beside them."""
        return tables.bands(self.sections[SECTION_KEY], self.predictions)

    def save(self, path: PathLike) -> list[str]:
        """Write a workbook (.xlsx), or CSV files whose names begin alike. Return their names."""
        return tables.save(path, tables.of_route(self), self.warnings)

    def _repr_html_(self) -> str:
        shown = {
            "The whole route": self.exceedance,
            "Sections": self.sections,
            "Buildings": self.buildings,
        }
        return notebook.shown("Risk along a route", shown, self.warnings)


class _Tally:
    """For each draw, how many sections have exceeded each threshold so far."""

    def __init__(self) -> None:
        self.exceeded: dict[tuple[str, Any, float], Array] = defaultdict(int)
        self.allowed: dict[Any, Array] = {}
        self.too_late: dict[Any, Array] = defaultdict(bool)  # a monitored section exceeds it

    def add(self, own: Outcomes, limits: Mapping[Any, float], asked: Request) -> None:
        for key, limit in limits.items():
            self.exceeded["settlement", key, 1.0] += (own.greatest > limit).astype(np.int32)
            for share in dict.fromkeys(asked.alerts):
                self.exceeded["alert", key, share] += (own.watched > share * limit).astype(np.int32)
            if limit in own.allowed:
                self.allowed[key] = np.minimum(self.allowed.get(key, np.inf), own.allowed[limit])
            else:
                self.too_late[key] |= own.greatest > limit
        for limit in dict.fromkeys(asked.heave_limits):
            self.exceeded["heave", limit, 1.0] += np.greater(own.heave, limit).astype(np.int32)

    def table(self, kind: str, asked: Request, chances: Chances) -> pd.DataFrame:
        rows = []
        row_limits_first = sorted(self.exceeded.items(), key=lambda item: item[0][1] != _OWN)
        for (own, key, share), count in row_limits_first:
            if own == kind:
                probability, error = chances.of(count > 0)
                bounds = np.quantile(count, tails(asked.level), method="inverted_cdf")
                allowed = np.nan
                if key in self.allowed:
                    losses = np.where(self.too_late[key], 0.0, self.allowed[key])
                    allowed = np.quantile(losses, asked.risk)
                counts = [max(count.mean(), probability), *bounds.tolist()]
                limit = np.nan if key == _OWN else key
                rows.append([limit, share, probability, error, *counts, allowed])
        table = pd.DataFrame(
            rows, columns=["limit_mm", "fraction", *_COUNT, "allowed_volume_loss_pct"]
        )
        spare = {"settlement": ["fraction"], "alert": ["allowed_volume_loss_pct"]}
        return table.drop(columns=spare.get(kind, ["fraction", "allowed_volume_loss_pct"]))


def respond(
    recipe: Recipe, fitted: Fitted | None, sections: Data | None, given: Mapping[str, Any]
) -> Prediction | Route:
    """From a user's arguments. With no calibration, from the recipe's priors."""
    asked = dict(given)
    where = {name: asked.pop(name, None) for name in Where.__annotations__ if fitted}
    if sections is None:
        question = ask(fitted._levels, **where) if fitted else from_priors(recipe)
        return predict_one(recipe, fitted, question, asked)
    if where.get("section") is not None:
        raise InputError("--section cannot go with --sections. List it in the table instead.")
    return _route(recipe, fitted, sections, where, asked)


def _route(
    recipe: Recipe,
    fitted: Fitted | None,
    data: Data,
    where: Mapping[str, Any],
    asked: Mapping[str, Any],
) -> Route:
    (wanted, ground), choices, notes = parted(asked), choices_of(asked), list[str]()
    given = {name: asked[name] for name in ("depth", "diameter") if asked.get(name) is not None}
    state = {name: wanted[name] for name in tunnel.STATE_COLUMNS if wanted.get(name) is not None}
    if not state.get("point_depth"):  # the surface is the default, not a wish
        state.pop("point_depth", None)
    plan = plan_of(recipe, fitted, data, where, given | ground | state, choices, notes)
    walls = buildings.read(recipe, asked, choices, notes)
    choices.check_used()
    notes += choices.idle()
    placed = {} if walls is None else place_buildings(walls, plan.sections)
    sites, limits, requests = _requests(recipe, plan, wanted, notes)
    placed = {k: buildings.founded(w, sites[k], requests[k].point_depth) for k, w in placed.items()}
    first, findings = requests[0], dict[int, list[exceeded.Finding]]()

    lineage = Lineage(recipe, fitted.posterior if fitted else None, _ROUTES, first.seed)
    predictions, tally, screened = dict[int, Prediction](), _Tally(), dict[int, dict[str, Any]]()
    by_drive: dict[tuple[str, str], list[int]] = defaultdict(list)
    for place, labels in enumerate(plan.sections[["region", "drive"]].itertuples(index=False)):
        by_drive[plan.questions[place].labels.get("region", labels[0]), labels[1]].append(place)
    for (region, drive), places in by_drive.items():
        known = plan.questions[places[0]].members
        parent = lineage.region(known.get("region"), repr(region))
        values = lineage.drive(parent, known.get("drive"), repr((region, drive)))
        for place in places:
            question, own = plan.questions[place], requests[place]
            label = repr((region, drive, plan.sections["section"].iloc[place]))
            predictions[place], movement, outcomes, findings[place] = of_section(
                recipe, fitted, lineage, values, question, sites[place], own, label
            )
            tally.add(outcomes, limits[place], own)
            if place in placed:
                chances = lineage.chances("section" in question.members)
                rows = buildings.screen(movement, placed[place], own.level, chances)
                screened |= dict(zip(placed[place].index, rows, strict=True))

    ordered = tuple(predictions[place] for place in sorted(predictions))
    table = None if walls is None else pd.DataFrame([screened[k] for k in sorted(screened)])
    chances = lineage.chances(any("section" in question.members for question in plan.questions))
    warnings = exceeded.warnings(found for place in sorted(findings) for found in findings[place])
    warnings += _warnings(recipe, fitted, plan, requests, notes)
    warnings += [] if table is None else buildings.below_the_surface(recipe, table)
    return Route(
        first.level,
        first.risk,
        tables.sections(plan.sections, ordered),
        ordered,
        exceedance=tally.table("settlement", first, chances),
        alerts=tally.table("alert", first, chances),
        heave_exceedance=tally.table("heave", first, chances),
        buildings=table,
        warnings=tuple(warnings),
    )


def _requests(
    recipe: Recipe, plan: Plan, wanted: Mapping[str, Any], notes: list[str]
) -> tuple[list[dict[str, Array]], list[dict[Any, float]], list[Request]]:
    """Each section's site, its limits by the name of their row, and what is wanted of it."""
    sites, limits, requests, unlimited = [], [], [], []
    own_limits = plan.sections["limit_mm"].notna().any()
    for place, row in enumerate(plan.sections.to_dict("records")):
        sites.append(with_second(take(plan.site, place), row))
        state = {
            name: row[column]
            for name, column in tunnel.STATE_COLUMNS.items()
            if pd.notna(row[column])
        }
        asked = request(recipe, sites[-1], **{**wanted, **state})
        own = row["limit_mm"] if pd.notna(row["limit_mm"]) else next(iter(asked.limits), None)
        limits.append(({_OWN: own} if own and own_limits else {}) | {v: v for v in asked.limits})
        requests.append(replace(asked, limits=list(dict.fromkeys(limits[-1].values()))))
        unlimited += [row["section"]] * (own is None)
    if unlimited:
        notes.append(
            f"these sections have no limit, and do not count in the route's risk: "
            f"{listing(unlimited)}. Give a column limit_mm, or --limit."
        )
    return sites, limits, requests


def _warnings(
    recipe: Recipe, fitted: Fitted | None, plan: Plan, requests: list[Request], notes: list[str]
) -> list[str]:
    """Those of each drive's new sections together, and of each monitored section."""
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for place, question in enumerate(plan.questions):
        groups[tuple(question.labels.values())].append(place)
    # What holds for a depth, or for the passing face, is said if any section asks for it.
    depth = max(one.point_depth for one in requests)
    along = next((one.along for one in requests if one.along), [])
    asked = replace(requests[0], point_depth=depth, along=along)
    found: list[str] = []
    regions_told = set()
    for places in groups.values():
        question = plan.questions[places[0]]
        region = question.labels.get("region")
        if fitted and "section" in question.members and region in regions_told:
            found += caveats.unsettled(fitted, question)
            found += caveats.ignored_settlement(fitted, question)
            continue
        regions_told.add(region)
        site = with_second(take(plan.site, places), plan.sections.iloc[places])
        found += caveats.about_prediction(recipe, fitted, question, site, asked, notes)
    if fitted and not fitted._levels.has_drives and len(plan.questions) > 1:
        found.append(
            "the calibration names no drives, so sections share only their region. On a real drive "
            "they tend to exceed a limit together, so the count may vary more than is shown."
        )
    return list(dict.fromkeys(found))
