"""The compiled densities, against the models as docs/model.md states them, written with SciPy."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytensor.compile.mode import Mode
from scipy import stats
from scipy.special import gammaln, logit, logsumexp

from bayespeck import pymc_model, read_survey
from bayespeck.inference.compiler import disk_cache
from bayespeck.inference.compiler.calling import Compiled
from bayespeck.inference.coordinates import Coordinates
from bayespeck.inference.guides.pilot import Pilot
from bayespeck.model.noise import log_gamma
from bayespeck.model.survey_model import SurveyModel
from bayespeck.recipes.recipe_files import load_recipe
from tests.grounds import ShieldWorld
from tests.lines import Line
from tests.live_drives import Live
from tests.worlds import STAGED_CASES, World, tipped

SCALES = dict.fromkeys(("scatter_correlation", "twin_correlation"), np.arctanh)
SCALES |= dict.fromkeys(("section_centre_m", "section_face_shift"), np.copy)
SCALES |= dict.fromkeys(("collapse_share", "face_fraction", "tip_share"), stats.norm.ppf)
SCALES |= {"likeness_share": lambda share: logit(share / 0.95), "section_wander": np.copy}
FOLLOWING = ("section_size_mm", "section_second_trough_width_m")  # from the others


def jacobian(function, at, step=1e-6):
    """Of a function that takes many points at once, as rows."""
    nudges = step * np.eye(len(at))
    return (function(at + nudges) - function(at - nudges)) / (2 * step)


def grouped(coordinates, flat):
    """The unknowns at some coordinates, grouped by level as docs/model.md has them."""
    survey_model, (values, _) = coordinates.survey_model, coordinates.place(coordinates.split(flat))
    regional = {u.name: values[u.name] for u in survey_model.model.at("region")}
    above = {u.name: values[u.name][..., 0] for u in survey_model.model.at("all")}
    return SimpleNamespace(
        typical={name: above.pop(f"{name}_typical") for name in regional},
        between={name: above.pop(f"{name}_between_regions") for name in regional},
        shared=above,
        regional=regional,
        drive=[u.link.normal(values[u.name]) for u in survey_model.model.at("drive")],
        section=survey_model.stored_of_sections(values),
        effects={u.name: values[u.name][..., 0] for u in survey_model.model.at("predictor")},
    )


def prior(values, bounds):
    """Of values on the scale of `bounds`, between which 90 % lie."""
    lower, upper = bounds
    return stats.norm.logpdf(values, (lower + upper) / 2, (upper - lower) / 2 / 1.6448536).sum()


def unknowns(state):
    """Every unknown, on a scale on which the stated densities are densities."""
    parts = [*state.drive, *state.effects.values()]
    for group in (state.shared, state.typical, state.between, state.regional, state.section):
        for name, values in group.items():
            if name not in FOLLOWING:
                parts.append(
                    (np.log if group is state.between else SCALES.get(name, np.log))(values)
                )
    return np.column_stack(parts)


def above_sections(state, recipe, **shared):
    total, noise = 0.0, recipe.noise
    shared |= {f"{part}_between_drives": getattr(recipe.drives, part) for part in recipe.parts}
    for name in ("floor_mm", "fraction", "degrees_of_freedom"):
        shared[f"noise_{name}"] = getattr(noise, name)
    for name, bounds in shared.items():
        total += prior(np.log(state.shared[name]), np.log(bounds))
    total += prior(stats.norm.ppf(state.shared["collapse_share"]), stats.norm.ppf([0.001, 0.1]))
    total += prior(np.log(state.shared["collapse_times"]), np.log(4) + np.log([0.5, 2]) * 0.75**0.5)
    scatters = {f"{part}_scatter": getattr(recipe.sections, part) for part in recipe.parts}
    for name, ranges in (recipe.parameters | scatters).items():
        typical, between = np.log(state.typical[name]), state.between[name]
        total += prior(typical, np.log(ranges.typical))
        total += prior(np.log(between), np.log(ranges.between_regions))
        total += stats.norm.logpdf(np.log(state.regional[name]), typical, between).sum()
    for effect, part in zip(state.drive, recipe.parts, strict=False):
        total += stats.norm.logpdf(effect, 0, state.shared[f"{part}_between_drives"]).sum()
    return total


def by_region(state, name, link, ranges):
    typical, between = link(state.typical[name]), state.between[name]
    total = prior(typical, link(ranges.typical)) + prior(
        np.log(between), np.log(ranges.between_regions)
    )
    return total + stats.norm.logpdf(link(state.regional[name]), typical, between).sum()


def or_collapsed(logs, mean, covariance, shared, pocket_sd=0.0):
    """The first logarithm is of a volume loss, which a collapse makes several times as large."""
    first, share = np.eye(len(logs))[0], shared["collapse_share"]
    spread = np.log(2) / 1.6448536 * np.sqrt(1 - 0.75)
    worse = mean + np.log(shared["collapse_times"]) * first, covariance + np.diag(first) * spread**2
    kinds = (mean, covariance), (mean, covariance + np.diag(first) * pocket_sd**2), worse
    densities = [stats.multivariate_normal.logpdf(logs, *kind) for kind in kinds]
    return logsumexp(densities, b=[0.97 * (1 - share), 0.03 * (1 - share), share])


def studs_density(read, curve, size, shared):
    alike = shared["noise_lasting"] ** 2 / (1 + shared["noise_lasting"] ** 2)
    scale = np.hypot(shared["noise_floor_mm"], shared["noise_fraction"] * size)
    return sum(
        stats.multivariate_t.logpdf(
            stud["settlement_mm"],
            stud["curve"],
            scale**2 * (alike + (1 - alike) * np.eye(len(stud))),
            shared["noise_degrees_of_freedom"],
        )
        for _, stud in read.assign(curve=curve).groupby("offset_m")
    )


def each_section(state, survey):
    """Its row, its region's values, its drive's effects, its own values and its readings."""
    for k, row in survey.sections.iterrows():
        region = int(row["region"][-1])
        yield (
            row,
            {name: values[region] for name, values in state.regional.items()},
            np.array(state.drive)[:, 2 * region + int(row["drive"][-1])],
            [values[k] for values in state.section.values()],
            survey.readings[survey.readings["section"] == row["section"]],
        )


def median_of(name, own, depth):
    """Volume loss and width, with R = 3.1 m and a friction angle of 25°."""
    wedge = 3.1 + depth * np.tan(np.radians(32.5))
    if name == "peck":
        return own["volume_loss_pct"] / 100, own["width_ratio"] * depth
    if name == "friction":
        return own["volume_loss_pct"] / 100, own["m"] * wedge + own["n"]
    return own["alpha"] * own["beta"] * 0.00532, own["beta"] * (0.42471 * wedge + 0.80851)


def trough_density(state, survey, recipe, readings=True):
    shared = state.shared
    total = above_sections(state, recipe, centre_scatter=recipe.sections.centre)
    total += prior(
        np.arctanh(shared["scatter_correlation"]), np.arctanh(recipe.sections.correlation)
    )
    total += by_region(state, "tip_share", stats.norm.ppf, recipe.shape.parameters["tip_share"])
    for row, own, effect, (greatest, i, centre, *_), read in each_section(state, survey):
        a, b = own["volume_loss_scatter"], own["width_scatter"]
        added, doubt = predicted(state, survey, row) if state.effects else (0, np.zeros(2))
        share = own.get("likeness_share", 0)
        wandering, a = a * share**0.5, a * (1 - share) ** 0.5
        if share:
            added = added + np.array([wandering * state.section["section_wander"][row.name], 0])
        slope = shared["scatter_correlation"] * a / b
        across = b * b + doubt[1]
        along = a * a + doubt[0] + slope**2 * doubt[1]
        loss = greatest / 1000 * np.sqrt(2 * np.pi) * i / (np.pi * 3.1**2)
        total += or_collapsed(
            np.log([loss, i]),
            np.log(median_of(recipe.name, own, row["axis_depth_m"])) + effect[:2] + added,
            [[along, slope * across], [slope * across, across]],
            shared,
            wandering,
        )
        total += stats.norm.logpdf(centre, 0, shared["centre_scatter"] * i)
        if not readings:
            continue
        if read.empty:
            said = np.log([row["max_settlement_mm"], row["trough_width_m"]])
            total += stats.norm.logpdf(
                said, np.log([greatest, i]), recipe.noise.summary_error
            ).sum()
        narrower = 1 - 0.65 * read["point_depth_m"].fillna(0) / row["axis_depth_m"]
        greatest, i = greatest / narrower, i * narrower
        total += stats.t.logpdf(
            read["settlement_mm"],
            shared["noise_degrees_of_freedom"],
            greatest * tipped(read["offset_m"] - centre, i, own["tip_share"]),
            np.hypot(shared["noise_floor_mm"], shared["noise_fraction"] * greatest),
        ).sum()
    return total


def predicted(state, survey, row):
    """What the soil and the grout add to ln η and ln i, and the variance that blanks leave."""
    sections, added, doubt = survey.sections, np.zeros(2), np.zeros(2)
    for k, part in enumerate(("volume_loss", "width")):
        soils = {
            n: state.effects[f"predictor_1_class_{j}_{part}_effect"] for j, n in enumerate("abc", 1)
        }
        grout = sections["predictor:grout"]
        slope = state.effects[f"predictor_2_{part}_effect"] / grout.std(ddof=0)
        for each in (sections["predictor:soil"].map(soils).astype(float), slope * grout):
            alike, blank = each[sections["region"] == row["region"]], np.isnan(each[row.name])
            added[k] += (alike.mean() if blank else each[row.name]) - each.mean()
            doubt[k] += blank * alike.var(ddof=0)
    return added, doubt


def line_density(state, survey, recipe):
    total = trough_density(state, survey, recipe)
    total += by_region(
        state, "likeness_share", lambda s: logit(np.divide(s, 0.95)), recipe.likeness.share
    )
    total += by_region(state, "likeness_length_m", np.log, recipe.likeness.length_m)
    for (region, _), rows in survey.sections.groupby(["region", "drive"]):
        apart = np.abs(np.subtract.outer(*[rows["chainage_m"].to_numpy()] * 2))
        alike = np.nan_to_num(np.exp(-apart / state.regional["likeness_length_m"][int(region[-1])]))
        np.fill_diagonal(alike, 1)
        total += stats.multivariate_normal.logpdf(
            state.section["section_wander"][rows.index], cov=alike
        )
    for number, ranges in enumerate((recipe.predictors.classes, recipe.predictors.numbers), 1):
        for part, bounds in ranges:
            spread = state.shared[f"predictor_{number}_{part}_spread"]
            effects = [v for n, v in state.effects.items() if f"r_{number}_" in n and part in n]
            total += (
                prior(np.log(spread), np.log(bounds)) + stats.norm.logpdf(effects, 0, spread).sum()
            )
    return total


def shield_density(state, survey, recipe, unit, peaks):
    shared = state.shared
    total = above_sections(state, recipe, noise_lasting=recipe.noise.lasting)
    for row, own, effect, (*factors, _), read in each_section(state, survey):
        median = np.log([own[name] for name in recipe.parameters])
        scatter = [own[f"{part}_scatter"] for part in recipe.parts]
        total += or_collapsed(np.log(factors), median + effect, np.diag(scatter) ** 2, shared)
        curve, size = unit[read.index] @ factors, peaks[:, row.name] @ factors
        total += studs_density(read, curve, size, shared)
    return total


def staged_density(state, survey, recipe):
    shared, second, face = state.shared, recipe.second_bore, recipe.face
    total = trough_density(state, survey, recipe, readings=False)
    total += prior(np.arctanh(shared["twin_correlation"]), np.arctanh(second.correlation))
    total += prior(np.log(shared["face_fraction_scatter"]), np.log(face.sections))
    total += prior(np.log(shared["noise_lasting"]), np.log(recipe.noise.lasting))
    for name, link, own, drives, effects in (
        ("second_factor", np.log, second.factor, second.drives, state.drive[2]),
        ("face_fraction", stats.norm.ppf, face.fraction, face.drives, state.drive[3]),
    ):
        total += by_region(state, name, link, own)
        total += prior(np.log(spread := shared[f"{name}_between_drives"]), np.log(drives))
        total += stats.norm.logpdf(effects, 0, spread).sum()
    for row, own, effect, (s1, i1, centre, s2, i2, shift), read in each_section(state, survey):
        twin, rho = row["second_offset_m"] == 14, shared["twin_correlation"]
        assert i2 == pytest.approx(i1 * (1 + 2 * twin / row["axis_depth_m"]))
        one, two = (
            np.log(s * np.sqrt(2 * np.pi) * i / (10 * np.pi * 3.1**2) / own["volume_loss_pct"])
            - effect[0]
            for s, i in ((s1, i1), (s2, i2))
        )
        mean = np.log(own["second_factor"]) + effect[2] + rho * one
        variance = own["volume_loss_scatter"] ** 2 * (1 - rho**2)
        if twin:
            total += or_collapsed([two], mean, variance, shared)
        else:
            total += stats.norm.logpdf(two, mean, np.sqrt(variance))
        usual = stats.norm.ppf(own["face_fraction"]) + effect[3]
        total += stats.norm.logpdf(shift, usual, shared["face_fraction_scatter"])
        x, y = read["offset_m"] - centre, read["face_distance_m"].fillna(-np.inf)
        first, later = (
            s1 * tipped(x, i1, own["tip_share"]),
            s2 * tipped(x - 14, i2, own["tip_share"]),
        )
        curve = np.where(
            read["with_second"] == 1,
            first + later * stats.norm.cdf(shift - y / i2),
            first * stats.norm.cdf(shift - y / i1),
        )
        total += studs_density(read, curve, np.hypot(s1, twin * s2), shared)
    return total


def trough_survey():
    world = World(sections=(3, 4), drives=2, kinds=("array", "point", "summary"), outliers=0.1)
    table = world.survey(1).assign(friction_angle_deg=25)
    table["point_depth_m"] = table["offset_m"].map({-3: 2.0, 3: 6.0, 8: 6.0})
    return read_survey(table)


def line_survey():
    """Chainages out of order, a collapse, and blanks among the chainages and the predictors."""
    world = World(sections=(5, 12), drives=2, kinds=("array", "point", "summary", "point", "point"))
    table = world.but(scatter=(0.08, 0.05), offsets=(-8, 0, 3, 8)).survey(1)
    number = table["section"].str[-3:].astype(int)
    table["chainage_m"] = (number * 37 % 100).where(number != 4)
    table["soil"] = (number % 3).map(dict(enumerate("abc"))).where(number != 1)
    table["grout"] = (5 + np.sin(number)).where(number != 2)
    table.loc[table["section"] == "S1-005", "settlement_mm"] *= 5
    return read_survey(table, predictors=["soil", "grout"])


def survey_of(case):
    if case == "line":
        return line_survey()
    if case == "staged":
        table = STAGED_CASES["both faces followed"].but(sections=3, drives=2).survey(1)
        lone = (table["section"] == "S0-001") & table["second_offset_m"].notna()
        return read_survey(table[~lone], down="positive")
    if case == "gpst":
        table = ShieldWorld(sections=3, drives=2).survey(1).sample(frac=0.6, random_state=1)
        return read_survey(table, down="positive")
    return trough_survey()


def compile_for(survey, model):
    coordinates = Coordinates(SurveyModel(survey, load_recipe(model)))
    return coordinates, Compiled(coordinates.log_density, coordinates.lengths)


@pytest.fixture(scope="module", params=["peck", "friction", "nanchang", "gpst", "staged", "line"])
def case(request):
    model = "peck" if request.param in ("staged", "line") else request.param
    return request.param, *compile_for(survey_of(request.param), model)


def points(density, count=4):
    return np.random.default_rng(1).normal(0, 1.3, (count, density.size))


def test_the_sampler_sees_the_stated_model_up_to_a_constant(case):
    name, coordinates, density = case
    model, gaps = coordinates.survey_model, []
    stated = {"staged": staged_density, "line": line_density}.get(name, trough_density)
    if name == "gpst":
        peaks = model.prepared_site["peaks"]
        stated = partial(shield_density, unit=model.likelihood.integrals, peaks=peaks)
    for flat in points(density):
        _, volume = np.linalg.slogdet(jacobian(lambda x: unknowns(grouped(coordinates, x)), flat))
        written = stated(grouped(coordinates, flat), model.survey, model.recipe)
        gaps.append(written + volume - density(flat)[0])
    assert np.ptp(gaps) < 1e-4


def assert_agrees_with_pymc(coordinates, density, model):
    """The compiled density is that of `pymc_model`, times the Jacobian, times a constant."""
    survey_model = coordinates.survey_model
    built = pymc_model(survey_model.survey, model=model)
    logp = built.compile_fn(built.logp(sum=False), mode=Mode("py", None), point_fn=True)
    free = {variable.name: variable.ndim for variable in built.value_vars}

    def pymc_point(flat):
        values, point = coordinates.place(coordinates.split(flat))[0], {}
        for name, unknown in survey_model.model.unknowns.items():
            normal, prior = (
                unknown.link.normal(values[name]),
                survey_model.distribution(unknown, values),
            )
            standard = {f"{name}_z": prior.standardised(normal)}
            point |= standard if f"{name}_z" in free else {f"{name}_log__": normal}
        return point

    gaps = []
    for flat in points(density, 3):
        _, volume = np.linalg.slogdet(
            jacobian(lambda x: np.hstack([*pymc_point(x).values()]), flat)
        )
        point = {
            name: value if free[name] else value[0] for name, value in pymc_point(flat).items()
        }
        gaps.append(sum(term.sum() for term in logp(point)) + volume - density(flat)[0])
    assert np.ptp(gaps) < 1e-4


def test_the_sampler_sees_the_plain_pymc_model_up_to_the_jacobian(case):
    _, coordinates, density = case
    assert_agrees_with_pymc(coordinates, density, coordinates.survey_model.recipe.name)


def test_the_loops_give_what_numpy_does_and_its_gradient(case):
    _, coordinates, density = case

    def in_numpy(flat):
        return coordinates.log_density(coordinates.split(flat))[..., 0]

    for flat in points(density, 2):
        value, gradient = density(flat)
        assert value == pytest.approx(in_numpy(flat), rel=1e-10)
        assert gradient == pytest.approx(jacobian(in_numpy, flat), rel=1e-5, abs=1e-5)
        assert density(flat, 32)[1] == pytest.approx(gradient, abs=1e-3 * np.abs(gradient).max())


def test_lone_points_have_coordinates_of_their_own_and_the_same_posterior():
    assert_agrees_with_pymc(
        *compile_for(read_survey(Line(9, 1, arrays=False).survey(1)), "peck"), "peck"
    )


def test_timed_readings_have_the_same_posterior_and_its_gradient():
    """One section goes by its date alone, and so the face's pace is fitted too."""
    drive = Live(days=9, length_m=70).drive(1)
    rows = drive.by_distances().query("offset_m >= 0 and date.dt.day % 3 == 1")
    dated = drive.by_dates_alone().loc[rows.index].query("section == 'S001'")
    survey = read_survey(pd.concat([rows.drop(dated.index), dated]), down="positive")
    coordinates, density = compile_for(survey, "peck")
    assert {"pace_m_per_day", "slow_tail"} <= set(coordinates.survey_model.model.unknowns)
    assert_agrees_with_pymc(coordinates, density, "peck")
    (flat,) = points(density, 1)
    slopes = jacobian(lambda x: coordinates.log_density(coordinates.split(x))[..., 0], flat, 1e-5)
    assert density(flat)[1] == pytest.approx(slopes, rel=1e-5, abs=1e-5)


def test_the_line_has_a_section_that_may_have_collapsed():
    """So the tests above reach the coordinates that are kept for such a one."""
    assert Pilot(SurveyModel(line_survey(), load_recipe("peck"))).likeness.odd.any()


def test_chains_that_call_at_once_do_not_disturb_each_other():
    _, density = compile_for(read_survey(World(sections=(150,)).survey(1)), "peck")
    flats = points(density, 600)
    with ThreadPoolExecutor(8) as pool:
        together = np.array([gradient for _, gradient in pool.map(density, flats)])
    assert (together == [density(flat)[1] for flat in flats]).all()


def test_surveys_and_priors_of_one_structure_share_one_compilation(tmp_path, monkeypatch):
    (other := tmp_path / "other.toml").write_text('based_on = "peck"\nnoise.floor_mm = [0.2, 3]')
    small, large = (read_survey(World(sections=(n, n)).survey(n)) for n in (4, 11))
    compile_for(small, "peck")[1].compile(32)
    monkeypatch.setattr(disk_cache, "read", lambda _: pytest.fail("it was compiled again"))
    compile_for(large, other)[1].compile(32)


def test_the_series_for_students_constant():
    x = np.geomspace(0.05, 1e4, 200)
    assert log_gamma(x) + np.log(2 * np.pi) / 2 == pytest.approx(gammaln(x), abs=1e-7)
