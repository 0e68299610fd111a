"""OpenStreetMap's extracts, whose tags only look like our columns, and which mix all kinds."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from bayespeck.ground.damage import STIFFNESS_RATIO
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.numerals import number
from bayespeck.importing.cells.vocabulary import CHOSEN, SURE, fits
from bayespeck.importing.gis.chains import chained
from bayespeck.importing.gis.layer import Layer, as_shapes, chosen_parts
from bayespeck.importing.plans import structure_named
from bayespeck.importing.units import size_of
from bayespeck.survey.columns import NAMED_BY, NUMERIC, READ
from bayespeck.wording.messages import Message, listing

_IDS = ("@id", "osm_way_id", "osm_id", "osmid", "full_id", "id")
_TELLTALES = {  # each a key, and values that only OpenStreetMap gives it
    "id": "(way|relation|node)/[0-9]+",
    "building": "yes|apartments|residential|detached|commercial|industrial|retail",
    "type": "multipolygon",
    "tunnel": "yes",
    "man_made": "pipeline",
}
# Of each kind, the key that marks one, and the values with which it does not.
_MARKED_BY = {
    "alignments": ("tunnel", "no|F|building_passage|culvert|covered|avalanche_protector"),
    "footprints": ("building", "no"),
    "pipes": ("man_made", "(?!pipeline).*"),
}
_OTHER_KINDS = [
    *("highway", "railway", "waterway", "landuse", "natural", "leisure", "amenity"),
    *("barrier", "boundary", "place", "power", "building:part"),
]
# Keys that we would take for columns of ours. A pipe's diameter is its bore, and is in mm.
_LOOKALIKES = re.compile(
    "building|tunnel|construction|depth|diameter|radius|utility|city|region|ring"
    f"|{'|'.join(_IDS)}|.*:.*"
)
_METRE_DEG = 1e-5  # or about that


def is_osm(rows: pd.DataFrame) -> bool:
    named = any(key in _IDS[:-1] or str(key).startswith("addr:") for key in rows)
    return named or any(
        rows[key].astype(str).str.fullmatch(values).any()
        for key, values in _TELLTALES.items()
        if key in rows
    )


def from_osm(layer: Layer, wanted: str, choices: Choices, notices: list[str]) -> Layer:
    """The features of the kind that is being read, or those `wanted` by name, under our columns."""
    kind, tags = choices.purpose, layer.rows.dropna(axis=1, how="all").reset_index(drop=True)
    ids = tags.reindex(columns=["name", *_IDS]).map(_one_name)
    own = [key for key in tags if _is_users(tags[key], choices)]
    rows = tags[own].assign(**_heights(tags, choices))
    if NAMED_BY[kind] not in (choices.term(str(key)).column for key in own):
        rows[NAMED_BY[kind]] = [next((v for v in row if pd.notna(v)), None) for row in ids.values]
    chosen = np.flatnonzero(_of_kind(tags, layer.shapes, kind))
    if wanted:
        names = ids["name"].iloc[chosen]
        order = chosen_parts(layer.source, wanted, names.dropna().unique().tolist())
        chosen = np.concatenate([chosen[names == name] for name in order])
    unused = listing(key for key in tags if key not in (*rows, "name", "height", *_IDS))
    shown = {"count": len(chosen), "every": len(tags), "tags": unused or Message("none_listed")}
    notices.append(Message("read_as_osm", file=layer.source, table=kind, **shown))
    layer = replace(layer, rows=rows.iloc[chosen], shapes=layer.shapes[chosen])
    if kind == "footprints":
        mended = shapely.make_valid(layer.shapes, method="structure", keep_collapsed=False)
        return replace(layer, shapes=np.where(shapely.is_valid(layer.shapes), layer.shapes, mended))
    return _ways_joined(layer) if kind == "alignments" and len(chosen) else layer


def _one_name(tag: object) -> object:
    """A name or an id, or None. Programs that merge ways list several."""
    return (next(iter(tag), None) if isinstance(tag, list) else tag) or None


def _is_users(cells: pd.Series, choices: Choices) -> bool:
    """Whether a column is one that the user added or named, rather than a tag."""
    term = choices.term(key := str(cells.name))
    if term.column == "structure" and term.rank < SURE:
        kinds = set(cells.dropna().astype(str).map(structure_named))
        return bool(kinds) and kinds <= set(STIFFNESS_RATIO)
    if term.rank == CHOSEN or not re.fullmatch("[a-z0-9_:@-]+", key):
        return True
    return term.column in READ and not _LOOKALIKES.fullmatch(key) and key not in ("name", "height")


def _heights(tags: pd.DataFrame, choices: Choices) -> dict[str, pd.Series]:
    """The buildings' heights in metres. One that makes no sense is blank, for an option to fill."""

    def metres(tag: object) -> float:
        found = number(str(tag))
        usable = found and fits("height_m", found.unit)
        height = found.value * size_of(found.unit or "m") if found and usable else np.nan
        return height if NUMERIC["height_m"].allows(height) else np.nan

    if choices.purpose != "footprints" or "height" not in tags or "height_m" in tags:
        return {}
    return {} if _is_users(tags["height"], choices) else {"height_m": tags["height"].map(metres)}


def _of_kind(tags: pd.DataFrame, shapes: np.ndarray, kind: str) -> np.ndarray:
    """Whether each feature has the tag and the shape of that kind."""
    if kind == "places":
        return np.asarray(shapely.get_dimensions(shapes) == 0)
    key, others = _MARKED_BY[kind]
    tag = tags.reindex(columns=[key])[key]
    untagged = tags.reindex(columns=[key, *_OTHER_KINDS]).isna().all(axis=1)
    # The user may have drawn such an outline. But such a line counts only if all are like it.
    marked = tag.notna() & ~tag.astype(str).str.fullmatch(f"|{others}", na=True)
    marked |= untagged if kind == "footprints" else untagged.all()
    shaped = shapely.get_dimensions(shapes) == (2 if kind == "footprints" else 1)
    if kind == "footprints":
        shaped |= shapely.is_closed(shapes) & (shapely.get_dimensions(shapes) == 1)
    return np.asarray(marked & shaped & (2 * shapely.minimum_bounding_radius(shapes) > _METRE_DEG))


def _ways_joined(layer: Layer) -> Layer:
    """A bore for each run of ways. Two tubes often share a name, and one may change its own."""
    ways, owners = shapely.get_parts(layer.shapes, return_index=True)
    chains = chained(ways, [True] * len(ways), _METRE_DEG, bores=True)
    rows = layer.rows.iloc[[owners[chain.first_piece] for chain in chains]].reset_index(drop=True)
    names = rows.reindex(columns=["bore"])["bore"].astype(object).fillna("").astype(str)
    numbers = (names.groupby(names).cumcount() + 1).astype(str)
    names = names.mask(names.duplicated(keep=False), names + " #" + numbers).str.strip()
    undirected = tuple(n for n, chain in zip(names, chains, strict=True) if not chain.directed)
    rows = rows.assign(bore=names) if "bore" in rows else rows
    return replace(
        layer, rows=rows, shapes=as_shapes([c.line for c in chains]), undirected=undirected
    )
