"""Published volume losses (per cent) and width ratios, and the priors to hold against them.

Those of Nanchang and Nanjing are from the papers. The rest are second-hand, from abstracts and
quotations: good for judging a prior, not for calibrating.
"""

import numpy as np

from bayespeck.ground import trough
from bayespeck.posterior.lineage import Lineage
from bayespeck.recipes.recipe_files import load_recipe

REGIONAL_MEANS = {
    "Luoyang": (0.45, 0.37),
    "Fuzhou": (1.3, 0.55),
    "Thanet Sand": (0.28, 0.43),
    "Singapore, Old Alluvium": (0.23, 0.48),
}
SINGLE_DRIVES = {"Singapore, marine clay, highest": (4.0, None), "chalk, lowest": (0.1, 0.25)}
# Bin edges and counts of sections: volume loss in per cent, and a = ln Smax.
NANCHANG_LOSS = (np.arange(1, 11) / 10, (1, 6, 7, 13, 10, 4, 6, 2, 1))
NANCHANG_A = ((0.1, *np.arange(1, 9) / 2), (2, 4, 4, 8, 24, 13, 0, 1))
NANJING = {
    "alpha": (0.5, 0.9, 0.81),
    "beta": (0.6, 1.0, 0.84),
    "width_ratio": (0.35, 0.75, 0.98),
    "volume_loss_pct": (0.4, 0.85, 0.95),
}
SITE = {"axis_depth": 15.0, "radius": 3.1}


def prior_troughs(recipe, site=SITE):
    """Volume loss and width ratio before any data: of a region's median, and of a section."""
    lineage = Lineage(recipe, None, 200_000, seed=1)
    medians = lineage.model.reported(region := lineage.region(None), site)
    section = lineage.section(lineage.drive(region, None), site, None)
    greatest, width = section["section_max_settlement_mm"], section["section_trough_width_m"]
    return (
        {name: medians[name] for name in ("volume_loss_pct", "width_ratio")},
        {
            "volume_loss_pct": 100 * trough.volume_loss(greatest / 1000, width, site["radius"]),
            "width_ratio": width / site["axis_depth"],
        },
    )


def nanchang_shares():
    """The prior's share of sections in each bin of the two histograms, with the end bins open.

    The paper's volume loss is Smax over that of its design trough, times 0.532 %.
    """
    site = {"axis_depth": 14.1, "radius": 3.1, "friction_angle": np.radians(28.66)}
    greatest = _greatest(prior_troughs(load_recipe("nanchang"), site)[1], site)
    return [
        np.diff([0, *(np.mean(values < edge) for edge in edges[1:-1]), 1])
        for values, (edges, _) in (
            (0.532 * greatest / 11.29, NANCHANG_LOSS),
            (np.log(greatest), NANCHANG_A),
        )
    ]


def nanjing_shares():
    """The prior's share of sections in each of the paper's ranges."""
    drawn = prior_troughs(load_recipe("nanjing"))[1]
    drawn["beta"] = drawn["width_ratio"] / 0.57
    drawn["alpha"] = drawn["volume_loss_pct"] / drawn["beta"]
    return {n: np.mean((lo < drawn[n]) & (drawn[n] < hi)) for n, (lo, hi, _) in NANJING.items()}


def _greatest(drawn, site):
    width = drawn["width_ratio"] * site["axis_depth"]
    return 1000 * trough.max_settlement(drawn["volume_loss_pct"] / 100, width, site["radius"])
