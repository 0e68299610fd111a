"""The model of final troughs, from the sampler's coordinates to what was measured.

    effect[drive]         ~ Normal(0, between_drives)                 on ln η and on ln i
    (ln η, ln i)[section] ~ Normal₂(law(θ) + effect, scatter[region], correlation)
    centre[section]       ~ Normal(0, centre_scatter · i)
    reading               ~ StudentT(ν, S(x − centre, z), √(floor² + (fraction · Smax(z))²))
    ln summary            ~ Normal(ln of the section's own value, summary_error)

`collapses` adds to ln η. `levels` has what lies above the drives.
"""

from collections.abc import Callable, Hashable

import numpy as np

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array, exp, log, sqrt
from bayespeck.inference import centring, collapses, forward, levels
from bayespeck.inference.design import TroughDesign
from bayespeck.inference.evidence import Evidence
from bayespeck.inference.forward import Values
from bayespeck.inference.levels import Effects, columns, named, repeat
from bayespeck.inference.student import log_gamma
from bayespeck.inference.terms import terms_of
from bayespeck.inference.trough_rough import RoughFit
from bayespeck.recipes.priors import SECTION_TROUGH, drive_scatters
from bayespeck.recipes.site import Site

_PAIR = ("volume_loss", "width")
EVIDENCE = ("p11", "p12", "p22", "pull1", "pull2")
_FACTS = ("max_settlement", "width", "volume_loss")
# The regional quantities, in the order of `Priors.typical`. The last two are the scatters.
_GROUPS: dict[str, int | slice] = {"volume": 0, "width": 1, "others": slice(2, None)}


class TroughModel:
    """`data` holds every number that the model needs, so that its graph holds none."""

    def __init__(self, design: TroughDesign, rough: RoughFit, **further: Site) -> None:
        self.design = design
        sites = {"section": design.site, "drive": design.drive_site, **further}
        terms = {level: terms_of(design, site) for level, site in sites.items()}
        self._summed = all(terms.values())
        own = (design.recipe.reference.model_dump_json(), *design.priors.typical)
        self.structure: Hashable = "sum of terms" if self._summed else own
        self.data = _data(design, rough)
        for level, site in sites.items():
            law = (self._summed and terms[level]) or site
            self.data |= columns(level, law, law.values())

    def shapes(self, data: Values) -> dict[str, tuple[Array, ...]]:
        drives, sections = (data["drive_region"].shape[0],), (data["section_drive"].shape[0],)
        shapes = {"raw_shared": levels.shape_of(data["shared_mean"])}
        for group in _GROUPS:
            shapes |= levels.region_shapes(group, data)
        shapes |= {f"raw_drive_{name}": drives for name in _PAIR}
        return shapes | {f"raw_section_{name}": sections for name in (*_PAIR, "centre")}

    def unfold(self, data: Values, raw: Values) -> Effects:
        return self._unfold(data, raw)[0]

    def _unfold(self, data: Values, raw: Values) -> tuple[Effects, Callable[[str], list[Array]]]:
        """Also the function that gives ln η and ln i of the median trough at a level's sites."""
        shared = levels.shared(self.design.priors, data, raw)
        # Readings fix only the width as a whole, so its first parameter moves with any others.
        # Centreline points fix only volume loss over width, so that moves with them all.
        others = levels.regions("others", data, raw, data["others_guess"])
        strayed = exp(others.logs - data["others_guess"])
        lean = centring.soft_log(1 + (data["width_lean"] * (strayed - 1)).sum(axis=1))
        lead = levels.regions("width", data, raw, data["width_guess"] + lean)
        wider = data["width_share"] * exp(lead.logs - data["width_guess"])
        lean = data["volume_lean"] * log(wider + (data["others_share"] * strayed).sum(axis=1))
        volume = levels.regions("volume", data, raw, data["volume_guess"] + lean)
        first, second, *rest = self.design.priors.typical

        def by_name(of_volume: Array, of_width: Array, of_rest: list[Array]) -> dict[str, Array]:
            return {first: of_volume, second: of_width} | dict(zip(rest, of_rest, strict=True))

        places, values = range(-len(rest), 0), exp(others.logs)
        regional = by_name(exp(volume.logs), exp(lead.logs), [values[:, k] for k in places])

        def log_medians(level: str) -> list[Array]:
            region = data[f"{level}_region"]
            if not self._summed:
                return self._by_law(regional, data, level)
            width = data[f"{level}_fixed"] + data[f"{level}_lead"] * regional[second][region]
            width = log(width + (data[f"{level}_others"] * values[region]).sum(axis=1))
            factor = data[f"{level}_log_factor"] + data[f"{level}_power"] * width
            return [volume.logs[region] + factor, width]

        drive, drive_density = centring.normal_pair(
            named(raw, "raw_drive", _PAIR),
            log_medians("drive"),
            [repeat(shared[n], data["drives_p11"]) for n in drive_scatters(self.design.recipe)],
            0.0,
            named(data, "drives", EVIDENCE),
        )
        mean = [
            median + (data["has_drives"] * effect)[data["section_drive"]]
            for median, effect in zip(log_medians("section"), drive, strict=True)
        ]
        spread = [regional[name][data["section_region"]] for name in rest[-2:]]
        section, section_density = _sections(data, raw, shared, mean, spread)
        typical = by_name(volume.typical, lead.typical, [others.typical[k] for k in places])
        state = Effects(
            shared=shared,
            typical={name: exp(value) for name, value in typical.items()},
            between=by_name(volume.between, lead.between, [others.between[k] for k in places]),
            regional=regional,
            drive=drive,
            section=section,
            log_densities=[
                -0.5 * raw["raw_shared"] ** 2,
                *others.log_densities,
                *lead.log_densities,
                *volume.log_densities,
                drive_density,
                section_density,
            ],
        )
        return state, log_medians

    def _by_law(self, regional: Values, data: Values, level: str) -> list[Array]:
        recipe, names = self.design.recipe, self.design.site
        values = {name: regional[name][data[f"{level}_region"]] for name in recipe.parameters}
        site = dict(zip(names, named(data, level, names), strict=True))
        return [log(x) for x in forward.median_trough(recipe, values, site)]

    def log_likelihoods(self, data: Values, state: Effects) -> list[Array]:
        greatest, width, _ = (state.section[name] for name in SECTION_TROUGH)
        volume_loss = trough.volume_loss(greatest / 1000, width, data["section_radius"])
        own = greatest, width, 100 * volume_loss
        misfits = [
            data[f"weight_{name}"] * (log(value) - data[f"fact_{name}"]) ** 2
            for name, value in zip(_FACTS, own, strict=True)
        ]
        return [-0.5 * sum(misfits), *self._readings(data, state)]

    def _readings(self, data: Values, state: Effects) -> list[Array]:
        greatest, width, centre = (state.section[name] for name in SECTION_TROUGH)
        # Student's t, written out so that its constant is taken once a profile, not once a reading.
        section, profile = data["profile_section"], data["reading_profile"]
        greatest, width = trough.at_depth(greatest[section], width[section], data["narrowing"])
        dof = state.shared["noise_degrees_of_freedom"]
        scale = forward.noise_scale(state.shared, greatest) * sqrt(dof)
        offset = data["offset"] - centre[data["reading_section"]]
        curve = trough.settlement(offset, greatest[profile], width[profile])
        tails = log(1 + ((data["settlement"] - curve) / scale[profile]) ** 2).sum()
        constant = log_gamma((dof + 1) / 2) - log_gamma(dof / 2) - log(scale)
        return [data["profile_count"] * constant, -(dof + 1) / 2 * tails]


def _data(design: TroughDesign, rough: RoughFit) -> dict[str, Array]:
    section = design.levels.reading_section
    data = levels.common_data(design) | {
        "reading_section": section,
        "reading_profile": design.reading_profile,
        "profile_section": design.profile_section,
        "profile_count": np.bincount(design.reading_profile).astype(float),
        "narrowing": design.narrowing,
        "is_summary": (np.bincount(section, minlength=len(rough.lone)) == 0).astype(float),
        "offset": design.offset,
        "section_radius": design.site["radius"],
        "width_share": rough.share[:, 0],
        "others_share": rough.share[:, 1:],
        "volume_lean": rough.lean[:, 0, 1] / rough.share[:, 0],
        "width_lean": rough.lean[:, 1, 2:],
        "rough_max_settlement": rough.max_settlement,
        "centre_precision": rough.centre.precision[:, 0, 0],
        "centre_pull": rough.centre.pull[:, 0],
        "lone": rough.lone,
        **columns("by_centre", _PAIR, rough.pull_by_centre[0].T),
        **columns("by_centre_squared", _PAIR, rough.pull_by_centre[1].T),
        **columns("fact", _FACTS, design.log_facts),
        **columns("weight", _FACTS, design.fact_weight),
        **columns("sections", EVIDENCE, entries(rough.readings + rough.summaries)),
        **columns("drives", EVIDENCE, entries(rough.drives) * design.levels.has_drives),
    }
    for group, which in _GROUPS.items():
        data |= levels.region_data(
            design.priors, group, which, rough.regional_guess, rough.regional_precision
        )
    return data


def entries(evidence: Evidence) -> Array:
    return np.vstack([evidence.precision[:, [0, 0, 1], [0, 1, 1]].T, evidence.pull.T])


def _sections(
    data: Values, raw: Values, shared: Values, mean: list[Array], spread: list[Array]
) -> tuple[dict[str, Array], Array]:
    """Each section's trough at the surface, and its log prior density."""
    each = {name: repeat(value, data["section_radius"]) for name, value in shared.items()}
    # The evidence of readings is stated for a noise of 1 mm; that of a summary stands as it is.
    noise = forward.noise_scale(each, data["rough_max_settlement"])
    weight = data["is_summary"] + (1 - data["is_summary"]) / (noise * noise)
    centre, centre_density = centring.normal(
        raw["raw_section_centre"],
        each["centre_scatter"],
        weight * data["centre_precision"],
        weight * data["centre_pull"],
    )
    # A trough off the axis must be deeper to give the same readings, so the pulls follow it.
    evidence = named(data, "sections", EVIDENCE)
    for k, name in enumerate(_PAIR, 3):
        shift = data[f"by_centre_{name}"] + centre * data[f"by_centre_squared_{name}"]
        evidence[k] = evidence[k] + centre * shift
    own, stretch = centring.heavy_tailed(
        raw["raw_section_volume_loss"], data["lone"] / each["noise_degrees_of_freedom"]
    )
    scatter, density = centring.normal_pair(
        (own, raw["raw_section_width"]),
        mean,
        spread,
        each["scatter_correlation"],
        [weight * entry for entry in evidence],
    )
    lean, apart = centring.given_second(spread, each["scatter_correlation"])
    density = density + collapses.log_ratio(data, each, scatter[0] - lean * scatter[1], apart)
    volume_loss, width = exp(mean[0] + scatter[0]), exp(mean[1] + scatter[1])
    greatest = forward.max_settlement_mm(volume_loss, width, {"radius": data["section_radius"]})
    troughs = dict(zip(SECTION_TROUGH, (greatest, width, centre * width), strict=True))
    return troughs, density + centre_density + stretch
