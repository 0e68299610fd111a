"""From the chains' coordinates to the draws that a calibration keeps, with named dimensions."""

from concurrent.futures import Executor

import numpy as np
import xarray as xr

from bayespeck.ground.arrays import Floats
from bayespeck.inference.coordinates import Coordinates
from bayespeck.inference.hamiltonian import CHAINS
from bayespeck.model.terms import LEVELS
from bayespeck.posterior.draws import shortened

_AT_A_TIME = 200_000  # coordinates of each chain, so that memory does not grow with the draws


def above_sections(coordinates: Coordinates, flat: Floats) -> xr.Dataset:
    """The unknowns above the sections, from their coordinates by (chain, draw, coordinate)."""
    values, _ = coordinates.place(coordinates.split(flat.astype(float)), LEVELS[:-1])
    return coordinates.survey_model.labelled(values, ("chain", "draw"))


def of_sections(coordinates: Coordinates, kept: list[Floats], threads: Executor) -> xr.Dataset:
    """What is stored of each section, from a list of whole draws by (chain, coordinate)."""
    survey_model, count = coordinates.survey_model, max(_AT_A_TIME // kept[0].size, 1)

    def stored(start: int) -> dict[str, Floats]:
        flat = np.stack(kept[start : start + count], axis=1, dtype=float)
        values, _ = coordinates.place(coordinates.split(flat))
        return {n: shortened(v) for n, v in survey_model.stored_of_sections(values).items()}

    shape, draws = (CHAINS, len(kept), survey_model.counts["section"]), dict[str, Floats]()
    starts = range(0, len(kept), count)
    for start, some in zip(starts, threads.map(stored, starts), strict=True):
        for name, values in some.items():
            if name not in draws:
                draws[name] = np.empty(shape, values.dtype)
            draws[name][:, start : start + count] = values
    return xr.Dataset({name: (("chain", "draw", "section"), v) for name, v in draws.items()})
