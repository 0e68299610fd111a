"""Results in words and tables, for a person to read."""

import pandas as pd

from bayespeck import Calibration, ClassicalFit, Comparison
from bayespeck.cli.output import band_text
from bayespeck.cli.output.plain_text import blocks, paragraph, table
from bayespeck.model.hierarchy import family_of
from bayespeck.model.terms import LIKENESS_SHARE
from bayespeck.model.troughs.trough_family import reference_note
from bayespeck.prediction.effects import effects_in_words
from bayespeck.recipes.schema import Recipe
from bayespeck.wording.figures import chance, percent, span
from bayespeck.wording.language import spelled
from bayespeck.wording.messages import Message, listing, worded

_ACROSS = 4
_LIKENESS = (
    "The likeness share is how much of the variance of volume loss neighbouring sections have in "
    "common. It fades to about a third over the likeness length."
)
_ABOVE_REGIONS = "(typical region)"


def of_classical(fits: ClassicalFit) -> str:
    forms = {"readings": "d", "a": ".6f", "b": ".6f", "max_settlement_mm": ".2f"}
    forms |= dict.fromkeys(
        ("trough_width_m", "volume_loss_pct", "width_ratio", "alpha", "beta"), ".3f"
    )
    header = ["section", "readings", "a", "b", "Smax mm", "i m", "loss %", "K", "alpha", "beta"]
    parts = [
        paragraph(
            "The classical fit, by least squares of ln S on -x^2/2. "
            + reference_note(fits.reference)
        )
    ]
    for ends in fits.envelope.itertuples():
        sections = fits.sections[fits.sections["region"] == ends.region].to_dict("records")
        parts += [
            f"Region {ends.region}:",
            table(
                header, [[_name(r), *(format(r[c], f) for c, f in forms.items())] for r in sections]
            ),
            paragraph(
                f"Its envelope runs from alpha {ends.alpha_lower:.3f}, beta {ends.beta_lower:.3f} "
                f"to alpha {ends.alpha_upper:.3f}, beta {ends.beta_upper:.3f}. It holds "
                f"{ends.readings_held} of these {ends.readings} readings, and gives no probability "
                "for a new section."
            ),
        ]
    if fits.left_out.empty:
        return blocks(*parts, "No reading was left out.")
    rows = [
        [r["region"], _name(r), r["reason"], *(_cell(r[c]) for c in ("offset_m", "settlement_mm"))]
        for r in fits.left_out.to_dict("records")
    ]
    header = ["region", "section", "reason", "offset m", "settlement mm"]
    return blocks(*parts, "Left out:", table(header, rows, left=3))


def _name(row: dict[str, str]) -> str:
    return " / ".join(filter(None, (row["drive"], row["section"])))


def _cell(value: float) -> str:
    return "" if pd.isna(value) else f"{value:g}"


def of_recipes(recipes: list[Recipe]) -> str:
    ordered = sorted(recipes, key=lambda recipe: (bool(recipe.caution), recipe.name))
    return blocks(
        table(["recipe", "what it is"], [[r.name, r.description] for r in ordered], left=2),
        "`bayespeck models NAME` prints one, with its priors and their source, to copy and edit.",
    )


def of_fit(calibration: Calibration, level: float) -> str:
    summary, recipe = calibration.summary(level=level), calibration.recipe
    scatter = calibration.summary(level=level, scatter=True).dropna(subset="region")
    marked = pd.concat([summary, scatter]).query("set_by_prior")
    needs = [
        paragraph(
            f"{listing(map(spelled, rows['name'].unique()))} in {_regions(rows)}: add {remedy}."
        )
        for remedy, rows in marked.groupby("needs", sort=False)
    ]
    return blocks(
        f"Recipe {recipe.name}. Each region's median section, with {percent(level)} intervals:",
        _by_region(summary),
        paragraph(family_of(recipe).parameter_note()),
        "Scatter from section to section (0.30 is about 30 %):",
        _by_region(scatter),
        paragraph(_LIKENESS) if (scatter["name"] == LIKENESS_SHARE).any() else "",
        of_effects(calibration, level),
        "\n".join(
            ["* Set by the prior more than by the data. To inform it:", *needs] * bool(needs)
        ),
        paragraph(worded(calibration.convergence.verdict)),
    )


def of_effects(calibration: Calibration, level: float) -> str:
    if not (effects := effects_in_words(calibration, level)):
        return ""
    lines = [f"The predictors, with {percent(level)} intervals:", *map(paragraph, effects)]
    return blocks("\n".join(lines), paragraph(Message("effects_are_associations")))


def of_comparison(comparison: Comparison) -> str:
    level = percent(comparison.level)
    pairs = []
    both = pd.concat([comparison.pairs, comparison.scatter])
    for (a, b), rows in both.groupby(["a", "b"], sort=False):
        header = ["", "ratio", f"{a} greater", f"same within {percent(comparison.margin)}"]
        cells = [
            [
                spelled(row["parameter"]),
                span(row),
                chance(row["p_greater"]),
                chance(row["p_equivalent"]),
            ]
            for row in rows.to_dict("records")
        ]
        pairs += [f"{a} over {b}, with {level} intervals and chances:", table(header, cells)]
    shares = [
        [spelled(name), *(span(100 * row, 0) for _, row in rows.iloc[:, 2:].iterrows())]
        for name, rows in comparison.variance.groupby("quantity", sort=False)
    ]
    first = next(iter(comparison.same_tunnel.values()))
    settlements = [
        [region, span(one.max_settlement_mm, 1), *map(chance, one.exceedance["probability"])]
        for region, one in comparison.same_tunnel.items()
    ]
    limits = [f"exceeds {limit:g} mm" for limit in first.exceedance["limit_mm"]]
    return blocks(
        *pairs,
        f"Where the variance lies, in per cent, with {level} intervals:",
        table(
            ["", *(f"among {among}s" for among in comparison.variance["among"].unique())], shares
        ),
        paragraph(
            f"One and the same new tunnel in each region ({band_text.tunnel(first, ground=False)})"
            + (", in the ground of the region's median section:" if len(first.site) > 2 else ":")
        ),
        table(["region", "max settlement mm", *limits], settlements),
    )


def _by_region(summary: pd.DataFrame) -> str:
    """Up to four parameters to a table, so that it fits a terminal."""
    names = list(summary["name"].unique())
    if len(names) > _ACROSS:
        first = summary["name"].isin(names[:_ACROSS])
        return blocks(_by_region(summary[first]), _by_region(summary[~first]))
    rows = [
        [
            region,
            *(
                span(row) + (" *" if row["set_by_prior"] else "  ")
                for _, row in parameters.iterrows()
            ),
        ]
        for region, parameters in summary.groupby(
            summary["region"].fillna(_ABOVE_REGIONS), sort=False
        )
    ]
    return table(["region", *(f"{spelled(name)}  " for name in names)], rows)


def _regions(rows: pd.DataFrame) -> str:
    return listing(rows["region"].fillna(_ABOVE_REGIONS).unique())
