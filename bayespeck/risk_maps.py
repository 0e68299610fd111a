"""The map of risk: making one, and handing it on."""

from collections.abc import Collection
from dataclasses import dataclass

from bayespeck import notebook
from bayespeck.errors import InputError, warn
from bayespeck.files import PathLike
from bayespeck.posterior.fitted import Fitted
from bayespeck.prediction.asking.map_question import MapQuestion, PriorsMapQuestion
from bayespeck.prediction.asking.signatures import asks
from bayespeck.prediction.maps.mapped import Mapped, layers_of
from bayespeck.recipes.recipe_files import DEFAULT_RECIPE, load_recipe
from bayespeck.recipes.schema import Recipe
from bayespeck.wording.messages import Message


@dataclass(frozen=True, eq=False, repr=False)
class RiskMap(Mapped):
    """Settlement and risk in plan. Make one with `Calibration.risk_map`, or `risk_map`.

    `basis` is "calibration", "priors", or "plain" for a map from the `parameters` alone. On that,
    each interval is one number and each chance is 0 or 1. Otherwise an interval (_lower, _median,
    _upper) holds `level`, and design_settlement_mm is exceeded with the chance `risk`.

    Each table has a column `geometry` of Shapely's shapes, in the alignment's own coordinates,
    whose system is `crs` if it has a name. A table that was not asked for is None.

    - `contours` has a row for each line: of the "median", of the "design" value, or of the "chance"
      of exceeding limit_mm. Its `level` is in mm, or is that chance.
    - `points` has each one's settlement, and its chance of exceeding each of the `limits`.
    - `buildings` and `pipes` are greenfield screenings, with the most at risk first. `walls` and
      `pipe_stretches` give their parts.
    - `bores` tells which were taken as second bores, and how many monitored sections they follow.
    """

    _fitted: Fitted | None = None
    _question: MapQuestion | None = None

    def save(
        self, folder: PathLike, *, formats: Collection[str] = (), lang: str = "en"
    ) -> list[str]:
        """Write a workbook, GeoJSON, a plan and a report into a folder. Return the files' names.

        The report's comes first.

        Args:
            folder: It is made if need be.
            formats: What to write besides: any of "pdf", "gpkg" and "dxf".
            lang: The language of the plan, the report and the warnings: "en" or "zh".
        """
        from bayespeck.report import map_files  # Matplotlib is slow to import

        return map_files.save(self, self._fitted, self._question, folder, formats, lang)

    def _repr_html_(self) -> str:
        tables = {
            name.capitalize(): table.drop(columns="geometry")
            for name, table in layers_of(self).items()
            if name in ("buildings", "pipes", "points", "bores")
        }
        return notebook.shown(
            f"Risk in plan, from recipe {self.model} ({self.basis})", tables, self.warnings
        )

    def __repr__(self) -> str:
        counts = ", ".join(f"{len(table)} {name}" for name, table in layers_of(self).items())
        return f"<RiskMap: {self.basis}, with {counts}>"


def mapped(recipe: Recipe, fitted: Fitted | None, question: MapQuestion) -> RiskMap:
    """The answer to a question, with its warnings issued."""
    from bayespeck.prediction.maps.mapping import make_map  # its libraries are slow to import

    found = make_map(recipe, fitted, question)
    warn(found.warnings)
    return RiskMap(
        **vars(found), _fitted=fitted if found.basis == "calibration" else None, _question=question
    )


@asks(PriorsMapQuestion)
def risk_map(question: PriorsMapQuestion) -> RiskMap:
    """What `Calibration.risk_map` gives, but from a recipe's priors, or from plain `parameters`.

    Args:
        {options}

    >>> import pandas as pd
    >>> bore = pd.DataFrame({"easting_m": [0, 400], "northing_m": [0, 0]})
    >>> at = pd.DataFrame({"easting_m": [200, 400], "northing_m": [0, 0]})
    >>> plain = risk_map(
    ...     alignment=bore, depth=20, diameter=6, at=at, parameters={"volume_loss_pct": 1}
    ... )
    >>> plain.points["settlement_mm_median"].round(2).tolist()  # its end gives half
    [11.28, 5.64]
    """
    if question.model is None and question.parameters is None:
        raise InputError(Message("say_what_to_map_from"))
    return mapped(load_recipe(question.model or DEFAULT_RECIPE), None, question)
