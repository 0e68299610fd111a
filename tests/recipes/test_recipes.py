import numpy as np
import pytest
from scipy.stats import norm

from bayespeck import InputError
from bayespeck.model.hierarchy import Model
from bayespeck.recipes.priors import CORRELATION, Prior
from bayespeck.recipes.recipe_files import load_recipe
from tests.published import REGIONAL_MEANS, SINGLE_DRIVES, prior_troughs

RANGES = "{ typical = [0.5, 1], between_regions = [0.1, 0.2] }"


@pytest.fixture
def own(tmp_path):
    def load(text, base="peck"):
        path = tmp_path / "mine.toml"
        path.write_text(f'based_on = "{base}"\n{text}', encoding="utf-8-sig")  # as Notepad saves
        return load_recipe(path)

    return load


@pytest.mark.parametrize("model", ["peck", "corrected"])
def test_the_priors_allow_what_has_been_published(model):
    regions, sections = prior_troughs(load_recipe(model))
    for draws, figures, tail in ((regions, REGIONAL_MEANS, 0.05), (sections, SINGLE_DRIVES, 0.01)):
        for pair in figures.values():
            for values, figure in zip(draws.values(), pair, strict=True):
                assert figure is None or tail < np.mean(values < figure) < 1 - tail
    assert np.mean(sections["volume_loss_pct"] > 10) < 0.005  # and not much more than that


def test_a_range_holds_nine_tenths_of_its_prior():
    ends = norm.ppf([0.05, 0.95])
    assert Prior.over([0.3, 1.2]).at(ends) == pytest.approx([0.3, 1.2])
    assert Prior.over([-0.2, 0.7], CORRELATION).at(ends) == pytest.approx([-0.2, 0.7])


def test_without_drives_the_section_scatter_takes_in_their_share():
    prior = (
        Model(load_recipe("peck"), has_drives=False).unknowns["volume_loss_scatter_typical"].prior
    )
    assert prior.at(norm.ppf(0.95)) == pytest.approx(np.hypot(0.7, 0.45))


def test_alpha_and_beta_are_stated_against_the_reference(own):
    reference = '[reference]\nvolume_loss_pct = 2\nwidth_law = "depth_ratio"\nwidth_ratio = 0.4'
    recipe = own(reference, base="corrected")
    found = Model(recipe).reported({"alpha": 0.7, "beta": 0.8}, {"axis_depth": 15, "radius": 3})
    assert found["volume_loss_pct"] == pytest.approx(0.7 * 0.8 * 2)
    assert found["width_ratio"] == pytest.approx(0.8 * 0.4)


def test_a_users_recipe_changes_only_what_it_names(own):
    recipe, base = own("[noise]\nfloor_mm = [0.5, 2]"), load_recipe("peck")
    assert (recipe.name, recipe.noise.floor_mm) == ("mine", (0.5, 2))
    assert (recipe.noise.fraction, recipe.parameters) == (base.noise.fraction, base.parameters)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[noise]\nflor_mm = [1, 2]", r"noise\.flor_mm is not a key.*Did you mean 'floor_mm'"),
        ("[noise]\nfloor_mm = [2, 1]", r"noise\.floor_mm is \[2, 1\]. The first number"),
        ("[noise]\nfloor_mm = 1", r"noise\.floor_mm is 1. Write a range"),
        ("[noise]\nfloor_mm = [-1, 1]", r"noise\.floor_mm holds -1.*greater than 0"),
        ("[noise]\nfloor_mm = [0.1, inf]", r"noise\.floor_mm holds inf"),
        ("[drives]\nwidth = [3, 20]", r"drives\.width holds 20"),
        ("[sections]\ncorrelation = [0, 1]", r"sections\.correlation holds 1"),
        ("noise = 3", "noise is 3. Write a table"),
        ("[noise", "not valid TOML.*line 2|not valid TOML.*end of document"),
        (f"[parameters]\nalpah = {RANGES}", "'alpah' is unknown. Did you mean 'alpha'"),
        (f"[parameters]\nalpha = {RANGES}\nvolume_loss_pct = {RANGES}", "cannot be told apart"),
        (f"[parameters]\nalpha = {RANGES}", "calibrate the width"),
        ('[reference]\nvolume_loss_pct = 1\nwidth_law = "x"', "width_law 'x' is unknown"),
    ],
)
def test_a_wrong_key_or_value_is_named(own, text, message):
    with pytest.raises(InputError, match=rf"mine\.toml: .*({message})"):
        own(text)


def test_an_unknown_recipe_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'corrected'"):
        load_recipe("corected")
