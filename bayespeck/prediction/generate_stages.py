"""Second bores and the passing face, run forward level by level as in `generate`.

Each step returns only what it adds, and adds nothing under a shield's recipe.
"""

import numpy as np

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array
from bayespeck.inference import collapses, forward
from bayespeck.inference.forward import Values
from bayespeck.inference.stages import (
    FACE,
    SECOND,
    STAGES,
    Stage,
    given_first,
    second_trough,
    stage_priors,
)
from bayespeck.prediction.generate import Generator, bounded_exp, drive_median
from bayespeck.recipes.priors import LINKS, SECTION_TROUGH, between_name, typical_name
from bayespeck.recipes.schema import TroughRecipe
from bayespeck.recipes.site import Site


def above(recipe: TroughRecipe, has_drives: bool, size: int, rng: Generator) -> dict[str, Array]:
    absent = [] if has_drives else [stage.between_drives for stage in STAGES]
    named = stage_priors(recipe, has_drives).named
    return {n: prior.at(rng.standard_normal(size)) for n, prior in named.items() if n not in absent}


def region(values: Values, rng: Generator) -> dict[str, Array]:
    found = {}
    for stage in STAGES:
        if (typical := values.get(typical_name(stage.regional))) is not None:
            normal, natural = LINKS[stage.link]
            spread = values[between_name(stage.regional)]
            found[stage.regional] = natural(rng.normal(normal(typical), spread))
    return found


def drive(values: Values, rng: Generator) -> dict[str, Array]:
    spreads = {s.drive: values[s.between_drives] for s in STAGES if s.between_drives in values}
    return {name: rng.normal(0, spread) for name, spread in spreads.items()}


def section(recipe: TroughRecipe, values: Values, site: Site, rng: Generator) -> dict[str, Array]:
    """The face's shift and any second trough, given the first."""

    def median(stage: Stage) -> Array:
        return LINKS[stage.link][0](values[stage.regional]) + values.get(stage.drive, 0.0)

    found = {FACE.sections[0]: rng.normal(median(FACE), values[FACE.shared])}
    if "second_offset" not in site:
        return found
    greatest, width, _ = (values[name] for name in SECTION_TROUGH)
    loss = 100 * trough.volume_loss(greatest / 1000, width, site["radius"])
    lean, spread = given_first(
        np.log(loss / drive_median(recipe, values, site)),
        values["volume_loss_scatter"],
        values[SECOND.shared],
    )
    ratio = bounded_exp(rng.normal(median(SECOND) + lean, spread)) * collapses.factor(
        recipe, values, rng
    )
    second = second_trough(greatest, width, ratio, forward.second_wider(recipe, values, site))
    return found | dict(zip(SECOND.sections, second, strict=True))
