"""The direction of imports, and the size of the public surface."""

import ast
import re
import sys
import tomllib

import bayespeck
from tests.conftest import ROOT

# Each may import only from its own line and those above it.
LAYERS = [
    {"errors", "figures", "files", "notebook", "progress", "seeds"},
    {"ground"},
    {"survey"},
    {"inference"},
    {"analysis", "storage"},
    {"validation"},
    {"report"},
    {"calibration", "drawing"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
LEVEL = {name: number for number, names in enumerate(LAYERS) for name in names}
SAMPLING = {"pymc", "pytensor", "nutpie", "arviz", "numba", "llvmlite"}


def imports():
    """The part of the package that imports, the file, and each dotted name that it imports."""
    for path in (ROOT / "bayespeck").rglob("*.py"):
        part = path.relative_to(ROOT / "bayespeck").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((part, path.name, (prefix + n.name).split(".")) for n in node.names)


def test_imports_point_one_way():
    for part, file, (top, *rest) in imports():
        if top == "bayespeck":
            target = rest[0] if rest and rest[0] in LEVEL else "__init__"
            assert LEVEL[target] <= LEVEL[part], f"{part}/{file} imports {target}"
            assert part != "ground" or target == "ground", f"ground/{file} imports {target}"


def test_only_inference_samples_and_only_report_draws():
    for part, file, (top, *_) in imports():
        assert top not in SAMPLING or part == "inference" or file == "arrays.py", file
        assert top != "matplotlib" or part in ("report", "drawing"), file


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = (project["optional-dependencies"][name] for name in ("ags", "sql", "dask"))
    needs = [*project["dependencies"], *(need for extra in extras for need in extra)]
    declared = {re.match(r"(?:python-)?([\w-]+)", need)[1].replace("-", "_") for need in needs}
    imported = {top.removeprefix("python_") for _, _, (top, *_) in imports()}
    assert imported - declared - sys.stdlib_module_names == {"bayespeck"}


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/commands.md").read_text("utf-8")
    assert [name for name in bayespeck.__all__ if f"`{name}" not in manual] == []
