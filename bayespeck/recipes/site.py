"""Sites: what a recipe's formulas need to know of sections, in metres, radians and kPa.

A site maps the formulas' names to arrays whose last axis runs over sections, or to the numbers of
one section. Layers run down a first axis, and the lowest goes on without end.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import pandas as pd

from bayespeck.ground.arrays import Flags, Floats, Indices, Reals
from bayespeck.ground.width import mean_friction_angle
from bayespeck.recipes.schema import Recipe
from bayespeck.survey.columns import LAYER, PRESSURES, SECOND_BORE, SITE_NAMES
from bayespeck.survey.dataset import Levels, Survey
from bayespeck.wording.messages import Message, listing

Site = Mapping[str, Floats]
LAYERS = ("layer_thickness", "layer_angle")
PRESSURE_NAMES = [name for name, (column, _) in SITE_NAMES.items() if column in PRESSURES]
_WITHOUT_END = 1e3  # m


class Gathered(NamedTuple):
    """The sections' site, in which NaN marks what is missing, and how it was arrived at."""

    site: dict[str, Floats]
    table: pd.DataFrame  # the same in the survey's columns, and the `reach` of any layers used
    notes: list[str]


def site_of(columns: pd.DataFrame | Mapping[str, Reals]) -> dict[str, Floats]:
    """The site that these columns of a survey describe."""
    return {
        name: factor * np.asarray(columns[column], dtype=float)[()]
        for name, (column, factor) in SITE_NAMES.items()
        if column in columns
    }


def columns_of(site: Site) -> dict[str, Floats]:
    """A site in the survey's columns and units, without its layers."""
    return {
        column: np.round(site[name] / factor, 9)
        for name, (column, factor) in SITE_NAMES.items()
        if name in site
    }


def gather(survey: Survey, recipe: Recipe) -> Gathered:
    """What the recipe needs of each section: from its column, else its layers, else the recipe."""
    levels, notes = Levels(survey), list[str]()
    table = survey.sections.copy()
    wanted = [SITE_NAMES[name][0] for name in recipe.needs if name in SITE_NAMES]
    if (logged := survey.readings[recipe.may_log].dropna(axis=1, how="all")).size:
        table[logged.columns] = logged.groupby(levels.reading_section).median()
        wanted += list(logged)
    thickness, angle = _stacked(survey.layers, levels.layer_section, len(table))
    reach = thickness.sum(axis=0)

    averaged = table["friction_angle_deg"].isna().to_numpy() & (reach > 0)
    if "friction_angle_deg" in wanted and averaged.any():
        means = mean_friction_angle(thickness[:, averaged], angle[:, averaged])
        table.loc[averaged, "friction_angle_deg"] = means
        shown = {"angle": extent(means.round(2)), "depth": extent(reach[averaged])}
        notes.append(Message("friction_angle_averaged", **shown))
    assumed = []
    for column, value in recipe.site.values.items():
        if column in wanted and (blank := table[column].isna()).any():
            table.loc[blank, column] = value
            assumed.append(
                Message("assumed_value", column=column, value=value, where=_share(blank))
            )
    site = site_of(table[wanted])
    if set(LAYERS) & set(recipe.needs):
        uniform = (reach == 0) & table["friction_angle_deg"].notna().to_numpy()
        thickness[0, uniform], angle[:, uniform] = (
            _WITHOUT_END,
            table["friction_angle_deg"][uniform],
        )
        if uniform.any():
            notes.append(Message("ground_taken_as_uniform", where=_share(uniform)))
        bare = (reach == 0) & ~uniform
        if recipe.site.layers and bare.any():
            usual = np.array(recipe.site.layers)
            extra = ((0, max(len(usual) - len(angle), 0)), (0, 0))
            thickness, angle = np.pad(thickness, extra), np.pad(angle, extra, mode="edge")
            thickness[: len(usual), bare] = usual[:, :1]
            angle[:, bare] = np.pad(
                usual[:, 1:], ((0, len(angle) - len(usual)), (0, 0)), mode="edge"
            )
            assumed.append(Message("assumed_layers", where=_share(bare)))
        table["reach"] = thickness.sum(axis=0)
        thickness[-1] += _WITHOUT_END
        site |= dict(zip(LAYERS, (thickness, np.radians(angle)), strict=True))
    if assumed:
        notes.append(Message("recipe_supplied_site", recipe=recipe.name, values=listing(assumed)))
    return Gathered(site, table, notes)


def _stacked(layers: pd.DataFrame, section: Indices, count: int) -> tuple[Floats, Floats]:
    """Thickness and friction angle by (layer, section). A short log repeats its last angle."""
    order = pd.Series(section).groupby(section).cumcount().to_numpy()
    stacked = np.full((len(LAYER), order.max(initial=0) + 1, count), np.nan)
    stacked[:, order, section] = layers[LAYER].to_numpy(float).T
    return np.nan_to_num(stacked[0]), pd.DataFrame(stacked[1]).ffill().to_numpy(copy=True)


def _share(chosen: Flags) -> str:
    return "" if chosen.all() else Message("in_some_sections", count=chosen.sum())


def extent(values: npt.ArrayLike) -> str:
    """'12' or '12 to 16'."""
    least, most = f"{np.min(values):g}", f"{np.max(values):g}"
    return least if least == most else Message("from_to", least=least, most=most)


def second_site(site: Site, depth: Floats) -> dict[str, Floats]:
    """The site with its axis moved to a second bore's depth, wherever that is not NaN."""
    axis_depth: Floats = np.where(np.isnan(depth), site["axis_depth"], depth)
    return {**site, "axis_depth": axis_depth[()]}


def with_second(
    site: Site, sections: pd.DataFrame | pd.Series | Mapping[str, Any]
) -> dict[str, Floats]:
    """The site with the second bores that these rows of a survey have, if there are any."""
    second = site_of({column: sections[column] for column in SECOND_BORE})
    return dict(site) if np.isnan(second["second_offset"]).all() else {**site, **second}


def without_second(site: Site) -> dict[str, Floats]:
    """The site with only its first bore."""
    return {name: values for name, values in site.items() if not name.startswith("second_")}


def take(site: Site, sections: Indices | list[int] | int) -> dict[str, Floats]:
    """The site of the sections at those places, or of one."""
    return {name: values[..., sections][()] for name, values in site.items()}


def medians(site: Site, group: Indices) -> dict[str, Floats]:
    """The median section of each group. Its layers are those of the member nearest in depth."""
    plain = pd.DataFrame({name: values for name, values in site.items() if name not in LAYERS})
    middle = plain.groupby(group).median()
    apart = (plain["axis_depth"] - middle["axis_depth"].to_numpy()[group]).abs()
    nearest = take(site, apart.groupby(group).idxmin().to_numpy())
    return nearest | {name: column.to_numpy() for name, column in middle.items()}
