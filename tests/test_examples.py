import re
import runpy

import pytest

from bayespeck import read_survey
from bayespeck.inference.recipe import load_recipe
from tests.conftest import ROOT

EXPECTED = {
    "calibrate_and_predict.py": "a section in a new region",
    "compare_simulated_regions.py": "p_equivalent",
}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_the_example_runs_to_its_end(path, capsys):
    names = runpy.run_path(str(path))
    assert names["calibration"].convergence.converged
    assert EXPECTED[path.name] in capsys.readouterr().out


def fenced(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_samples_in_the_manual_are_read(tmp_path):
    (tmp_path / "a.csv").write_text(*fenced("docs/data.md", "csv"))
    counts = read_survey(tmp_path / "a.csv").counts()
    assert counts[["arrays", "single_points", "summaries"]].to_numpy().tolist() == [[1, 1, 1]]
    (tmp_path / "a.toml").write_text(*fenced("docs/recipes.md", "toml"))
    assert load_recipe(tmp_path / "a.toml").reference.values == {"width_ratio": 0.45}
