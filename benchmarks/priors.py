"""Do the priors allow, or match, what has been published? No data is fitted."""

import numpy as np

from bayespeck.recipes.recipe_files import load_recipe
from benchmarks.common import print_table
from tests.published import (
    NANCHANG_A,
    NANCHANG_LOSS,
    NANJING,
    REGIONAL_MEANS,
    SINGLE_DRIVES,
    nanchang_shares,
    nanjing_shares,
    prior_troughs,
)

if __name__ == "__main__":
    for model in ("peck", "corrected"):
        print(f"Recipe {model}: the share of the prior below each figure, in per cent\n")
        regions, sections = prior_troughs(load_recipe(model))
        print_table(
            {"figure": place, "compared with": level}
            | {
                word: ""
                if value is None
                else f"{value:g}: {100 * np.mean(draws[name] < value):.1f}"
                for word, name, value in zip(("η %", "K"), draws, pair, strict=True)
            }
            for level, draws, figures in (
                ("a region", regions, REGIONAL_MEANS),
                ("a section", sections, SINGLE_DRIVES),
            )
            for place, pair in figures.items()
        )
        for level, draws in (("a region", regions), ("a section", sections)):
            for name, values in draws.items():
                lower, upper = np.quantile(values, [0.05, 0.95])
                print(f"90 % of the prior for {level}: {name} {lower:.2f} to {upper:.2f}")
        print()

    print("Recipe nanchang: sections in each bin\n")
    for (edges, counts), shares in zip((NANCHANG_LOSS, NANCHANG_A), nanchang_shares(), strict=True):
        bins = [f"{edge:g}" for edge in edges[:-1]]
        print_table(
            {"from": who} | dict(zip(bins, numbers, strict=True))
            for who, numbers in (("paper", counts), ("prior", (sum(counts) * shares).round(1)))
        )
    print("Recipe nanjing: sections in each range, in per cent\n")
    print_table(
        {"quantity": name, "paper": f"{100 * NANJING[name][2]:g}", "prior": f"{100 * share:.1f}"}
        for name, share in nanjing_shares().items()
    )
