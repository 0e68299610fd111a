"""New readings held against what a calibration expected of them, before it learns from them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayespeck.analysis import generate
from bayespeck.analysis.draws import BOUNDS, flat, interval, tails
from bayespeck.analysis.lineage import Lineage
from bayespeck.analysis.movement import expected
from bayespeck.errors import listing
from bayespeck.ground.arrays import Array
from bayespeck.inference.fitted import Fitted
from bayespeck.inference.forward import Values
from bayespeck.inference.priors import SECTION_TROUGH, drive_factors
from bayespeck.inference.schema import Recipe, TroughRecipe
from bayespeck.inference.site import Site, gather, take, with_second
from bayespeck.seeds import stream
from bayespeck.survey.columns import LABELS, READING, SECTION_KEY, STATE
from bayespeck.survey.merging import Merged
from bayespeck.survey.readings import studs

SURPRISE = 0.01  # the share of ordinary readings that are listed
_DRAWS = 8_000
_WORSE = 0.05  # the share of ordinary drives that are warned of
_RATIOS = (0.1, 10.0)
_MUCH_WORSE, _LIKELY = 1.25, 0.9


@dataclass(frozen=True, eq=False)
class Changes:
    """What an update brought, and how it compared with the calibration before it.

    `added` and `replaced` count readings, and `known` those that the calibration had already.
    `readings` has each new one, with the 99 % band that was expected of it, `p_deeper` that it
    would settle as much or more, and whether it is `surprising`. A summary's Smax has no offset.
    `drives` has, for each drive, how many times the expected settlement its new sections show
    (`ratio`), the chance of so much (`p_deeper`), and whether that is a warning (`worse`).
    """

    added: int
    replaced: int
    known: int
    readings: pd.DataFrame
    drives: pd.DataFrame
    warnings: tuple[str, ...]


def score(fitted: Fitted, merged: Merged, seed: int) -> Changes:
    recipe, old, sections = fitted.recipe, fitted._levels, merged.survey.sections
    lineage, rng = Lineage(recipe, fitted.posterior, _DRAWS, seed), stream(seed, "score")
    site, chances = gather(merged.survey, recipe).site, lineage.chances(monitored=True)
    places, known = _places(sections[SECTION_KEY]), _places(old.sections[SECTION_KEY])
    drives = _places(old.drives) if old.has_drives else {}
    summaries = merged.summaries.dropna(subset="max_settlement_mm")
    fresh = pd.concat(
        [
            merged.readings,
            summaries[SECTION_KEY].assign(point="", settlement_mm=summaries["max_settlement_mm"]),
        ],
        ignore_index=True,
    )
    scores, verdicts = np.zeros((len(fresh), 4)), []
    for (region, drive), on_drive in fresh.groupby(["region", "drive"]):
        place = old.regions.index(region) if region in old.regions else None
        parent = lineage.region(place, repr(region))
        values = lineage.drive(parent, drives.get((region, drive)), repr((region, drive)))
        total, weights = np.zeros(1 + lineage.size), 0.0
        for name, rows in on_drive.groupby("section"):
            labels = (region, drive, name)
            row, was = sections.iloc[places[labels]], known.get(labels)
            own = with_second(take(site, places[labels]), row)
            second = was is not None and pd.notna(old.sections["second_offset_m"].iloc[was])
            drawn = lineage.section(values, own, was, repr(labels), second)
            possible = _replicates(recipe, drawn, own, rows, rng)
            measured = rows["settlement_mm"].to_numpy()
            bounds = np.quantile(possible, tails(1 - SURPRISE), axis=0)
            deeper = [chances.of(column)[0] for column in (possible >= measured).T]
            scores[rows.index] = np.column_stack([*bounds, deeper])
            # How many times the expected movement the section shows, by least squares.
            times = np.vstack([measured, possible]) @ bounds[1] / (bounds[1] @ bounds[1] + 1e-12)
            logs = np.log(np.clip(times, *_RATIOS))
            weight = (times[1:] > _RATIOS[0]).mean() ** 4 / (logs[1:].var() + 0.01)
            total, weights = total + weight * logs, weights + weight
        ratio = np.exp((total[0] - np.median(total[1:])) / (weights + 1e-12))
        chance = chances.of(total[1:] >= total[0])[0]
        count = on_drive["section"].nunique()
        verdicts.append([region, drive, count, ratio, chance, chance < _WORSE])
    readings = fresh[[*LABELS, *READING, *STATE]].join(
        pd.DataFrame(scores, columns=[*BOUNDS, "p_deeper"])
    )
    readings["surprising"] = ~readings["settlement_mm"].between(scores[:, 0], scores[:, 2])
    by_drive = pd.DataFrame(
        verdicts, columns=["region", "drive", "sections", "ratio", "p_deeper", "worse"]
    )
    warnings = (*merged.notices, *_alarms(readings, by_drive, 1 / chances.distinct))
    added = len(merged.readings) - merged.replaced
    return Changes(max(added, 0), merged.replaced, merged.known, readings, by_drive, warnings)


def _places(labels: pd.DataFrame) -> dict[tuple[str, ...], int]:
    return {own: k for k, own in enumerate(labels.itertuples(index=False, name=None))}


def _replicates(
    recipe: Recipe, values: Values, site: Site, rows: pd.DataFrame, rng: np.random.Generator
) -> Array:
    """(draws, readings): what one section's readings might have been."""
    if isinstance(recipe, TroughRecipe) and rows["offset_m"].isna().all():
        greatest = values[SECTION_TROUGH[0]]
        return np.c_[rng.lognormal(np.log(greatest), recipe.noise.summary_error)]
    curve, size = expected(recipe, {n: v[:, None] for n, v in values.items()}, site, rows)
    size, stud = np.broadcast_to(size, curve.shape), studs(rows)
    for own in (np.flatnonzero(stud == number) for number in np.unique(stud)):
        curve[:, own] += generate.stud_errors(values, size[:, own[0]], len(own), rng).T
    return curve


def drive_name(row: pd.Series) -> str:
    return f"drive {row['drive']}" if row["drive"] else f"the new data of region {row['region']}"


def _alarms(readings: pd.DataFrame, drives: pd.DataFrame, least: float) -> list[str]:
    found = [
        f"{drive_name(row)} is going worse than the calibration expected: its new readings are "
        f"{row['ratio']:.2g} times as deep. Chance alone would give so much in under "
        f"{max(np.ceil(100 * row['p_deeper']), 1):.0f} of 100 such cases."
        for _, row in drives[drives["worse"].astype(bool)].iterrows()
    ]
    # Among many readings a few are always unlikely, so this bar rises with their number.
    far = readings[readings["p_deeper"] < max(SURPRISE / 2 / max(len(readings), 1), least)]
    if names := listing(
        f"{r.section} ({r.settlement_mm:g} mm, against {r.median:.1f})" for r in far.itertuples()
    ):
        found.append(f"these new readings are surprisingly deep: {names}. Check them on site.")
    return found


def worse_than_region(fitted: Fitted, changes: Changes) -> list[str]:
    """Of the drives just added to, those that lose clearly more ground than their region.

    A bad drive stops surprising once the calibration has learned from it.
    """
    if not fitted._levels.has_drives:
        return []
    places, found = _places(fitted._levels.drives), []
    for _, row in changes.drives.iterrows():
        values = flat(fitted.posterior, drive=places[row["region"], row["drive"]])
        factor = values[drive_factors(fitted.recipe)[0]]
        if np.mean(factor > _MUCH_WORSE) > _LIKELY:
            found.append(
                "{} loses {median:.2f} times the ground of its region's median drive (90 %: "
                "{lower:.2f} to {upper:.2f}).".format(drive_name(row), **interval(factor, 0.9))
            )
    return found
