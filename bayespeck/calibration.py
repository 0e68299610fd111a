"""The calibration: making one, opening one, and asking it questions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack, overload

import pandas as pd

from bayespeck import notebook
from bayespeck.errors import InputError, warn
from bayespeck.files import PathLike, check_writable, replacing
from bayespeck.importing.formats.opening import Data
from bayespeck.importing.reader import read_survey, read_update
from bayespeck.inference.loading import fitting
from bayespeck.posterior import storage, surprise
from bayespeck.posterior.fitted import Fitted
from bayespeck.posterior.summary import parameter_table, scatter_table
from bayespeck.prediction import caveats
from bayespeck.prediction.answer import Prediction
from bayespeck.prediction.comparison import DEFAULT_MARGIN, Comparison, compare
from bayespeck.prediction.request import Asked, Placed
from bayespeck.prediction.routes.route import Route, respond
from bayespeck.recipes.recipe_files import DEFAULT_RECIPE, load_recipe
from bayespeck.recipes.schema import Recipe
from bayespeck.recipes.suitability import require_readings, require_site
from bayespeck.seeds import DEFAULT_SEED
from bayespeck.survey import checks
from bayespeck.survey.adopting import adopt
from bayespeck.survey.checks import DEFAULT_DRAWS, DEFAULT_LEVEL
from bayespeck.survey.dataset import Survey
from bayespeck.survey.merging import merge
from bayespeck.validation.validating import Validation
from bayespeck.wording.messages import listing


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Fitted):
    """A fitted model. Make one with `fit` or `load`.

    `posterior` holds the draws as xarray, `survey` the data, and `convergence` the checks
    (`convergence.converged`, `convergence.verdict`). If the fit did not converge, every use warns.
    Straight after `update`, `changes` tells what it brought. That is not saved.
    """

    changes: surprise.Changes | None = None

    def summary(self, *, level: float = DEFAULT_LEVEL, scatter: bool = False) -> pd.DataFrame:
        """The parameters of each region's median section; or the spreads and the noise.

        The columns are name, region, lower, median, upper, set_by_prior, and `needs`: the data
        that would inform a parameter that the prior set. Region None is what lies above them.
        """
        warn(caveats.unconverged(self) + caveats.doubted(self.survey))
        table = scatter_table if scatter else parameter_table
        return table(self, checks.level(level), [*self._levels.regions, None])

    @overload
    def predict(self, *, sections: None = None, **asked: Unpack[Placed]) -> Prediction: ...

    @overload
    def predict(self, *, sections: Data, **asked: Unpack[Placed]) -> Route: ...

    def predict(
        self, *, sections: Data | None = None, **asked: Unpack[Placed]
    ) -> Prediction | Route:
        """The settlement band, the maximum settlement, and the chance of exceeding each limit.

        Name a monitored `section`, or give the axis `depth` and `diameter` of a new one: on a
        known `drive`, on a new drive in a `region`, or in a `new_region`. For a whole `Route`,
        give a table of planned `sections`; the other arguments then fill its blanks.

        - Lengths are in m, and `limits` in mm. `offsets` are where the band is given, and `level`
          what it holds. With `reading`, it includes the error of a surveyor's reading.
        - `point_depth` asks for a depth below the surface.
        - `face_distance` takes the band that far ahead of the face (by default, long after it),
          and a second band runs `along` a list of such distances.
        - `second_offset` and `second_axis_depth` add a second bore.
        - `risk` is the probability for design values, and `alerts` are fractions of each limit.
        - `buildings` is a table of walls to screen. `columns`, `units` and `encoding` say how any
          table is read, as for `read_survey`.
        - A recipe may need `friction_angle` or `layers` (a table), or `pavement`. A shield needs
          `gradient`, `shield_length`, `grout_width`, `poisson_ratio`, `k0`, `compression_modulus`,
          `face_pressure` and `grout_pressure`, and takes `heave_limits` in mm upward. Their units
          are those of the survey's columns.
        """
        answer = respond(self.recipe, self, sections, asked)
        warn(answer.warnings)
        return answer

    def update(
        self,
        data: Survey | Data | Sequence[Data],
        *,
        region: str | None = None,
        drive: str | None = None,
        seed: int | None = None,
        draws: int = DEFAULT_DRAWS,
        **reading: Any,
    ) -> "Calibration":
        """A new calibration, fitted to this one's survey and the new data together.

        A later reading of a point replaces its earlier one, and nothing counts twice. First the
        new readings are scored against this calibration: see `changes` on the result.

        `region` and `drive` label new sections that name none. `seed` is by default this
        calibration's. `reading` is passed to `read_survey`; points and sections that this
        calibration knows need not be described again.
        """
        draws, notices = checks.draws(draws), list[str]()
        seed = self.seed if seed is None else seed
        if isinstance(data, Survey) and reading:
            raise InputError(f"a Survey has been read already. Leave out {listing(reading)}.")
        new = data if isinstance(data, Survey) else read_update(self.survey, data, **reading)
        merged = merge(self.survey, adopt(self.survey, new, region, drive, notices), notices)
        if not merged.same:
            require_readings(merged.survey, self.recipe)
            merged.notices.extend(require_site(merged.survey, self.recipe))
        changes = surprise.score(self, merged, seed)
        warn([*caveats.unconverged(self), *changes.warnings, *caveats.doubted(merged.survey)])
        if merged.same:
            return replace(self, survey=merged.survey, changes=changes)
        fitted = _sampled(merged.survey, self.recipe, seed, draws)
        warn([*(worse := surprise.worse_than_region(fitted, changes)), *caveats.about_fit(fitted)])
        return replace(fitted, changes=replace(changes, warnings=(*changes.warnings, *worse)))

    def compare(
        self,
        *,
        margin: float = DEFAULT_MARGIN,
        depth: float | None = None,
        diameter: float | None = None,
        limits: Iterable[float] = (),
        level: float = DEFAULT_LEVEL,
        seed: int = DEFAULT_SEED,
    ) -> Comparison:
        """The regions pair by pair, and what each would give for one and the same tunnel.

        Two regions count as the same where neither exceeds the other by more than `margin`.
        The tunnel is by default the median of the regions' median tunnels.
        """
        comparison = compare(
            self,
            margin=margin,
            depth=depth,
            diameter=diameter,
            limits=limits,
            level=level,
            seed=seed,
        )
        warn(comparison.warnings)
        return comparison

    def report(
        self,
        path: PathLike,
        *,
        lang: str = "en",
        route: Route | None = None,
        validation: Validation | None = None,
        **asked: Unpack[Asked],
    ) -> None:
        """Write one HTML page that can be handed on, in English or (`lang` "zh") in Chinese.

        It answers for each region's median tunnel, or for the one that `depth`, `diameter` and any
        ground describe. `limits` (by default 30 mm), `level` and `seed` are as for `predict`.
        A `route` and a `validation` go in if they are given.
        """
        from bayespeck.report.page import page  # Matplotlib is slow to import

        if asked.get("buildings") is not None:
            raise InputError("--buildings go into a report with their route. Give --sections too.")
        check_writable(path)
        text, warnings = page(self, {"seed": DEFAULT_SEED, **asked}, route, validation, lang)
        with replacing(path) as stream:
            stream.write(text.encode())
        warn(warnings)

    def save(self, path: PathLike) -> None:
        """Write one netCDF file. An existing file is replaced only once the new one is whole."""
        storage.write(self, path)

    def _repr_html_(self) -> str:
        summary = parameter_table(self, DEFAULT_LEVEL, list(self._levels.regions))
        tables = {"Data": self.survey.counts(), "Median sections, with 90 % intervals": summary}
        return notebook.shown(f"Recipe {self.recipe.name}. {self.convergence.verdict}", tables, ())

    def __repr__(self) -> str:
        state = "converged" if self.convergence.converged else "NOT CONVERGED"
        return f"<Calibration: recipe {self.recipe.name}, {state}, of {self.survey!r}>"


def fit(
    data: Survey | Data | Sequence[Data],
    *,
    model: PathLike = DEFAULT_RECIPE,
    seed: int = DEFAULT_SEED,
    draws: int = DEFAULT_DRAWS,
) -> Calibration:
    """Calibrate a recipe (a name, or a TOML file) on a survey, or on what `read_survey` takes.

    Four chains take `draws` draws each. If they have not converged, the fit tries twice more,
    with smaller steps and, if need be, more draws. Failing that, it warns and marks the result.
    For layers, pass the survey that `read_survey(data, layers=...)` gives.
    """
    recipe, draws = load_recipe(model), checks.draws(draws)
    survey = data if isinstance(data, Survey) else read_survey(data)
    require_readings(survey, recipe)
    warn(require_site(survey, recipe))
    calibration = _sampled(survey, recipe, seed, draws)
    warn(caveats.about_fit(calibration))
    return calibration


def _sampled(survey: Survey, recipe: Recipe, seed: int, draws: int) -> Calibration:
    return Calibration(**vars(fitting().run_fit(survey, recipe, seed, draws)))


@overload
def predict(*, model: PathLike, sections: None = None, **asked: Unpack[Asked]) -> Prediction: ...


@overload
def predict(*, model: PathLike, sections: Data, **asked: Unpack[Asked]) -> Route: ...


def predict(
    *, model: PathLike, sections: Data | None = None, **asked: Unpack[Asked]
) -> Prediction | Route:
    """What `Calibration.predict` gives, but from a recipe's priors alone, before any monitoring."""
    answer = respond(load_recipe(model), None, sections, asked)
    warn(answer.warnings)
    return answer


def load(path: PathLike) -> Calibration:
    """Open a saved calibration. The file is read whole and closed."""
    return Calibration(**vars(storage.read(path)))
