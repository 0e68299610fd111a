"""Published volume losses (per cent) and width ratios, and the priors to hold against them.

The figures are second-hand, from abstracts and quotations: good for judging a prior, not for
calibrating.
"""

import numpy as np

from bayespeck.analysis import generate
from bayespeck.ground import trough
from bayespeck.inference.forward import region_parameters

REGIONAL_MEANS = {
    "Luoyang": (0.45, 0.37),
    "Fuzhou": (1.3, 0.55),
    "Thanet Sand": (0.28, 0.43),
    "Singapore, Old Alluvium": (0.23, 0.48),
}
SINGLE_DRIVES = {"Singapore, marine clay, highest": (4.0, None), "chalk, lowest": (0.1, 0.25)}
SITE = {"axis_depth": 15.0, "radius": 3.1}


def prior_troughs(recipe, site=SITE):
    """Volume loss and width ratio before any data: of a region's median, and of a section."""
    rng = np.random.default_rng(1)
    region = generate.new_region(recipe, generate.from_priors(recipe, True, 200_000, rng), rng)
    medians = region_parameters(recipe, region, site)
    section = generate.new_section(recipe, generate.new_drive(recipe, region, rng), site, rng)
    greatest, width = section["section_max_settlement_mm"], section["section_trough_width_m"]
    return (
        {name: medians[name] for name in ("volume_loss_pct", "width_ratio")},
        {
            "volume_loss_pct": 100 * trough.volume_loss(greatest / 1000, width, site["radius"]),
            "width_ratio": width / site["axis_depth"],
        },
    )
