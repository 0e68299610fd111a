"""The recipe peck written directly in PyMC: `python -m benchmarks.peer WAY SURVEY.csv`.

"plain" is as a textbook has it, sampled by PyMC's own NUTS with its defaults. "nutpie" is written
as an expert would for well-measured arrays: it samples ln Smax and ln i directly, from a rough fit
of each section, and takes Student's constant once a section. "simpler" is the same with no tip
and no collapses. Each prints its least bulk ESS.
"""

import json
import sys
import tomllib
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from scipy.special import ndtri

PRIORS = tomllib.loads(Path("models/peck.toml").read_text("utf-8"))


def normal(bounds, link=np.log):
    lower, upper = link(np.array(bounds, dtype=float))
    return (lower + upper) / 2, (upper - lower) / (2 * ndtri(0.95))


def model_of(table: pd.DataFrame, well: bool, simpler: bool) -> tuple[pm.Model, list[str]]:
    sections = table.groupby("section", sort=False).first()
    section, x, read = (
        pd.factorize(table["section"])[0],
        *table[["offset_m", "settlement_mm"]].to_numpy().T,
    )
    region, regions = pd.factorize(sections["region"])
    drive, drives = pd.factorize(sections["region"] + sections["drive"])
    depth, area = (
        sections["axis_depth_m"].to_numpy(),
        np.pi * sections["diameter_m"].to_numpy() ** 2 / 4,
    )
    to_smax = np.log(10 * area / np.sqrt(2 * np.pi))  # ln Smax = ln η + this − ln i
    peak = table.groupby(section)["settlement_mm"].max().clip(0.5).to_numpy()
    regional = [
        *PRIORS["parameters"].values(),
        *(PRIORS["sections"][n] for n in ("volume_loss", "width")),
    ]

    with pm.Model() as model:
        typical = pm.Normal("typical", *np.transpose([normal(p["typical"]) for p in regional]))
        between = pm.LogNormal(
            "between", *np.transpose([normal(p["between_regions"]) for p in regional])
        )
        logs = pm.Normal("logs", typical, between, shape=(len(regions), 4))
        among = pm.LogNormal("among", *np.transpose([normal(b) for b in PRIORS["drives"].values()]))
        floor, fraction, dof = (
            pm.LogNormal(name, *normal(PRIORS["noise"][name]))
            for name in ("floor_mm", "fraction", "degrees_of_freedom")
        )
        wander = pm.LogNormal("wander", *normal(PRIORS["sections"]["centre"]))
        rho = pt.tanh(pm.Normal("rho", *normal(PRIORS["sections"]["correlation"], np.arctanh)))
        if not simpler:
            ranges = PRIORS["collapses"]
            share = pm.math.invprobit(pm.Normal("share", *normal(ranges["share"], ndtri)))
            (usual, whole), alike = normal(ranges["times"]), ranges["alike"]
            times = pm.Normal("times", usual, whole * alike**0.5)
            times_sd, ranges = (
                whole * (1 - alike) ** 0.5,
                PRIORS["shape"]["parameters"]["tip_share"],
            )
            usual_tip = pm.Normal("usual_tip", *normal(ranges["typical"], ndtri))
            tips_apart = pm.LogNormal("tips_apart", *normal(ranges["between_regions"]))
            tips = pm.Normal("tips", usual_tip, tips_apart, shape=len(regions))
        top = [variable.name for variable in model.free_RVs]

        home = region[np.unique(drive, return_index=True)[1]]
        own = pm.Normal("own", logs[home, :2], among, shape=(len(drives), 2))
        a, b = pt.exp(logs[:, 2])[region], pt.exp(logs[:, 3])[region]
        usual_width = own[:, 1][drive] + np.log(depth)
        start = {"initval": np.log(0.45 * depth)} if well else {}
        log_width = pm.Normal("log_width", usual_width, b, **start)
        mean, spread = (
            own[:, 0][drive] + rho * a / b * (log_width - usual_width),
            a * pt.sqrt(1 - rho**2),
        )
        mean = mean + to_smax - log_width if well else mean
        parts = [pm.Normal.dist(mean, spread)]
        if not simpler:
            parts.append(pm.Normal.dist(mean + times, pt.sqrt(spread**2 + times_sd**2)))
        if simpler:
            log_smax = pm.Normal("log_smax", mean, spread, initval=np.log(peak))
        elif well:
            log_smax = pm.Flat("log_smax", shape=len(depth), initval=np.log(peak))
            usual, collapsed = (pm.logp(part, log_smax) for part in parts)
            pm.Potential(
                "sections", pt.logaddexp(pt.log1p(-share) + usual, pt.log(share) + collapsed)
            )
        else:
            log_smax = (
                pm.Mixture("log_loss", pt.stack([1 - share, share]), parts) + to_smax - log_width
            )
        smax, centre = pt.exp(log_smax), pm.Normal("centre", 0, wander, shape=len(depth))
        square = (x * pt.exp(-log_width)[section] - centre[section]) ** 2
        if simpler:
            curve = smax[section] * pt.exp(-0.5 * square)
        else:
            tip = pm.math.invprobit(tips)[region]
            square = ((1 - 0.75 * tip) ** 2)[section] * square
            curve = (smax * (1 - tip))[section] * pt.exp(-0.5 * square)
            curve += (smax * tip)[section] * pt.exp(-8 * square)
        scale = pt.sqrt(floor**2 + (fraction * smax) ** 2)
        if well:
            constant = (
                pt.gammaln((dof + 1) / 2) - pt.gammaln(dof / 2) - pt.log(dof) / 2 - pt.log(scale)
            )
            tails = pt.log1p((read - curve) ** 2 * (1 / (dof * scale**2))[section]).sum()
            pm.Potential("read", (np.bincount(section) * constant).sum() - (dof + 1) / 2 * tails)
        else:
            pm.StudentT("read", nu=dof, mu=curve, sigma=scale[section], observed=read)
    return model, top


if __name__ == "__main__":
    well = sys.argv[1] != "plain"
    model, top = model_of(pd.read_csv(sys.argv[2]), well, sys.argv[1] == "simpler")
    if well:
        import nutpie

        # The usual jitter strands a chain where every section has collapsed; with none, some
        # gradients are zero, which nutpie refuses.
        centre, rng = model.initial_point(), np.random.default_rng(1)
        start = {
            name: rng.normal(centre[name], 0.05)
            for name in ("typical", "logs", "own", "usual_tip", "tips")
            if name in centre
        }
        compiled = nutpie.compile_pymc_model(
            model, var_names=top, initial_points=start, jitter_rvs=set()
        )
        trace = nutpie.sample(
            compiled, chains=4, draws=1000, seed=1, progress_bar=False, save_warmup=False
        )
    else:
        quiet = {"progressbar": False, "compute_convergence_checks": False}
        trace = pm.sample(
            model=model, nuts_sampler="pymc", chains=4, cores=2, random_seed=1, **quiet
        )
    ess, rhat = (
        np.concatenate([found[name] for name in top], axis=None)
        for found in (az.ess(trace, var_names=top, method="bulk"), az.rhat(trace, var_names=top))
    )
    divergences = int(trace["sample_stats"]["diverging"].sum())
    print(json.dumps({"min_ess": ess.min(), "max_rhat": rhat.max(), "divergences": divergences}))
