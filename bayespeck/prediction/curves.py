"""A recipe's forward model with plain numbers: one curve, and no probability."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from bayespeck.errors import InputError, warn
from bayespeck.files import PathLike
from bayespeck.ground import shield
from bayespeck.ground.arrays import Array
from bayespeck.ground.width import ROUNDING
from bayespeck.inference import forward, passage
from bayespeck.inference.stages import FACE, SECOND, second_trough
from bayespeck.prediction import stations, tunnel
from bayespeck.prediction.movement import Passage, Troughs
from bayespeck.recipes.priors import LINKS, SECTION_FACTORS, SECTION_SIZE, SECTION_TROUGH
from bayespeck.recipes.recipe_files import DEFAULT_RECIPE, load_recipe
from bayespeck.recipes.schema import ShieldRecipe, TroughRecipe
from bayespeck.recipes.site import Site, columns_of
from bayespeck.survey import checks
from bayespeck.survey.columns import QUANTITIES, Quantity
from bayespeck.wording.messages import listing, suggestion

_GAPS = ("gap_mm", "tail_void_mm", "extra_gap_mm")
_BOUNDS = {
    "volume_loss_pct": Quantity(0, 50, QUANTITIES["volume_loss_pct"].meaning),
    **dict.fromkeys(_GAPS, Quantity(0, 2000, "a gap in millimetres")),
    SECOND.regional: Quantity(0.01, 100, "the second bore's volume loss over the first's"),
    FACE.regional: Quantity(0.001, 0.999, "the share of the final settlement reached at the face"),
}
_ANY = Quantity(-1000, 1000, "a number")


@dataclass(frozen=True, eq=False)
class Trough:
    """One curve, in mm and positive downward, from the `site` and `parameters` shown.

    `curve` has offset_m and settlement_mm, and `results` the figures that describe it. `curve` is
    taken `face_distance_m` ahead of the face (None is the final state), and any `longitudinal` runs
    along the last bore's axis. With a shield, both also have loss_mm, face_mm and grout_mm.
    """

    model: str
    site: dict[str, float]
    parameters: dict[str, float]
    point_depth_m: float
    warnings: tuple[str, ...]
    results: dict[str, float]
    curve: pd.DataFrame
    face_distance_m: float | None = None
    longitudinal: pd.DataFrame | None = None


def trough(
    *,
    model: PathLike = DEFAULT_RECIPE,
    depth: float | None = None,
    diameter: float | None = None,
    parameters: Mapping[str, float] | None = None,
    offsets: Iterable[float] | None = None,
    point_depth: float = 0.0,
    face_distance: float | None = None,
    along: Iterable[float] | None = None,
    face_depth: float | None = None,
    **ground: Unpack[tunnel.Ground],
) -> Trough:
    """Evaluate a recipe's formula at its reference values, but for any `parameters` given.

    The arguments are those of `Calibration.predict`. With a shield, `depth` is that of the axis
    under one section as the face passes it. Give `face_depth` instead for a snapshot of the
    ground around a face at that depth, as Liu et al. (2021) draw it.
    """
    recipe = load_recipe(model)
    stations.refuse_unless_shield(recipe, {"--face-depth": face_depth is not None})
    if (depth is None) == (face_depth is None) or diameter is None:
        depths = (
            "--depth" if isinstance(recipe, TroughRecipe) else "one of --depth and --face-depth"
        )
        raise InputError(f"give --diameter and {depths}, in metres. The depth is to the axis.")
    site, notes = tunnel.describe(recipe, face_depth if depth is None else depth, diameter, ground)
    columns = {column: float(value) for column, value in columns_of(site).items()}
    x, given = stations.across(offsets, site), dict(parameters or {})
    if isinstance(recipe, TroughRecipe):
        z = tunnel.point_depth(point_depth, site, x)
        found = _of_trough(recipe, site, given, x, z, face_distance, along)
    else:
        z = checks.within("--point-depth", point_depth, QUANTITIES["point_depth_m"])
        view = _View(recipe, site, z, snapshot=depth is None)
        found = _of_shield(view, _factors(recipe, site, given, z), x, face_distance, along)
        if view.snapshot:
            columns = {"face_depth_m": columns.pop("axis_depth_m")} | columns
    warn(notes)
    return Trough(model=recipe.name, site=columns, warnings=tuple(notes), **found)


def _checked(given: Mapping[str, float], allowed: Iterable[str]) -> dict[str, float]:
    names = list(allowed)
    for name in given:
        if name not in names:
            raise InputError(
                f"this recipe has no parameter '{name}'.{suggestion(str(name), names)} "
                f"Choose from: {listing(names)}."
            )
    return {name: checks.within(name, v, _BOUNDS.get(name, _ANY)) for name, v in given.items()}


def _of_trough(
    recipe: TroughRecipe,
    site: Site,
    given: dict[str, float],
    x: list[float],
    depth: float,
    face_distance: float | None,
    along: Iterable[float] | None,
) -> dict[str, Any]:
    usual = {"volume_loss_pct": recipe.reference.volume_loss_pct, **recipe.reference.values}
    usual |= {"alpha": 1.0, "beta": 1.0}
    passing = face_distance is not None or along is not None or FACE.regional in given
    staged = {SECOND.regional: 1.0} if "second_offset" in site else {}
    staged |= {FACE.regional: 0.5} if passing else {}
    values = usual | staged | _checked(given, usual | staged)
    # The values given are a reference of their own, on which α and β then act.
    own = {name: value for name, value in values.items() if name not in ("alpha", "beta", *staged)}
    reference = recipe.reference.model_copy(update=own)
    factors = {name: values[name] for name in ("alpha", "beta")}
    if not (min(factors.values()) > 0 and reference.law(site, own) > 0):
        raise InputError(
            f"{listing(f'{name} {value:g}' for name, value in values.items())} give no trough. "
            "Its width, alpha and beta must be above zero."
        )
    plain = recipe.model_copy(update={"reference": reference, "parameters": factors})
    volume_loss, width = forward.median_trough(plain, factors, site)
    greatest = np.atleast_1d(forward.max_settlement_mm(volume_loss, width, site))
    section = dict(zip(SECTION_TROUGH, (greatest, width + 0 * greatest, 0 * greatest), strict=True))
    section[FACE.sections[0]] = LINKS[FACE.link][0](values[FACE.regional]) if passing else 0.0
    if ratio := values.get(SECOND.regional, 0.0):
        second = second_trough(greatest, width, ratio, forward.second_wider(plain, factors, site))
        section |= dict(zip(SECOND.sections, second, strict=True))
    moved, ahead = Troughs(plain, section, site, depth), stations.face_distance(face_distance)
    results = {
        "max_settlement_mm": moved.greatest,
        "trough_width_m": moved.bores.each[0].width,
        "volume_loss_pct": 100 * volume_loss,
        "volume_m3_per_m": volume_loss * (1 + ratio) * np.pi * site["radius"] ** 2,
        "max_slope": moved.slope,
        "max_tensile_strain": moved.bores.max_tension(),
    }
    found = {
        "parameters": values,
        "point_depth_m": depth,
        "results": {name: np.asarray(value).item() for name, value in results.items()},
        "curve": pd.DataFrame({"offset_m": x, "settlement_mm": moved.at(np.array(x), ahead)}),
    }
    if passing:
        y = np.array(stations.along(along, site))
        curve = pd.DataFrame({"face_distance_m": y, "settlement_mm": moved.at(moved.centreline, y)})
        found |= {
            "face_distance_m": None if face_distance is None else ahead,
            "longitudinal": curve,
        }
    return found


def _factors(
    recipe: ShieldRecipe, site: Site, given: dict[str, float], depth: float
) -> dict[str, float]:
    """The three factors, and the gap where the volume came from one."""
    given = _checked(given, [*recipe.factors, *_GAPS])
    if sum(name in given for name in ("volume_loss_pct", "gap_mm", "tail_void_mm")) > 1 or (
        "extra_gap_mm" in given and "tail_void_mm" not in given
    ):
        raise InputError(
            "give the volume by just one of volume_loss_pct, gap_mm, and tail_void_mm with any "
            "extra_gap_mm."
        )
    if "tail_void_mm" in given:
        share = shield.unfilled_share(site["axis_depth"], site["radius"])
        given["gap_mm"] = float(share * given["tail_void_mm"] + given.get("extra_gap_mm", 0.0))
    if "gap_mm" in given:
        loss = shield.gap_volume_loss(given["gap_mm"] / 1000, site["radius"])
        given["volume_loss_pct"] = _checked({"volume_loss_pct": 100 * loss}, _BOUNDS).popitem()[1]
    usual = dict(zip(recipe.factors, (recipe.reference.volume_loss_pct, 1.0, 1.0), strict=True))
    values = usual | given
    if depth and values["volume_loss_pct"]:
        raise InputError(
            f"the ground loss of recipe {recipe.name} is known only at the surface. Leave out "
            "--point-depth, or give --volume-loss 0 for the two pressures alone."
        )
    return values


@dataclass(frozen=True)
class _View:
    """Points at one depth: under a section that the face passes, or around a face at rest."""

    recipe: ShieldRecipe
    site: Site
    depth: float
    snapshot: bool

    def units(self, x: Array, y: Array) -> Array:
        if self.snapshot:
            return passage.around(self.recipe, self.site, self.site["axis_depth"], x, y, self.depth)
        return passage.at_section(self.recipe, self.site, x, y, self.depth)

    def inside(self, x: Array, y: Array) -> Array:
        """Whether points lie in the tunnel, or where its crown stands above the ground."""
        axis, radius = self.site["axis_depth"], self.site["radius"] - ROUNDING
        if self.snapshot:
            axis = shield.axis_depth(passage.machine(self.site, axis), y)
        return ~np.greater(y, 0) & ((np.hypot(x, axis - self.depth) < radius) | (axis < radius))

    def table(self, factors: Array, x: Array, y: Array) -> pd.DataFrame:
        x, y = np.broadcast_arrays(x, y)
        for place in np.flatnonzero(self.inside(x, y))[:1]:
            where = "" if np.isnan(y[place]) else f", {-y[place]:zg} m behind the face,"
            raise InputError(
                f"the point {self.depth:g} m deep at offset {x[place]:g} m{where} lies inside the "
                "tunnel, or where it has left the ground. Choose other points."
            )
        parts = factors[:, None] * self.units(x, y) + 0.0  # no negative zeros
        named = {f"{part}_mm": own for part, own in zip(passage.PARTS, parts, strict=True)}
        return pd.DataFrame({"settlement_mm": parts.sum(axis=0)} | named)


def _of_shield(
    view: _View,
    values: dict[str, float],
    x: list[float],
    face_distance: float | None,
    along: Iterable[float] | None,
) -> dict[str, Any]:
    site, factors = view.site, np.array([values[name] for name in view.recipe.factors])
    if view.snapshot and face_distance is None:  # a snapshot has no final state
        face_distance = float(-site["shield_length"] - site["grout_width"] / 2)
    distance, y = stations.face_distance(face_distance), np.array(stations.along(along, site))
    if along is None:
        y = y[~view.inside(0.0, y)]
    results = {"shear_modulus_kpa": float(passage.shear_modulus(site))}
    if not (view.snapshot or view.depth):
        own = dict(zip(SECTION_FACTORS, factors[:, None], strict=True)) | {SECTION_SIZE: 0.0}
        moved = Passage(view.recipe, own, site)
        results = {"max_settlement_mm": moved.greatest[0], "max_heave_mm": moved.heave[0]} | results
    return {
        "parameters": values,
        "point_depth_m": view.depth,
        "results": results,
        "curve": pd.DataFrame({"offset_m": x}).join(view.table(factors, x, distance)),
        "face_distance_m": None if face_distance is None else distance,
        "longitudinal": pd.DataFrame({"face_distance_m": y}).join(view.table(factors, 0.0, y)),
    }
