"""Choosing the reader for what the user gave."""

import os
from typing import TypeAlias

import pandas as pd

from bayespeck.errors import InputError
from bayespeck.files import PathLike
from bayespeck.survey.table import Table, from_frame
from bayespeck.survey.text import read_csv

Data: TypeAlias = PathLike | pd.DataFrame


def open_table(item: object, frame_name: str, usual: str) -> Table:
    """`frame_name` is what messages call a DataFrame, and `usual` a header to suggest."""
    if isinstance(item, pd.DataFrame):
        return from_frame(item, frame_name)
    if isinstance(item, str | os.PathLike):
        return read_csv(item, usual)
    raise InputError(f"a {type(item).__name__} is not data. Name a CSV file or pass a DataFrame.")
