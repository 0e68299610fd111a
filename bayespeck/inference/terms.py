"""A recipe's median trough as data, so that one compiled model serves many width laws.

Most laws are a sum of terms, each a parameter times something of the site. For those the model
needs only the terms, so that no layer is worked through again while sampling. They are read off the
law itself:

    i = fixed + Σ parameter · term        η = volume parameter · factor · i^power

Any other law is compiled into a model of its own.
"""

import numpy as np

from bayespeck.ground.arrays import Array
from bayespeck.inference.design import TroughDesign
from bayespeck.inference.forward import median_trough
from bayespeck.recipes.site import Site


def terms_of(design: TroughDesign, site: Site) -> dict[str, Array] | None:
    """The terms at each of `site`, or None where the law is no such sum.

    `lead` belongs to the width's first parameter. `others` has a column for each later regional
    quantity, which for the scatters is zero.
    """
    recipe, priors = design.recipe, design.priors
    names = list(priors.typical)
    usual = np.array([priors.typical[name].at(0.0) for name in names])

    def trough(values: Array) -> Array:
        own = {n: value for n, value in zip(names, values, strict=True) if n in recipe.parameters}
        return np.array(np.broadcast_arrays(*median_trough(recipe, own, site)))

    volume_loss, width = trough(usual)
    terms = np.array([(trough(usual + step)[1] - width) / step.sum() for step in np.diag(usual)])
    fixed = width - usual @ terms
    power = np.full_like(width, recipe.volume_parameter == "alpha")
    factor = volume_loss / (usual[0] * width**power)
    for probe in np.exp(np.outer([-2.3, -0.7, 0.4, 1.9], np.cos(np.arange(len(names))))) * usual:
        summed = fixed + probe @ terms
        if not np.allclose(trough(probe), [probe[0] * factor * summed**power, summed], 1e-9, 0):
            return None
    return {
        "fixed": np.where(np.abs(fixed) < 1e-9 * width, 0.0, fixed),
        "lead": terms[1],
        "others": terms[2:].T,
        "log_factor": np.log(factor),
        "power": power,
    }
