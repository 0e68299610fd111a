"""The layout of the package: the direction of its imports, and what each part may know."""

import ast
import re
import sys
import tomllib
from collections import Counter
from graphlib import TopologicalSorter

from tests.conftest import ROOT

# Each may import only from its own line and those above it.
LAYERS = [
    {
        "cores",
        "errors",
        "extras",
        "file_kinds",
        "files",
        "notebook",
        "progress",
        "seeds",
        "wording",
    },
    {"ground"},
    {"survey"},
    {"importing"},
    {"recipes"},
    {"model"},
    {"posterior"},
    {"inference"},
    {"prediction"},
    {"validation"},
    {"report"},
    {"calibration", "drawing", "risk_maps"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
PACKAGE = ROOT / "bayespeck"
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}
LEVEL = {name: number for number, names in enumerate(LAYERS) for name in names}
OTHERS_THAT_SAMPLE = {"arrays.py", "pymc_statement.py", "arviz_view.py"}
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
        assert top not in SAMPLING or part == "inference" or file in OTHERS_THAT_SAMPLE, file
        assert top != "matplotlib" or part in ("report", "drawing"), file


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = (
        project["optional-dependencies"][name] for name in ("ags", "sql", "dask", "gis", "dxf")
    )
    needs = [*project["dependencies"], *(need for extra in extras for need in extra)]
    declared = {re.match(r"(?:python-)?([\w-]+)", need)[1].replace("-", "_") for need in needs}
    imported = {top.removeprefix("python_") for _, _, (top, *_) in imports()}
    assert imported - declared - sys.stdlib_module_names == {
        "bayespeck",
        "mpl_toolkits",
    }  # Matplotlib's


def test_no_import_runs_in_a_circle():
    def imported(tree):
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                yield from (node.module, *(f"{node.module}.{name.name}" for name in node.names))

    needs = {name: set(imported(tree)) & set(MODULES) for name, tree in MODULES.items()}
    assert len(list(TopologicalSorter(needs).static_order())) == len(MODULES)


def test_no_name_of_a_module_is_used_twice():
    paths = [path for path in PACKAGE.rglob("*.py") if not path.stem.startswith("__")]
    names = Counter([path.stem for path in paths] + [f.name for f in {p.parent for p in paths}])
    assert [name for name, count in names.items() if count > 1] == []


def test_no_module_reads_the_private_attributes_of_another():
    for name, tree in MODULES.items():
        nodes = list(ast.walk(tree))
        own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        own |= {
            n.attr for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)
        }
        used = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        used |= {node.name for node in nodes if isinstance(node, ast.alias)}
        private = {word for word in used - own if re.match("_[a-zA-Z]", word)}
        assert private <= {"_replace", "_asdict"}, name  # which a named tuple offers to all


def test_only_the_model_and_the_recipes_know_the_families():
    families = re.compile(r"(Trough|Shield)(Family|Movement|Likelihood)|ShieldRecipe|recipe\.kind")
    asks = re.compile(r"isinstance\([^)]*TroughRecipe")
    for path in [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.html")]:
        if path.relative_to(PACKAGE).parts[0] != "model":
            text = path.read_text("utf-8")
            assert not asks.search(text), path
            assert path.name == "schema.py" or not families.search(text), path
