"""The model of troughs, for a survey with second bores or with readings that are not final.

It adds what `stages` describes, along a second axis. A stud may now be read many times, so its
readings are one multivariate t. Other surveys keep the smaller model, which samples faster.
"""

from dataclasses import replace

import numpy as np

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array, exp, log
from bayespeck.inference import centring, collapses, forward, levels, stages
from bayespeck.inference.design import Staging, TroughDesign
from bayespeck.inference.forward import Values
from bayespeck.inference.levels import Effects, columns, named, repeat, shape_of
from bayespeck.inference.staged_rough import RoughStages
from bayespeck.inference.stages import FACE, SECOND, STAGES
from bayespeck.inference.student import stud_log_likelihood
from bayespeck.inference.trough_model import EVIDENCE, TroughModel, entries
from bayespeck.inference.trough_rough import rough_fit
from bayespeck.recipes.priors import SECTION_TROUGH

_FIRST = ("volume_loss", "width", "centre")


class StagedModel(TroughModel):
    def __init__(self, design: TroughDesign, staging: Staging) -> None:
        self.priors, self.stages = staging.priors, staging.stages
        rough = RoughStages(design, staging)
        super().__init__(design, rough_fit(design, rough), second=staging.site)
        self.structure = ("staged", self.structure)
        cross = rough.readings.precision[:, 3:, :3]
        own = rough.readings.part(slice(3, None), 0 * rough.readings.pull)
        self.data |= {
            "second_region": design.levels.section_region,
            "second_offset": staging.offset,
            "second_narrowing": staging.narrowing,
            "section_twin": staging.twin,
            "reading_twin": staging.reading_twin,
            "reading_ahead": staging.ahead,
            "reading_stud": staging.reading_stud,
            "stud_profile": staging.stud_profile,
            "stud_count": np.bincount(staging.reading_stud).astype(float),
            "stage_drive_precision": rough.drive_precision * design.levels.has_drives,
            "stage_drive_guess": rough.drive_guess,
            **columns("stages", EVIDENCE, entries(own)),
            **columns("second_by", _FIRST, cross[:, 0].T),
            **columns("face_by", _FIRST, cross[:, 1].T),
            **levels.shared_data(self.priors, "stage_shared"),
            **levels.region_data(self.priors, "stage", slice(None), *rough.regions),
        }

    def shapes(self, data: Values) -> dict[str, tuple[Array, ...]]:
        return super().shapes(data) | {
            "raw_stage_shared": shape_of(data["stage_shared_mean"]),
            **levels.region_shapes("stage", data),
            "raw_stage_drive": shape_of(data["stage_drive_guess"]),
            "raw_section_second": shape_of(data["section_twin"]),
            "raw_section_face": shape_of(data["section_twin"]),
        }

    def unfold(self, data: Values, raw: Values) -> Effects:
        state, log_medians = self._unfold(data, raw)
        shared = state.shared | levels.shared(self.priors, data, raw, "stage_shared")
        regions = levels.regions("stage", data, raw, data["stage_guess"])
        between = data["stage_shared_mean"] + data["stage_shared_sd"] * raw["raw_stage_shared"]
        precision, median = data["stage_drive_precision"], regions.logs[data["drive_region"]]
        drive, drive_density = centring.normal(
            raw["raw_stage_drive"],
            repeat(exp(between[: len(STAGES)]), precision),
            precision,
            precision * (data["stage_drive_guess"] - median),
        )
        means = (median + data["has_drives"] * drive)[data["section_drive"]]

        greatest, width, centre = (state.section[name] for name in SECTION_TROUGH)
        loss = log(trough.volume_loss(greatest / 1000, width, data["section_radius"]))
        usual = log_medians("section")
        lean, spread = stages.given_first(
            loss - usual[0] - (data["has_drives"] * state.drive[0])[data["section_drive"]],
            state.regional["volume_loss_scatter"][data["section_region"]],
            repeat(shared[SECOND.shared], loss),
        )
        # The readings' pull on the two additions follows wherever the first trough has gone.
        evidence = named(data, "stages", EVIDENCE)
        for k, prefix in enumerate(("second_by", "face_by"), 3):
            cross = zip(
                named(data, prefix, _FIRST), (loss, log(width), centre / width), strict=True
            )
            evidence[k] = evidence[k] - sum(entry * value for entry, value in cross)
        weight = 1 / forward.noise_scale(shared, data["rough_max_settlement"]) ** 2
        mean = [means[:, 0] + lean, means[:, 1]]
        own, density = centring.normal_pair(
            (raw["raw_section_second"], raw["raw_section_face"]),
            mean,
            (spread, repeat(shared[FACE.shared], loss)),
            0.0,
            [weight * entry for entry in evidence],
        )
        wider = exp(log_medians("second")[1] - usual[1])
        second = stages.second_trough(greatest, width, exp(mean[0] + own[0]), wider)
        values = *second, mean[1] + own[1]
        typical = list(enumerate(self.priors.typical.items()))
        return replace(
            state,
            shared=shared,
            typical=state.typical | {n: p.natural(regions.typical[k]) for k, (n, p) in typical},
            between=state.between | {n: regions.between[k] for k, (n, _) in typical},
            regional=state.regional | {n: p.natural(regions.logs[:, k]) for k, (n, p) in typical},
            drive=[*state.drive, drive[:, 0], drive[:, 1]],
            section=state.section
            | dict(zip((*SECOND.sections, *FACE.sections), values, strict=True)),
            log_densities=[
                *state.log_densities,
                -0.5 * raw["raw_stage_shared"] ** 2,
                *regions.log_densities,
                drive_density,
                density + data["section_twin"] * collapses.log_ratio(data, shared, own[0], spread),
            ],
        )

    def _readings(self, data: Values, state: Effects) -> list[Array]:
        own, profile = data["profile_section"], data["reading_profile"]
        first, second = (
            trough.at_depth(state.section[names[0]][own], state.section[names[1]][own], narrowing)
            for names, narrowing in (
                (SECTION_TROUGH, data["narrowing"]),
                (SECOND.sections, data["second_narrowing"]),
            )
        )
        section = data["reading_section"]
        centre = state.section[SECTION_TROUGH[2]][section]
        curve = stages.movement(
            data["offset"],
            (first[0][profile], first[1][profile], centre),
            (second[0][profile], second[1][profile], centre + data["second_offset"][section]),
            data["reading_twin"],
            data["reading_ahead"],
            state.section[FACE.sections[0]][section],
        )
        size = stages.size(first[0], second[0], data["section_twin"][own])
        scale = forward.noise_scale(state.shared, size)[data["stud_profile"]]
        return [stud_log_likelihood(data, state.shared, data["settlement"] - curve, scale)]
