"""A shield's formula with plain numbers: one curve, and no probability."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground import shield
from bayespeck.ground.arrays import Flags, Floats, Reals
from bayespeck.ground.width import ROUNDING
from bayespeck.model.family import CurveWanted, checked_parameters
from bayespeck.model.shields import passage
from bayespeck.model.shields.passage import SECTION_FACTORS, SECTION_SIZE
from bayespeck.model.shields.shield_movement import ShieldMovement
from bayespeck.recipes.schema import ShieldRecipe
from bayespeck.recipes.site import Site
from bayespeck.survey.columns import Quantity
from bayespeck.wording.messages import Message

_GAPS = dict.fromkeys(
    ("gap_mm", "tail_void_mm", "extra_gap_mm"), Quantity(0, 2000, "a gap in millimetres")
)


def plain_passage(
    recipe: ShieldRecipe, site: Site, wanted: CurveWanted, usual_along: list[float]
) -> dict[str, Any]:
    """The fields of a `bayespeck.Trough`."""
    values = _factors(recipe, site, wanted)
    view = _View(recipe, site, wanted.point_depth, wanted.snapshot)
    factors, ahead = np.array([values[name] for name in recipe.factors]), wanted.face_distance
    if view.snapshot and ahead is None:  # a snapshot has no final state
        ahead = float(-site["shield_length"] - site["grout_width"] / 2)
    x, y = np.array(wanted.offsets), np.array(wanted.along or usual_along)
    if not wanted.along:
        y = y[~view.inside(0.0, y)]
    results = {"shear_modulus_kpa": float(passage.shear_modulus(site))}
    if not (view.snapshot or view.depth):
        section = dict(zip(SECTION_FACTORS, factors[:, None], strict=True)) | {SECTION_SIZE: 0.0}
        moved = ShieldMovement(recipe, section, site)
        results = {"max_settlement_mm": moved.greatest[0], "max_heave_mm": moved.heave[0]} | results
    across = view.table(factors, x, np.nan if ahead is None else ahead)
    return {
        "parameters": values,
        "results": results,
        "curve": pd.DataFrame({"offset_m": x}).join(across),
        "face_distance_m": ahead,
        "longitudinal": pd.DataFrame({"face_distance_m": y}).join(view.table(factors, 0.0, y)),
    }


def _factors(recipe: ShieldRecipe, site: Site, wanted: CurveWanted) -> dict[str, float]:
    """The three factors, and the gap where the volume came from one."""
    given = checked_parameters(wanted.parameters, [*recipe.factors, *_GAPS], _GAPS)
    if sum(name in given for name in ("volume_loss_pct", "gap_mm", "tail_void_mm")) > 1 or (
        "extra_gap_mm" in given and "tail_void_mm" not in given
    ):
        raise InputError(Message("volume_given_twice"))
    if "tail_void_mm" in given:
        share = shield.unfilled_share(site["axis_depth"], site["radius"])
        given["gap_mm"] = float(share * given["tail_void_mm"] + given.get("extra_gap_mm", 0.0))
    if "gap_mm" in given:
        loss = shield.gap_volume_loss(given["gap_mm"] / 1000, site["radius"])
        given |= checked_parameters({"volume_loss_pct": 100 * float(loss)}, recipe.factors, {})
    usual = dict(zip(recipe.factors, (recipe.reference.volume_loss_pct, 1.0, 1.0), strict=True))
    values = usual | given
    if wanted.point_depth and values["volume_loss_pct"]:
        raise InputError(Message("plain_loss_only_at_surface", recipe=recipe.name))
    return values


@dataclass(frozen=True)
class _View:
    """Points at one depth: under a section that the face passes, or around a face at rest."""

    recipe: ShieldRecipe
    site: Site
    depth: float
    snapshot: bool

    def units(self, x: Reals, y: Reals) -> Floats:
        if self.snapshot:
            return passage.around(self.recipe, self.site, self.site["axis_depth"], x, y, self.depth)
        return passage.at_section(self.recipe, self.site, x, y, self.depth)

    def inside(self, x: Reals, y: Reals) -> Flags:
        """Whether points lie in the tunnel, or where its crown stands above the ground."""
        axis, radius = self.site["axis_depth"], self.site["radius"] - ROUNDING
        if self.snapshot:
            axis = shield.axis_depth(passage.machine(self.site, axis), y)
        return ~np.greater(y, 0) & ((np.hypot(x, axis - self.depth) < radius) | (axis < radius))

    def table(self, factors: Floats, x: Reals, y: Reals) -> pd.DataFrame:
        x, y = np.broadcast_arrays(x, y)
        for place in np.flatnonzero(self.inside(x, y))[:1]:
            when = "" if np.isnan(y[place]) else Message("behind_the_face", distance=-y[place])
            fault = Message("point_inside_shield", depth=self.depth, offset=x[place], when=when)
            raise InputError(fault)
        causes = factors[:, None] * self.units(x, y) + 0.0  # no negative zeros
        named = {f"{name}_mm": moved for name, moved in zip(passage.CAUSES, causes, strict=True)}
        return pd.DataFrame({"settlement_mm": causes.sum(axis=0)} | named)
