"""The compiled densities, against the models as docs/model.md states them, written with SciPy."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytensor
import pytest
from pytensor.compile.mode import Mode
from scipy import stats
from scipy.special import gammaln

from bayespeck import read_survey
from bayespeck.ground import width
from bayespeck.model.noise import log_gamma
from bayespeck.posterior.fitted import model_of
from bayespeck.recipes.recipe_files import load_recipe
from tests.grounds import ShieldWorld
from tests.worlds import STAGED_CASES, World

SCALES = dict.fromkeys(("scatter_correlation", "twin_correlation"), np.arctanh)
SCALES |= dict.fromkeys(("section_centre_m", "section_face_shift"), np.copy)
FOLLOWING = ("section_size_mm", "section_second_trough_width_m")  # from the others


def jacobian(function, at, step=1e-6):
    nudges = step * np.eye(len(at))
    return np.array([function(at + nudge) - function(at - nudge) for nudge in nudges]) / (2 * step)


def prior(values, bounds):
    """Of values on the scale of `bounds`, between which 90 % lie."""
    lower, upper = bounds
    return stats.norm.logpdf(values, (lower + upper) / 2, (upper - lower) / 2 / 1.6448536).sum()


def unknowns(state):
    """Every unknown, on a scale on which the stated densities are densities."""
    parts = [*state.drive]
    for group in (state.shared, state.typical, state.between, state.regional, state.section):
        for name, values in group.items():
            if name not in FOLLOWING:
                probit = name in ("collapse_share", "face_fraction") and group is not state.between
                parts.append((stats.norm.ppf if probit else SCALES.get(name, np.log))(values))
    return np.concatenate(parts, axis=None)


def above_sections(state, recipe, **shared):
    total, noise = 0.0, recipe.noise
    shared |= {f"{part}_between_drives": getattr(recipe.drives, part) for part in recipe.parts}
    for name in ("floor_mm", "fraction", "degrees_of_freedom"):
        shared[f"noise_{name}"] = getattr(noise, name)
    for name, bounds in shared.items():
        total += prior(np.log(state.shared[name]), np.log(bounds))
    total += prior(stats.norm.ppf(state.shared["collapse_share"]), stats.norm.ppf([0.001, 0.04]))
    scatters = {f"{part}_scatter": getattr(recipe.sections, part) for part in recipe.parts}
    for name, ranges in (recipe.parameters | scatters).items():
        typical, between = np.log(state.typical[name]), state.between[name]
        total += prior(typical, np.log(ranges.typical))
        total += prior(np.log(between), np.log(ranges.between_regions))
        total += stats.norm.logpdf(np.log(state.regional[name]), typical, between).sum()
    for effect, part in zip(state.drive, recipe.parts, strict=False):
        total += stats.norm.logpdf(effect, 0, state.shared[f"{part}_between_drives"]).sum()
    return total


def or_collapsed(logs, mean, covariance, shared):
    """The first logarithm is of a volume loss, which a collapse makes 2 to 8 times as large."""
    first, share = np.eye(len(logs))[0], shared["collapse_share"]
    worse = mean + np.log(4) * first, covariance + np.diag(first) * (np.log(2) / 1.6448536) ** 2
    usual, collapsed = (
        stats.multivariate_normal.logpdf(logs, *own) for own in ((mean, covariance), worse)
    )
    return np.logaddexp(np.log(1 - share) + usual, np.log(share) + collapsed)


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
    for row, own, effect, (greatest, i, centre, *_), read in each_section(state, survey):
        a, b = own["volume_loss_scatter"], own["width_scatter"]
        cross = shared["scatter_correlation"] * a * b
        loss = greatest / 1000 * np.sqrt(2 * np.pi) * i / (np.pi * 3.1**2)
        total += or_collapsed(
            np.log([loss, i]),
            np.log(median_of(recipe.name, own, row["axis_depth_m"])) + effect[:2],
            [[a * a, cross], [cross, b * b]],
            shared,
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
            greatest * np.exp(-((read["offset_m"] - centre) ** 2) / (2 * i**2)),
            np.hypot(shared["noise_floor_mm"], shared["noise_fraction"] * greatest),
        ).sum()
    return total


def shield_density(state, survey, recipe, design):
    shared = state.shared
    total = above_sections(state, recipe, noise_lasting=recipe.noise.lasting)
    for row, own, effect, (*factors, _), read in each_section(state, survey):
        median = np.log([own[name] for name in recipe.parameters])
        scatter = [own[f"{part}_scatter"] for part in recipe.parts]
        total += or_collapsed(np.log(factors), median + effect, np.diag(scatter) ** 2, shared)
        curve, size = design.unit[read.index] @ factors, design.peak[row.name] @ factors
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
        typical, between = link(state.typical[name]), state.between[name]
        total += prior(typical, link(own.typical)) + prior(
            np.log(between), np.log(own.between_regions)
        )
        total += stats.norm.logpdf(link(state.regional[name]), typical, between).sum()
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
            s1 * np.exp(-(x**2) / (2 * i1**2)),
            s2 * np.exp(-((x - 14) ** 2) / (2 * i2**2)),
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


@pytest.fixture(scope="module", params=["peck", "friction", "nanchang", "gpst", "staged"])
def case(request):
    recipe = load_recipe(request.param.replace("staged", "peck"))
    if request.param == "staged":
        table = STAGED_CASES["both faces followed"].but(sections=3, drives=2).survey(1)
        lone = (table["section"] == "S0-001") & table["second_offset_m"].notna()
        model = model_of(survey := read_survey(table[~lone], down="positive"), recipe)
        return model, Density(model), lambda state: staged_density(state, survey, recipe)
    if request.param == "gpst":
        table = ShieldWorld(sections=3, drives=2).survey(1).sample(frac=0.6, random_state=1)
        model = model_of(survey := read_survey(table, down="positive"), recipe)
        return model, Density(model), lambda s: shield_density(s, survey, recipe, model.design)
    model = model_of(survey := trough_survey(), recipe)
    return model, Density(model), lambda state: trough_density(state, survey, recipe)


def test_the_sampler_sees_the_stated_model_up_to_a_constant(case):
    model, density, stated = case

    def state(flat):
        return model.unfold(model.data, density.split(flat))

    gaps = []
    for flat in np.random.default_rng(1).normal(0, 1.3, (4, density.size)):
        _, volume = np.linalg.slogdet(jacobian(lambda x: unknowns(state(x)), flat))
        gaps.append(stated(state(flat)) + volume - density(flat)[0])
    assert np.ptp(gaps) < 1e-4


def test_the_gradient_is_that_of_the_density(case):
    density = case[1]
    flat = np.random.default_rng(2).normal(size=density.size)
    assert density(flat)[1] == pytest.approx(jacobian(lambda x: density(x)[0], flat), abs=1e-5)


def assert_agrees_with_pytensor(model, density):
    data, unknowns, outputs = graph_of(model)
    lenient = {"on_unused_input": "ignore", "allow_input_downcast": True}
    theirs = pytensor.function([*unknowns, *data.values()], outputs, Mode("py", None), **lenient)
    for flat in np.random.default_rng(3).normal(0, 2, (3, density.size)):
        expected = theirs(*density.split(flat).values(), *model.data.values())
        found, expected = (np.concatenate(own, axis=None) for own in (density(flat), expected))
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-8)


def test_the_fused_loops_give_what_pytensor_itself_does(case):
    assert_agrees_with_pytensor(*case[:2])


def test_a_users_single_precision_does_not_reach_the_graph():
    with pytensor.config.change_flags(floatX="float32"):
        outputs = graph_of(model_of(trough_survey(), load_recipe("peck")))[2]
    assert {output.dtype for output in outputs} == {"float64"}


def test_chains_that_call_at_once_do_not_disturb_each_other():
    density = Density(model_of(read_survey(World(sections=(150,)).survey(1)), load_recipe("peck")))
    flats = np.random.default_rng(4).normal(size=(600, density.size))
    with ThreadPoolExecutor(8) as pool:
        together = np.array([gradient for _, gradient in pool.map(density, flats)])
    assert (together == [density(flat)[1] for flat in flats]).all()


def test_every_bundled_width_law_shares_one_compiled_model():
    survey = read_survey(trough_survey().to_frame().assign(pavement_m=1))
    recipes = map(load_recipe, ("peck", "corrected", "friction", "layered", "pavement", "nanjing"))
    assert len({model_of(survey, recipe).structure for recipe in recipes}) == 1


def test_a_law_that_is_no_sum_of_terms_goes_into_the_graph_itself(tmp_path, monkeypatch):
    def power(axis_depth, radius, *, exponent):
        return radius * (axis_depth / (2 * radius)) ** exponent

    monkeypatch.setitem(width.LAWS, "power", None)
    width.width_law(power)
    (tmp_path / "power.toml").write_text(
        'based_on = "peck"\n'
        'reference = {volume_loss_pct = 1, width_law = "power", exponent = 0.8}\n'
        "[parameters]\nvolume_loss_pct = {typical = [0.3, 1.2], between_regions = [0.3, 0.9]}\n"
        "exponent = {typical = [0.7, 1.0], between_regions = [0.05, 0.2]}"
    )
    survey = trough_survey()
    model = model_of(survey, load_recipe(tmp_path / "power.toml"))
    assert model.structure != model_of(survey, load_recipe("peck")).structure
    assert_agrees_with_pytensor(model, Density(model))

    def log_widths(regional):
        raw = {name: np.zeros(shape) for name, shape in model.shapes(model.data).items()}
        blind = {n: 0 * v for n, v in model.data.items() if n.startswith(("sections_", "by_"))}
        data = model.data | blind | {"has_drives": 0.0}
        state = model.unfold(data, raw | {"raw_width_regional": regional})
        exponent = state.regional["exponent"][data["section_region"]]
        return state.section["section_trough_width_m"], exponent

    found, exponent = log_widths(np.array([-1.0, 2.0]))
    assert found == pytest.approx(3.1 * (survey.sections["axis_depth_m"] / 6.2) ** exponent)


def test_the_series_for_students_constant():
    x = np.geomspace(0.05, 1e4, 200)
    assert log_gamma(x) + np.log(2 * np.pi) / 2 == pytest.approx(gammaln(x), abs=1e-7)
