"""One seed, and an independent stream of random numbers for each use of it."""

import zlib

import numpy as np

from bayespeck.errors import InputError
from bayespeck.wording.messages import Message

DEFAULT_SEED = 1969  # the year of Peck's paper


def stream(seed: int, purpose: str) -> np.random.Generator:
    """The generator for one named purpose. Adding a purpose leaves the others unchanged."""
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(Message("seed_unusable", seed=repr(seed)))
    return np.random.default_rng([int(seed), zlib.crc32(purpose.encode())])
