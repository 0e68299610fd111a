"""Importing the libraries of PyMC and ArviZ, on computers where that would otherwise fail."""

import atexit
import logging
import os
import shutil
import sys
import tempfile
import threading
import uuid
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

_one_at_a_time = threading.Lock()


def with_samplers(module: str) -> Any:
    """The module of that name in the package, imported along with ArviZ and its like."""
    name = f"bayespeck.{module}"
    with _one_at_a_time:
        if name not in sys.modules:
            _find_room_for_caches()
            # PyTensor logs a warning when there is no C++ compiler, though we need none.
            logging.getLogger("pytensor.configdefaults").setLevel(logging.ERROR)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FutureWarning)  # ArviZ announces its next version
                try:
                    import_module("arviz")
                except OSError:  # ArviZ 0.23 stamps a file once a day, and two jobs may collide
                    import_module("arviz")
                import_module(name)
        return import_module(name)


def _find_room_for_caches() -> None:
    """PyTensor, ArviZ, Numba and Matplotlib each want a folder at import."""
    try:
        # One try: where Windows denies access, tempfile would try two billion other names.
        probe = Path.home() / f".bayespeck-{uuid.uuid4().hex}"
        probe.touch(exist_ok=False)
        probe.unlink()
    except (OSError, RuntimeError):
        folder = tempfile.mkdtemp(prefix="bayespeck-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for name in ("XDG_CACHE_HOME", "XDG_DATA_HOME", "MPLCONFIGDIR", "NUMBA_CACHE_DIR"):
            os.environ.setdefault(name, folder)
        for name in ("HOME", "USERPROFILE"):  # ArviZ fails at import if no home is named at all
            os.environ.setdefault(name, folder)
        flag = f"base_compiledir='{Path(folder).as_posix()}'"
        os.environ["PYTENSOR_FLAGS"] = f"{flag},{os.environ.get('PYTENSOR_FLAGS', '')}"
