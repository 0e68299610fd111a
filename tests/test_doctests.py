"""The examples in the docstrings. They may use the measured `calibration`, and a `folder`."""

import doctest
import importlib
import inspect

import pytest

import bayespeck
from tests.conftest import ROOT

MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted((ROOT / "bayespeck").rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]
FUNCTIONS = [f for name in bayespeck.__all__ if inspect.isfunction(f := getattr(bayespeck, name))]
FUNCTIONS += [
    f for name, f in inspect.getmembers(bayespeck.Calibration, inspect.isfunction) if name[0] != "_"
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_give_what_they_show(name, measured, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    given = {"calibration": measured, "folder": tmp_path}
    outcome = doctest.testmod(importlib.import_module(name), extraglobs=given)
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_a_public_function_shows_and_explains_every_argument(function):
    parameters, text = inspect.signature(function).parameters, function.__doc__
    assert all(parameter.kind is not parameter.VAR_KEYWORD for parameter in parameters.values())
    text += bayespeck.read_survey.__doc__ * (
        "`read_survey`" in text and function.__name__ == "update"
    )
    unexplained = [
        name for name in parameters if f" {name}: " not in text and f"`{name}`" not in text
    ]
    assert unexplained in ([], ["self"])
    assert ">>> " in text or function.__name__ == "save"  # which the example of `load` shows


def test_an_unknown_keyword_is_named(measured):
    with pytest.raises(TypeError, match="'limit'"):
        measured.predict(section="DBC38", limit=30)
