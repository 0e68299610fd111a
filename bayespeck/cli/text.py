"""Results in words and tables, for a person to read."""

import pandas as pd

from bayespeck import Calibration, Comparison, Prediction, Survey
from bayespeck.cli.layout import blocks, chance, paragraph, percent, span, table
from bayespeck.errors import listing

_WORDS = {
    "volume_loss_pct": "volume loss %",
    "width_ratio": "width ratio K",
    "volume_loss_scatter": "volume loss scatter",
    "width_scatter": "width scatter",
    "max_settlement_scatter": "max settlement scatter",
    "volume_loss": "volume loss",
    "max_settlement": "max settlement",
}
_ABOVE_REGIONS = "(typical region)"


def of_survey(survey: Survey) -> str:
    sources = [
        f"{source.name}\n  read as   {source.form}\n  columns   {', '.join(source.columns)}\n"
        f"  downward  {source.down}{' (turned over)' if source.down == 'negative' else ''}"
        for source in survey.sources
    ]
    frame = survey.to_frame()
    ranges = {
        "axis depth m": "axis_depth_m",
        "diameter m": "diameter_m",
        "offset m": "offset_m",
        "settlement mm": "settlement_mm",
        "summary Smax mm": "max_settlement_mm",
    }
    ranges = {word: column for word, column in ranges.items() if column in frame}
    extents = [
        [region, *(_extent(rows[column]) for column in ranges.values())]
        for region, rows in frame.groupby("region")
    ]
    return blocks(
        *sources,
        counts(survey),
        table(["region", *ranges], extents) + "\n  Settlement is positive downward.",
    )


def counts(survey: Survey) -> str:
    found = survey.counts()
    return table([name.replace("_", " ") for name in found], found.to_numpy())


def of_fit(calibration: Calibration, level: float) -> str:
    summary, recipe = calibration.summary(level=level), calibration.recipe
    scatter = calibration.summary(level=level, scatter=True).dropna(subset="region")
    fixed = listing(f"{_word(name)} {value:g}" for name, value in recipe.reference.values.items())
    marked = pd.concat([summary, scatter]).query("set_by_prior")
    needs = [
        paragraph(
            f"{listing(map(_word, rows['name'].unique()))} in {_regions(rows)}: add {remedy}."
        )
        for remedy, rows in marked.groupby("needs", sort=False)
    ]
    return blocks(
        f"Recipe {recipe.name}. Each region's median section, with {percent(level)} intervals:",
        _by_region(summary),
        paragraph(
            "alpha and beta multiply the depth and the width of a reference trough with volume "
            f"loss {recipe.reference.volume_loss_pct:g} % and {fixed}."
        ),
        "Scatter from section to section (0.30 is about 30 %):",
        _by_region(scatter),
        "\n".join(
            ["* Set by the prior more than by the data. To inform it:", *needs] * bool(needs)
        ),
        paragraph(calibration.convergence.verdict),
    )


def of_prediction(prediction: Prediction) -> str:
    level = percent(prediction.level)
    lines = [
        f"Maximum settlement of the ground, mm: {span(prediction.max_settlement_mm, 1)}, "
        f"median and {level} interval",
        *(
            f"Chance that it passes {limit:g} mm: {chance(probability)}"
            for limit, probability in prediction.exceedance.itertuples(index=False)
        ),
    ]
    band = [
        [f"{offset:g}", *(f"{value:z.1f}" for value in bounds)]
        for offset, *bounds in prediction.band.itertuples(index=False)
    ]
    subject = "a surveyor's reading" if prediction.reading else "the ground"
    return blocks(
        paragraph(f"Prediction for {prediction.description}: {_tunnel(prediction)}."),
        "\n".join(lines),
        f"{level} band for {subject}, in mm, positive downward:",
        table(["offset m", "lower", "median", "upper"], band, left=0),
    )


def of_comparison(comparison: Comparison) -> str:
    level = percent(comparison.level)
    pairs = []
    both = pd.concat([comparison.pairs, comparison.scatter])
    for (a, b), rows in both.groupby(["a", "b"], sort=False):
        header = ["", "ratio", f"{a} greater", f"same within {percent(comparison.margin)}"]
        cells = [
            [
                _word(row["parameter"]),
                span(row),
                chance(row["p_greater"]),
                chance(row["p_equivalent"]),
            ]
            for row in rows.to_dict("records")
        ]
        pairs += [f"{a} over {b}, with {level} intervals and chances:", table(header, cells)]
    shares = [
        [_word(name), *(span(100 * row, 0) for _, row in rows.iloc[:, 2:].iterrows())]
        for name, rows in comparison.variance.groupby("quantity", sort=False)
    ]
    first = next(iter(comparison.same_tunnel.values()))
    settlements = [
        [region, span(one.max_settlement_mm, 1), *map(chance, one.exceedance["probability"])]
        for region, one in comparison.same_tunnel.items()
    ]
    limits = [f"passes {limit:g} mm" for limit in first.exceedance["limit_mm"]]
    return blocks(
        *pairs,
        f"Where the variance lies, in per cent, with {level} intervals:",
        table(
            ["", *(f"among {among}s" for among in comparison.variance["among"].unique())], shares
        ),
        f"One and the same new tunnel in each region ({_tunnel(first)}):",
        table(["region", "max settlement mm", *limits], settlements),
    )


def _by_region(summary: pd.DataFrame) -> str:
    rows = [
        [
            region,
            *(span(row) + (" *" if row["set_by_prior"] else "  ") for _, row in own.iterrows()),
        ]
        for region, own in summary.groupby(summary["region"].fillna(_ABOVE_REGIONS), sort=False)
    ]
    return table(["region", *(f"{_word(name)}  " for name in summary["name"].unique())], rows)


def _regions(rows: pd.DataFrame) -> str:
    return listing(rows["region"].fillna(_ABOVE_REGIONS).unique())


def _tunnel(prediction: Prediction) -> str:
    return f"axis {prediction.axis_depth_m:g} m deep, diameter {prediction.diameter_m:g} m"


def _extent(values: pd.Series) -> str:
    least, most = values.min(), values.max()
    return "" if pd.isna(least) else f"{least:g}" if least == most else f"{least:g} to {most:g}"


def _word(name: str) -> str:
    return _WORDS.get(name, name)
