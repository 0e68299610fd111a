"""Things in a valid survey that deserve a second look before it is fitted."""

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground import trough
from bayespeck.survey.columns import GEOMETRY, LABELS, ONLY_REGION, READING, SECTION_KEY, STATE
from bayespeck.survey.doubts import Doubt, point_names
from bayespeck.survey.labels import each, folded
from bayespeck.survey.near_axis import trough_depths
from bayespeck.survey.row_messages import listing_as
from bayespeck.survey.summaries import summary_facts
from bayespeck.wording.messages import Message, listing

_CREDIBLE_VOLUME_LOSS_PCT = (0.03, 8.0)  # well outside the 0.1 to 4 % on record
_HEAVE_MM, _FINEST_MM = 2.0, 0.1
_OUT_OF_SCALE = 30.0  # times the region's median, either way
_SPIKE_MM, _SPIKE_TIMES = 5.0, 3.0
_NEAR, _NARROW = 0.3, 0.4  # of the axis depth


def suspects(sections: pd.DataFrame, readings: pd.DataFrame) -> list[str]:
    """A notice for each thing in the sections and readings that deserves a second look."""
    depths = trough_depths(readings).rename("near_axis_mm")
    sections = sections.join(depths, on=SECTION_KEY)
    final = readings.loc[readings["face_distance_m"].isna(), [*LABELS, *READING, *STATE]]
    final = final.merge(sections[[*SECTION_KEY, "axis_depth_m"]])
    final["array"] = final.groupby([*SECTION_KEY, *STATE], dropna=False).ngroup()
    final = final.sort_values(["array", "offset_m"])
    return [
        *_labels(sections),
        *_split(sections, readings),
        *_units(sections),
        *_heave(sections),
        *_spikes(final[final["with_second"].isna()]),  # two troughs have a dip between them
        *_narrow(final),
        *_shared(final),
    ]


def _labels(sections: pd.DataFrame) -> list[str]:
    notices: list[str] = []
    for depth, column in enumerate(SECTION_KEY, 1):
        names = sections[SECTION_KEY[:depth]].drop_duplicates()
        plain = each(lambda name: folded(name).strip("-.,;:。、"), names[column])
        twins = names[names.assign(**{column: plain}).duplicated(keep=False)]
        if not twins.empty:
            notices.append(
                Message("names_nearly_alike", level=column, names=listing(twins[column]))
            )
    if sections["region"].nunique() > 1 and (sections["region"] == ONLY_REGION).any():
        notices.append(Message("unnamed_region_kept_apart", region=ONLY_REGION))
    unnamed = sections["drive"] == ""
    if unnamed.any() and not unnamed.all():
        regions = listing(sections["region"][unnamed].unique())
        notices.append(Message("unnamed_drive_per_region", regions=regions))
    return notices


def _split(sections: pd.DataFrame, readings: pd.DataFrame) -> list[str]:
    """A notice of sections alike but for their labels and offsets: one, perhaps, mistyped."""
    key = ["section", *GEOMETRY]
    if not (alike := sections.duplicated(key, keep=False)).any():
        return []
    namesakes = readings.merge(sections[alike], on=SECTION_KEY)
    overlap = namesakes.duplicated([*key, "offset_m"]).groupby([namesakes[c] for c in key])
    split = []
    for (name, *_), rows in namesakes[~overlap.transform("any").astype(bool)].groupby(key):
        if rows.groupby(SECTION_KEY).ngroups > 1:
            labels = listing((rows["region"] + " / " + rows["drive"]).unique())
            split.append(Message("section_with_labels", section=name, labels=labels))
    return [Message("sections_may_be_split", names=listing(split))] if split else []


def _units(sections: pd.DataFrame) -> list[str]:
    facts = summary_facts(sections)
    greatest = facts["max_settlement_mm"].fillna(sections["near_axis_mm"]).abs()
    width = facts["trough_width_m"].fillna(0.5 * sections["axis_depth_m"])
    implied = 100 * trough.volume_loss(greatest / 1000, width, sections["diameter_m"] / 2)
    losses = facts["volume_loss_pct"].fillna(implied).dropna()
    typical = losses.groupby([sections["source"], sections["region"]]).median()
    lowest, highest = _CREDIBLE_VOLUME_LOSS_PCT
    times = losses / losses.groupby(sections["region"]).transform("median")
    odd = sections["section"][times.index[(times > _OUT_OF_SCALE) | (times < 1 / _OUT_OF_SCALE)]]
    doubts: list[str] = []
    named = {source: source for source in sections["source"]}  # an index holds only their text
    if len(odd):
        text = Message("sections_out_of_scale", times=_OUT_OF_SCALE, names=listing(odd))
        doubts.append(Doubt(text, odd))
    moved = sections["near_axis_mm"].abs().replace(0.0, np.nan).groupby(sections["source"])
    for source in moved.max().index[(moved.max() < _FINEST_MM) & (moved.count() > 2)]:
        raise InputError(Message("settlement_seems_metres", source=named[source], most=_FINEST_MM))
    for (source, region), value in typical[~typical.between(lowest, highest)].items():
        text = Message("volume_loss_implausible", source=named[source], region=region, loss=value)
        doubts.append(Doubt(text, sections["section"][sections["region"] == region]))
    return doubts


def _heave(sections: pd.DataFrame) -> list[str]:
    risen = sections["section"][sections["near_axis_mm"] < -_HEAVE_MM]
    if risen.empty:
        return []
    text = Message("ground_rose_near_axis", least=_HEAVE_MM, names=listing(risen))
    return [Doubt(text, risen)]


def _spikes(final: pd.DataFrame) -> list[str]:
    """A notice of readings that no smooth trough could hold together with their neighbours."""
    arrays, settlement = final.groupby("array"), final["settlement_mm"]
    beside = np.column_stack([arrays["settlement_mm"].shift(k) for k in (1, -1)])
    out = np.column_stack([arrays["offset_m"].shift(k).abs() for k in (1, -1)])
    near = out <= (final["offset_m"].abs() + _NEAR * final["axis_depth_m"]).to_numpy()[:, None]
    most, least = np.fmax.reduce(np.abs(beside), axis=1), beside.min(axis=1)
    high = near.any(axis=1) & (settlement.abs() > _SPIKE_MM + _SPIKE_TIMES * most)
    low = settlement < np.minimum(least - _SPIKE_MM, least / _SPIKE_TIMES)
    if names := listing_as(
        lambda r: Message(
            "spike_reading", section=r.section, offset=r.offset_m, mm=r.settlement_mm
        ),
        final[high | low].itertuples(),
    ):
        return [Message("readings_stand_out", names=names)]
    return []


def _narrow(final: pd.DataFrame) -> list[str]:
    surface = final[final["point_depth_m"].isna()]
    reach = (surface["offset_m"].abs() / surface["axis_depth_m"]).groupby(surface["array"])
    narrow = surface[(reach.transform("max") < _NARROW) & (reach.transform("size") > 1)]
    if names := listing(narrow.drop_duplicates("array")["section"]):
        return [Message("arrays_too_narrow", share=_NARROW, names=names)]
    return []


def _shared(final: pd.DataFrame) -> list[str]:
    twins = final[final.duplicated(["array", "offset_m"], keep=False)]
    if names := listing(point_names(twins)):
        return [Message("points_share_offset", names=names)]
    return []
