"""The calibration: making one, opening one, and asking it questions."""

import logging
import warnings
from collections.abc import Iterable, Sequence
from typing import Unpack

import pandas as pd

from bayespeck import storage
from bayespeck.analysis import arguments, caveats, prediction, tunnel
from bayespeck.analysis.arguments import DEFAULT_LEVEL
from bayespeck.analysis.comparison import DEFAULT_MARGIN, Comparison, compare
from bayespeck.analysis.prediction import Prediction
from bayespeck.analysis.question import ask
from bayespeck.analysis.summary import parameter_table, scatter_table
from bayespeck.errors import warn
from bayespeck.files import PathLike
from bayespeck.inference.fitted import Fitted
from bayespeck.inference.recipe import DEFAULT_RECIPE, load_recipe
from bayespeck.inference.suitability import require_readings, require_site
from bayespeck.seeds import DEFAULT_SEED
from bayespeck.survey.formats import Data
from bayespeck.survey.read import read_survey
from bayespeck.survey.survey import Survey

DEFAULT_DRAWS = 1000


class Calibration(Fitted):
    """A fitted model. Make one with `fit` or `load`.

    `posterior` holds the draws as xarray, `survey` the data, and `convergence` the checks
    (`convergence.converged`, `convergence.verdict`). If the fit did not converge, every use warns.
    """

    def summary(self, *, level: float = DEFAULT_LEVEL, scatter: bool = False) -> pd.DataFrame:
        """The parameters of each region's median section; or the spreads and the noise.

        The columns are name, region, lower, median, upper, set_by_prior, and `needs`: the data
        that would inform a parameter that the prior set. Region None is what lies above them.
        """
        warn(caveats.unconverged(self))
        table = scatter_table if scatter else parameter_table
        return table(self, arguments.level(level), [*self._levels.regions, None])

    def predict(
        self,
        *,
        depth: float | None = None,
        diameter: float | None = None,
        region: str | None = None,
        drive: str | None = None,
        section: str | None = None,
        new_region: bool = False,
        offsets: Iterable[float] | None = None,
        limits: Iterable[float] = (),
        level: float = DEFAULT_LEVEL,
        reading: bool = False,
        seed: int = DEFAULT_SEED,
        point_depth: float = 0.0,
        face_distance: float | None = None,
        along: Iterable[float] | None = None,
        heave_limits: Iterable[float] = (),
        **ground: Unpack[tunnel.Ground],
    ) -> Prediction:
        """The settlement band, the maximum settlement, and the chance of passing each limit.

        Name a monitored `section`, or give the axis `depth` and `diameter` of a new one: on a
        known `drive`, on a new drive in a `region`, or in a `new_region`. Lengths are in m and
        `limits` in mm. With `reading`, the band includes the error of a surveyor's reading.
        `point_depth` asks for a depth below the surface.

        `ground` is whatever else the recipe needs, in the units of the survey's columns:
        friction_angle or layers (a file or DataFrame), pavement, and for a shield gradient,
        shield_length, grout_width, poisson_ratio, k0, compression_modulus, face_pressure and
        grout_pressure. With a shield the band is taken `face_distance` ahead of the face (by
        default, long after it), a second runs `along` a list of such distances, and
        `heave_limits` are in mm upward.
        """
        question = ask(self._levels, region, drive, section, new_region)
        site, notes = prediction.site_asked(self, question, depth, diameter, ground)
        asked = prediction.request(
            self.recipe,
            site,
            offsets=offsets,
            limits=limits,
            level=level,
            reading=reading,
            seed=seed,
            point_depth=point_depth,
            face_distance=face_distance,
            along=along,
            heave_limits=heave_limits,
        )
        answer = prediction.from_calibration(self, question, site, asked, notes)
        warn(answer.warnings)
        return answer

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

    def save(self, path: PathLike) -> None:
        """Write one netCDF file. An existing file is replaced only once the new one is whole."""
        storage.write(self, path)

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
    recipe, draws = load_recipe(model), arguments.whole("draws", draws, 10, 100_000)
    survey = data if isinstance(data, Survey) else read_survey(data)
    require_readings(survey, recipe)
    warn(require_site(survey, recipe))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # ArviZ announces its own next version
        # PyTensor logs a warning when there is no C++ compiler, though we need none.
        logging.getLogger("pytensor.configdefaults").setLevel(logging.ERROR)
        from bayespeck.inference.fitting import run_fit
    calibration = Calibration(**vars(run_fit(survey, recipe, seed, draws)))
    warn(caveats.about_fit(calibration))
    return calibration


def predict(
    *,
    model: PathLike,
    depth: float,
    diameter: float,
    offsets: Iterable[float] | None = None,
    limits: Iterable[float] = (),
    level: float = DEFAULT_LEVEL,
    reading: bool = False,
    seed: int = DEFAULT_SEED,
    point_depth: float = 0.0,
    face_distance: float | None = None,
    along: Iterable[float] | None = None,
    heave_limits: Iterable[float] = (),
    **ground: Unpack[tunnel.Ground],
) -> Prediction:
    """What `Calibration.predict` gives, but from a recipe's priors alone, before any monitoring."""
    recipe = load_recipe(model)
    site, notes = tunnel.describe(recipe, depth, diameter, ground)
    asked = prediction.request(
        recipe,
        site,
        offsets=offsets,
        limits=limits,
        level=level,
        reading=reading,
        seed=seed,
        point_depth=point_depth,
        face_distance=face_distance,
        along=along,
        heave_limits=heave_limits,
    )
    answer = prediction.from_priors(recipe, site, asked, notes)
    warn(answer.warnings)
    return answer


def load(path: PathLike) -> Calibration:
    """Open a saved calibration. The file is read whole and closed."""
    return Calibration(**vars(storage.read(path)))
