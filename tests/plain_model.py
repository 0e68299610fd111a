"""Recipes without the tip, the ground's misfit, likeness along the drive or a collapse's size.

That is the model of calibrations in format 2, and its answers have closed forms.
"""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

SWITCHES = {
    "tip": 'shape.name = "gaussian"',
    "misfit": "noise.ground_misfit = false",
    "likeness": "likeness.used = false",
    "pockets": "likeness.pockets = 0.0",
    "collapses": "collapses = { share = [0.001, 0.04], alike = 0.0 }",
}
_SHIELDS = ("gpst", "shanghai")


@cache
def plain(name="peck", keeping=()):
    """The path of a bundled recipe with all of those turned off, but for any it is `keeping`."""
    kept = [*keeping, *["pockets"] * ("likeness" not in keeping), *["tip"] * (name in _SHIELDS)]
    lines = [line for switch, line in SWITCHES.items() if switch not in kept]
    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp(), ignore_errors=True)
    (path := Path(folder, f"{name}.toml")).write_text("\n".join([f'based_on = "{name}"', *lines]))
    return path
