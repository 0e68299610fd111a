"""The hierarchy of a passing shield, and its answers to the questions of `family`.

    ln factor[section] ~ Normal(ln θ[region] + effect[drive], scatter[region])

The three factors are the volume loss and the effects of the face and grout pressures. They scatter
independently, and the volume loss may collapse. A section's size is the sum of their peaks.
"""

from collections.abc import Collection
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Array, Floats, Indices, exp
from bayespeck.model.family import NEAR_THE_AXIS, CurveWanted, Family
from bayespeck.model.likelihood import Likelihood
from bayespeck.model.movement import Movement
from bayespeck.model.noise import noise_terms
from bayespeck.model.shields import passage
from bayespeck.model.shields.passage import SECTION_FACTORS, SECTION_SIZE
from bayespeck.model.shields.shield_curve import plain_passage
from bayespeck.model.shields.shield_movement import ShieldLikelihood, ShieldMovement
from bayespeck.model.stations import round_places
from bayespeck.model.terms import (
    VOLUME_LOSS,
    RegionalMedian,
    SectionScatter,
    Term,
    Values,
    collapse_term,
    drive_effects,
    regional_scatter,
)
from bayespeck.recipes.schema import Collapses, ShieldRecipe
from bayespeck.recipes.site import PRESSURE_NAMES, Site
from bayespeck.survey.columns import SUMMARY
from bayespeck.survey.dataset import Survey, placed
from bayespeck.survey.row_messages import refuse_rows
from bayespeck.wording.messages import Message, listing

_INFORMED_BY = {
    "face": "sections read just ahead of the face, at low cover",
    "grout": "sections read just behind the tail, at low cover",
}


class ShieldFamily(Family):
    recipe: ShieldRecipe
    cannot: ClassVar = {
        "point_depth": "shield_loss_only_at_surface",
        "second_offset": "shield_has_one_bore",
        "buildings": "shield_has_no_strain",
        "alignment": "shield_cannot_be_mapped",
    }

    def terms(self, has_drives: bool) -> list[Term]:
        recipe, (_, face, grout) = self.recipe, self.recipe.parts

        def scatter(part: str, collapses: Collapses | None = None) -> Term:
            return SectionScatter(part, *regional_scatter(recipe, part, has_drives), collapses)

        return [
            *(
                RegionalMedian(part, name, recipe.parameters[name])
                for part, name in zip(recipe.parts, recipe.factors, strict=True)
            ),
            *drive_effects(recipe),
            scatter(face),
            scatter(grout),
            scatter(VOLUME_LOSS, recipe.collapses),
            collapse_term(recipe),
            *noise_terms(recipe),
        ]

    def prepared(self, site: Site) -> Site:
        return {**site, "peaks": passage.peaks(self.recipe, site)}

    def describe(self, parts: Values, values: Values, site: Site) -> dict[str, Array]:
        factors = [exp(parts[part]) for part in self.recipe.parts]
        size = sum(factor * peak for factor, peak in zip(factors, site["peaks"], strict=True))
        return dict(zip(SECTION_FACTORS, factors, strict=True)) | {SECTION_SIZE: size}

    def parts_of(self, stored: Values, site: Site) -> dict[str, Floats]:
        names = zip(self.recipe.parts, SECTION_FACTORS, strict=True)
        return {part: np.log(stored[name]) for part, name in names}

    def likelihood(
        self, readings: pd.DataFrame, site: Site, section: Indices, integrals: Floats | None = None
    ) -> Likelihood:
        return ShieldLikelihood(self.recipe, readings, site, section, integrals)

    def movement(self, values: Values, site: Site, depth: float) -> Movement:
        return ShieldMovement(self.recipe, values, site)

    def reported(self, values: Values, site: Site) -> dict[str, Array]:
        """η, and the effect of each pressure or, where none was logged, the pressure itself."""
        volume_loss, *effects = self.recipe.factors
        found = {volume_loss: values[volume_loss]}
        pressures = passage.pressures(self.recipe, site)
        for effect, name, usual in zip(effects, PRESSURE_NAMES, pressures, strict=True):
            if name in site:
                found[effect] = values[effect]
            else:
                found[f"{name}_kpa"] = values[effect] * usual
        return found

    def informed_by(self, name: str) -> str:
        return _INFORMED_BY.get(name.partition("_")[0], NEAR_THE_AXIS)

    def usual_face_distances(self, site: Site) -> list[float]:
        """Round distances, and the middle of the grouted ring."""
        ring, depth = site["shield_length"] + site["grout_width"] / 2, site["axis_depth"]
        places = round_places(-ring - 2 * depth, 1.5 * depth, 20)
        return sorted({*places, -float(ring)}, reverse=True)

    def follows_face(self, calibrated: Collection[Any]) -> bool:
        return True

    def curve(self, site: Site, wanted: CurveWanted) -> dict[str, Any]:
        return plain_passage(self.recipe, site, wanted, self.usual_face_distances(site))

    def description(self) -> Message:
        return Message("moves_by_three_causes")

    def parameter_note(self) -> Message:
        return Message("meaning_of_shield_effects")

    def require_readings(self, survey: Survey) -> None:
        readings, sections = placed(survey, "readings"), placed(survey, "sections")
        name = self.recipe.name
        refuse_rows(
            sections.dropna(subset="second_offset_m"),
            lambda r: Message("section_has_second_shield", section=r.section, recipe=name),
        )
        refuse_rows(
            sections.dropna(subset=SUMMARY, how="all"),
            lambda r: Message("summary_under_shield", section=r.section, recipe=name),
        )
        refuse_rows(
            readings.dropna(subset="point_depth_m"),
            lambda r: Message("deep_reading_under_shield", depth=r.point_depth_m, recipe=name),
        )
        if readings["face_distance_m"].isna().all():
            sources = listing(readings["source"].unique())
            raise InputError(Message("shield_needs_face_distances", sources=sources, recipe=name))

    def simulated_depths(self, radius: float) -> tuple[float, float]:
        """Low cover, since the pressures hardly show at the surface of a deep tunnel."""
        return radius + 1, 12.0

    def simulated_visits(self, site: Site) -> list[dict[str, Floats]]:
        """Ahead of the face, over the shield, over the grout, and after."""
        depth, ring = site["axis_depth"], site["shield_length"] + site["grout_width"] / 2
        distances = [1.5 * depth, 0.6 * depth, -ring / 2, -ring, -ring - depth, np.nan * depth]
        return [{"face_distance_m": distance.round(1)} for distance in distances]
