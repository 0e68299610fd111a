"""The levels of the hierarchy, from the sampler's coordinates down to each section's trough.

    ln θ[region]        ~ Normal(ln θ_typical, θ_between_regions)   each parameter and scatter
    effect[drive]       ~ Normal(0, between_drives)                 on ln η and on ln i
    (ln η, ln i)[section] ~ Normal₂(law(θ) + effect, scatter[region], correlation)
    centre[section]     ~ Normal(0, centre_scatter · i)

The same code builds the PyTensor graph and, with NumPy, turns the sampler's draws into named
quantities. For NumPy, every array of real numbers has the draws as an extra last axis.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayespeck.ground.arrays import Array, exp, log
from bayespeck.inference import centring, forward
from bayespeck.inference.design import Design
from bayespeck.inference.evidence import Evidence
from bayespeck.inference.forward import Values
from bayespeck.inference.priors import DRIVE_SCATTERS, SCATTERS, Prior
from bayespeck.inference.rough import rough_fit

_PAIR = ("volume_loss", "width")
_EVIDENCE = ("p11", "p12", "p22", "pull1", "pull2")
_MOMENTS = ("mean", "sd")
_FACTS = ("max_settlement", "width", "volume_loss")


@dataclass(frozen=True)
class Effects:
    """Every unknown of the model in its natural units, and their log prior density."""

    shared: dict[str, Array]
    typical: dict[str, Array]
    between: dict[str, Array]
    regional: dict[str, Array]
    drive: centring.Pair  # effects on ln η and ln i
    volume_loss: Array  # of each section
    width: Array
    centre: Array
    log_densities: list[Array]


def coordinate_shapes(data: Values) -> dict[str, tuple[Array, ...]]:
    """The sampler's unknowns. Each is about standard normal under the posterior."""
    drives, sections = (data["drive_region"].shape[0],), (data["section_drive"].shape[0],)
    regions, others = data["others_guess"].shape[0], data["others_guess"].shape[1]
    return {
        "raw_shared": (data["shared_mean"].shape[0],),
        "raw_volume_between": (),
        "raw_volume_typical": (),
        "raw_volume_regional": (regions,),
        "raw_others_between": (others,),
        "raw_others_typical": (others,),
        "raw_others_regional": (regions, others),
        **{f"raw_drive_{name}": drives for name in _PAIR},
        **{f"raw_section_{name}": sections for name in (*_PAIR, "centre")},
    }


def model_data(design: Design) -> dict[str, Array]:
    """Every number that the model needs, so that its graph holds none and can be reused."""
    levels, rough = design.levels, rough_fit(design)
    count = np.bincount(levels.reading_section, minlength=len(levels.sections))
    data = {
        "has_drives": np.array(float(levels.has_drives)),
        "drive_region": levels.drive_region,
        "section_region": levels.section_region,
        "section_drive": levels.section_drive,
        "reading_section": levels.reading_section,
        "reading_count": count.astype(float),
        "is_summary": (count == 0).astype(float),
        "offset": design.offset,
        "settlement": design.settlement,
        "volume_lean": rough.volume_lean,
        "rough_max_settlement": rough.max_settlement,
        "centre_precision": rough.centre.precision[:, 0, 0],
        "centre_pull": rough.centre.pull[:, 0],
        "lone": rough.lone,
        **_columns("by_centre", _PAIR, rough.pull_by_centre[0].T),
        **_columns("by_centre_squared", _PAIR, rough.pull_by_centre[1].T),
        **_columns("section", design.site, design.site.values()),
        **_columns("drive", design.site, design.drive_site.values()),
        **_columns("fact", _FACTS, design.log_facts),
        **_columns("weight", _FACTS, design.fact_weight),
        **_columns("sections", _EVIDENCE, _entries(rough.readings + rough.summaries)),
        **_columns("drives", _EVIDENCE, _entries(rough.drives) * levels.has_drives),
    }
    data |= _columns("shared", _MOMENTS, _moments(design.priors.shared))
    for group, which in (("volume", 0), ("others", slice(1, None))):
        data[f"{group}_guess"] = rough.regional_guess[:, which]
        data[f"{group}_precision"] = rough.regional_precision[:, which]
        data |= _columns(f"{group}_typical", _MOMENTS, _moments(design.priors.typical)[:, which])
        data |= _columns(f"{group}_between", _MOMENTS, _moments(design.priors.between)[:, which])
    return {name: np.array(values, order="C") for name, values in data.items()}


def _moments(priors: dict[str, Prior]) -> Array:
    return np.array([(prior.mean, prior.sd) for prior in priors.values()]).T


def _entries(evidence: Evidence) -> Array:
    return np.vstack([evidence.precision[:, [0, 0, 1], [0, 1, 1]].T, evidence.pull.T])


def _columns(prefix: str, names: Array, columns: Array) -> dict[str, Array]:
    return {f"{prefix}_{name}": column for name, column in zip(names, columns, strict=True)}


def _take(values: Values, prefix: str, names: Array) -> list[Array]:
    return [values[f"{prefix}_{name}"] for name in names]


def _repeat(value: Array, like: Array) -> Array:
    """Broadcast once. Left implicit, every use would add its own sum to the gradient's graph."""
    return value + 0 * like


def site(design: Design, data: Values, level: str) -> dict[str, Array]:
    """The geometry of each section, or of each drive's median section."""
    return dict(zip(design.site, _take(data, level, design.site), strict=True))


def summaries(data: Values) -> list[tuple[Array, Array]]:
    """The logarithm and the weight of each fact, in the order of `forward.summary_values`."""
    return list(zip(_take(data, "fact", _FACTS), _take(data, "weight", _FACTS), strict=True))


def unfold(design: Design, data: Values, raw: Values) -> Effects:
    """Follow the hierarchy down. Only the structure of `design` is used; numbers are in `data`."""
    priors, recipe = design.priors, design.recipe
    normals = data["shared_mean"] + data["shared_sd"] * raw["raw_shared"]
    shared = {name: p.natural(normals[k]) for k, (name, p) in enumerate(priors.shared.items())}

    # Centreline points fix only volume loss over width, so the first moves with the second.
    others = _regions("others", data, raw, data["others_guess"])
    lean = (data["volume_lean"] * (others.logs - data["others_guess"])).sum(axis=1)
    volume = _regions("volume", data, raw, data["volume_guess"] + lean)
    first, *rest = priors.typical
    regional = {first: exp(volume.logs)} | {n: exp(others.logs[:, k]) for k, n in enumerate(rest)}

    def log_medians(level: str) -> list[Array]:
        values = {name: regional[name][data[f"{level}_region"]] for name in recipe.parameters}
        return [log(x) for x in forward.median_trough(recipe, values, site(design, data, level))]

    drive, drive_density = centring.normal_pair(
        _take(raw, "raw_drive", _PAIR),
        log_medians("drive"),
        [_repeat(shared[name], data["drive_radius"]) for name in DRIVE_SCATTERS],
        0.0,
        _take(data, "drives", _EVIDENCE),
    )

    mean = [
        median + (data["has_drives"] * effect)[data["section_drive"]]
        for median, effect in zip(log_medians("section"), drive, strict=True)
    ]
    each = {name: _repeat(value, data["section_radius"]) for name, value in shared.items()}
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
    evidence = _take(data, "sections", _EVIDENCE)
    for k, name in enumerate(_PAIR, 3):
        shift = data[f"by_centre_{name}"] + centre * data[f"by_centre_squared_{name}"]
        evidence[k] = evidence[k] + centre * shift
    own, stretch = centring.heavy_tailed(
        raw["raw_section_volume_loss"], data["lone"] / each["noise_degrees_of_freedom"]
    )
    scatter, section_density = centring.normal_pair(
        (own, raw["raw_section_width"]),
        mean,
        [regional[name][data["section_region"]] for name in SCATTERS],
        each["scatter_correlation"],
        [weight * entry for entry in evidence],
    )
    width = exp(mean[1] + scatter[1])
    return Effects(
        shared=shared,
        typical={first: volume.typical} | {n: others.typical[k] for k, n in enumerate(rest)},
        between={first: volume.between} | {n: others.between[k] for k, n in enumerate(rest)},
        regional=regional,
        drive=drive,
        volume_loss=exp(mean[0] + scatter[0]),
        width=width,
        centre=centre * width,
        log_densities=[
            -0.5 * raw["raw_shared"] ** 2,
            *others.log_densities,
            *volume.log_densities,
            drive_density,
            section_density + centre_density + stretch,
        ],
    )


class _Regions(NamedTuple):
    typical: Array
    between: Array
    logs: Array
    log_densities: list[Array]


def _regions(group: str, data: Values, raw: Values, guess: Array) -> _Regions:
    """The top two levels, for one regional quantity or (along a second axis) several."""
    mean, precision = data[f"{group}_typical_mean"], data[f"{group}_precision"]
    raw_between = raw[f"raw_{group}_between"]
    between = exp(data[f"{group}_between_mean"] + data[f"{group}_between_sd"] * raw_between)
    spread = _repeat(between, precision)
    on_typical = precision / (1 + precision * spread * spread)
    shift, typical_density = centring.normal(
        raw[f"raw_{group}_typical"],
        data[f"{group}_typical_sd"],
        on_typical.sum(axis=0),
        (on_typical * (guess - mean)).sum(axis=0),
    )
    typical = mean + shift
    deviation, density = centring.normal(
        raw[f"raw_{group}_regional"], spread, precision, precision * (guess - typical)
    )
    densities = [typical_density - 0.5 * raw_between**2, density]
    return _Regions(exp(typical), between, typical + deviation, densities)
