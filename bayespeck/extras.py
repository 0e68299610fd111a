"""The libraries that the plain install leaves out."""

import logging
from importlib import import_module
from types import ModuleType

from bayespeck.errors import InputError
from bayespeck.wording.messages import Message

_EXTRA_OF = {
    "ezdxf": "dxf",
    "pyogrio": "gis",
    "python_ags4": "ags",
    "sqlalchemy": "sql",
    "psycopg": "sql",
}
_QUIET = logging.NullHandler()  # some log each fault as well as raising it


def optional(module: str, file: str) -> ModuleType:
    """The module that reads or writes `file`, or an error that says how to install it."""
    library = module.partition(".")[0]
    logging.getLogger(library).addHandler(_QUIET)
    try:
        import_module(library)
        return import_module(module)
    except ImportError:
        raise InputError(Message("extra_missing", file=file, extra=_EXTRA_OF[library])) from None
