"""The model of a passing shield, from the sampler's coordinates to what was measured.

    effect[drive]      ~ Normal(0, between_drives)                  on each ln factor
    ln factor[section] ~ Normal(ln θ + effect, scatter[region])     η, face and grout, independently
    readings[stud]     ~ StudentT(ν, Σ factor · unit movement, √(floor² + (fraction · size)²))

The readings of one stud are one multivariate t. A section's size is the sum of its three parts'
peaks. The parts lie along a second axis. `collapses` adds to ln η.
"""

from collections.abc import Hashable

import numpy as np

from bayespeck.ground.arrays import Array, exp
from bayespeck.inference import centring, collapses, forward, levels
from bayespeck.inference.design import ShieldDesign
from bayespeck.inference.forward import Values
from bayespeck.inference.levels import Effects, repeat, shape_of
from bayespeck.inference.shield_rough import rough_fit
from bayespeck.inference.student import stud_log_likelihood
from bayespeck.recipes.priors import SECTION_FACTORS, SECTION_SIZE

_PARTS = 3


class ShieldModel:
    """`data` holds every number that the model needs, so that its graph holds none."""

    structure: Hashable = "shield"

    def __init__(self, design: ShieldDesign) -> None:
        self.design, rough = design, rough_fit(design)
        self.data = levels.common_data(design) | {
            "reading_section": design.levels.reading_section,
            "reading_stud": design.reading_stud,
            "stud_section": design.stud_section,
            "stud_count": np.bincount(design.reading_stud).astype(float),
            "unit": design.unit,
            "peak": design.peak,
            "rough_logs": rough.logs,
            "rough_size": rough.size,
            "section_precision": rough.section_precision,
            "section_guess": rough.section_guess,
            "section_lean": rough.section_lean,
            "drive_precision": rough.drive_precision * design.levels.has_drives,
            "drive_guess": rough.drive_guess,
            **levels.region_data(
                design.priors, "all", slice(None), rough.regional_guess, rough.regional_precision
            ),
        }

    def shapes(self, data: Values) -> dict[str, tuple[Array, ...]]:
        return {
            "raw_shared": shape_of(data["shared_mean"]),
            **levels.region_shapes("all", data),
            "raw_drive": shape_of(data["drive_guess"]),
            "raw_section": shape_of(data["section_guess"]),
        }

    def unfold(self, data: Values, raw: Values) -> Effects:
        shared = levels.shared(self.design.priors, data, raw)
        regions = levels.regions("all", data, raw, data["all_guess"])
        median, scatter = regions.logs[:, :_PARTS], exp(regions.logs[:, _PARTS:])

        # The spreads among drives come first among what is shared.
        between = exp(data["shared_mean"] + data["shared_sd"] * raw["raw_shared"])[:_PARTS]
        precision, mean = data["drive_precision"], median[data["drive_region"]]
        drive, drive_density = centring.normal(
            raw["raw_drive"],
            repeat(between, precision),
            precision,
            precision * (data["drive_guess"] - mean),
        )
        mean = (mean + data["has_drives"] * drive)[data["section_drive"]]
        spread = scatter[data["section_region"]]
        noise = forward.noise_scale(shared, data["rough_size"])
        precision = data["section_precision"] / (noise * noise)[:, None]

        def sections(guess: Array) -> tuple[Array, Array]:
            return centring.normal(
                raw["raw_section"], spread, precision, precision * (guess - mean)
            )

        # Readings fix the sum of the parts, so one of them moves with the other two.
        strayed = exp(mean + sections(data["section_guess"])[0] - data["rough_logs"]) - 1
        lean = centring.soft_log(1 + (data["section_lean"] * strayed[:, None]).sum(axis=2))
        own, section_density = sections(data["section_guess"] + lean)
        factors = exp(mean + own)
        names = list(enumerate(self.design.priors.typical))
        return Effects(
            shared=shared,
            typical={name: exp(regions.typical[k]) for k, name in names},
            between={name: regions.between[k] for k, name in names},
            regional={name: exp(regions.logs[:, k]) for k, name in names},
            drive=[drive[:, k] for k in range(_PARTS)],
            section={name: factors[:, k] for k, name in enumerate(SECTION_FACTORS)}
            | {SECTION_SIZE: (factors * data["peak"]).sum(axis=1)},
            log_densities=[
                -0.5 * raw["raw_shared"] ** 2,
                *regions.log_densities,
                drive_density,
                section_density,
                collapses.log_ratio(data, shared, own[:, 0], spread[:, 0]),
            ],
        )

    def log_likelihoods(self, data: Values, state: Effects) -> list[Array]:
        section = data["reading_section"]
        error = data["settlement"] - sum(
            state.section[name][section] * data["unit"][:, k]
            for k, name in enumerate(SECTION_FACTORS)
        )
        scale = forward.noise_scale(state.shared, state.section[SECTION_SIZE])
        return [stud_log_likelihood(data, state.shared, error, scale[data["stud_section"]])]
