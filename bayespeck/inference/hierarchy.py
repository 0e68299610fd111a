"""The model in PyMC: the levels of `effects`, and the likelihood of what was measured.

reading     ~ StudentT(ν, S(x − centre), √(floor² + (fraction · Smax)²))    in mm
ln summary  ~ Normal(ln of the section's own value, summary_error)
"""

import pymc as pm

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array, log, sqrt
from bayespeck.inference import effects, forward
from bayespeck.inference.design import Design
from bayespeck.inference.forward import Values


def build_model(design: Design, arrays: Values) -> pm.Model:
    """The model of `design`'s recipe, holding `effects.model_data` as data of any length."""
    with pm.Model() as model:
        data = {name: pm.Data(name, values) for name, values in arrays.items()}
        shapes = effects.coordinate_shapes(data)
        raw = {name: pm.Flat(name, shape=shape) for name, shape in shapes.items()}
        state = effects.unfold(design, data, raw)
        pm.Potential("levels", sum(density.sum() for density in state.log_densities))

        site = effects.site(design, data, "section")
        own = forward.summary_values(state.volume_loss, state.width, site)
        misfits = [
            weight * (log(value) - fact) ** 2
            for value, (fact, weight) in zip(own, effects.summaries(data), strict=True)
        ]
        pm.Potential("summaries", -0.5 * pm.math.sum(sum(misfits)))

        # Student's t, written out so that its constant is taken once a section, not once a reading.
        greatest, section = own[0], data["reading_section"]
        dof = state.shared["noise_degrees_of_freedom"]
        scale = forward.noise_scale(state.shared, greatest) * sqrt(dof)
        curve = trough.settlement(
            data["offset"] - state.centre[section], greatest[section], state.width[section]
        )
        tails = log(1 + ((data["settlement"] - curve) / scale[section]) ** 2).sum()
        constant = _log_gamma_half_step(dof / 2) - log(scale)
        pm.Potential("readings", (data["reading_count"] * constant).sum() - (dof + 1) / 2 * tails)
    return model


def _log_gamma_half_step(x: Array) -> Array:
    """ln Γ(x + ½) − ln Γ(x), to 1e-7: four steps of the recurrence, then the asymptotic series.

    The gradient of `gammaln` calls into SciPy, which stops PyTensor 2 from caching the compiled
    model at all.
    """
    y = x + 4
    series = log(y) / 2 - 1 / (8 * y) + 1 / (192 * y**3) - 1 / (640 * y**5)
    return series + sum(log((x + k) / (x + k + 0.5)) for k in range(4))
