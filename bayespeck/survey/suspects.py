"""Things in a valid survey that deserve a second look before it is fitted."""

import pandas as pd

from bayespeck.errors import listing
from bayespeck.ground import trough
from bayespeck.survey.columns import GEOMETRY, ONLY_REGION, SECTION_KEY
from bayespeck.survey.direction import trough_depths
from bayespeck.survey.sections import summary_facts
from bayespeck.survey.table import canonical

_CREDIBLE_VOLUME_LOSS_PCT = (0.03, 8.0)  # well outside the 0.1 to 4 % on record
_HEAVE_MM = 2.0


def suspects(sections: pd.DataFrame, readings: pd.DataFrame) -> list[str]:
    """A sentence for each doubt."""
    depths = trough_depths(readings).rename("near_axis_mm")
    sections = sections.join(depths, on=SECTION_KEY)
    return [*_labels(sections), *_split(sections, readings), *_units(sections), *_heave(sections)]


def _labels(sections: pd.DataFrame) -> list[str]:
    found = []
    for depth, column in enumerate(SECTION_KEY, 1):
        names = sections[SECTION_KEY[:depth]].drop_duplicates()
        plain = names[column].map(lambda name: canonical(name).strip("_.,;:。、"))
        twins = names[names.assign(**{column: plain}).duplicated(keep=False)]
        if not twins.empty:
            found.append(
                f"these {column} names differ only in case, spacing or a stray stop, and were "
                f"kept apart: {listing(twins[column])}. If they are the same, spell them alike."
            )
    if sections["region"].nunique() > 1 and (sections["region"] == ONLY_REGION).any():
        found.append(f"data that names no region is kept apart, as the region '{ONLY_REGION}'.")
    unnamed = sections["drive"] == ""
    if unnamed.any() and not unnamed.all():
        found.append(
            f"sections that name no drive were taken as one drive in each of: "
            f"{listing(sections['region'][unnamed].unique())}."
        )
    return found


def _split(sections: pd.DataFrame, readings: pd.DataFrame) -> list[str]:
    """A region or drive mistyped on one row makes two sections whose offsets do not overlap."""
    key = ["section", *GEOMETRY]
    namesakes = readings.merge(sections[sections.duplicated(key, keep=False)], on=SECTION_KEY)
    split = [
        f"{name} ({listing((rows['region'] + ' / ' + rows['drive']).unique())})"
        for (name, *_), rows in namesakes.groupby(key)
        if rows["offset_m"].is_unique and rows.groupby(SECTION_KEY).ngroups > 1
    ]
    if not split:
        return []
    return [
        f"these may each be one section, split by a mistyped region or drive: {listing(split)}. "
        "They were kept apart. If they belong together, spell the labels alike."
    ]


def _units(sections: pd.DataFrame) -> list[str]:
    facts = summary_facts(sections)
    greatest = facts["max_settlement_mm"].fillna(sections["near_axis_mm"]).abs()
    width = facts["trough_width_m"].fillna(0.5 * sections["axis_depth_m"])
    implied = 100 * trough.volume_loss(greatest / 1000, width, sections["diameter_m"] / 2)
    typical = facts["volume_loss_pct"].fillna(implied).dropna()
    typical = typical.groupby([sections["source"], sections["region"]]).median()
    lowest, highest = _CREDIBLE_VOLUME_LOSS_PCT
    return [
        f"{source}: region {region} implies a volume loss near {value:.2g} %, far from the usual "
        "0.1 to 4 %. Check that settlement is in mm, lengths in m and volume loss in per cent."
        for (source, region), value in typical.items()
        if not lowest <= value <= highest
    ]


def _heave(sections: pd.DataFrame) -> list[str]:
    risen = sections["section"][sections["near_axis_mm"] < -_HEAVE_MM]
    if risen.empty:
        return []
    return [
        f"the ground rose by more than {_HEAVE_MM:g} mm near the axis in: {listing(risen)}. "
        "The readings are kept, but no recipe describes lasting heave: a fit takes it for noise."
    ]
