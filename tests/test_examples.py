import runpy

import numpy as np
import pytest

from bayespeck import read_survey
from bayespeck.recipes.recipe_files import load_recipe
from tests.conftest import ROOT, fenced
from tests.plain_model import plain

EXPECTED = {
    "calibrate_and_predict.py": "a section in a new region",
    "compare_simulated_regions.py": "p_equivalent",
    "guo_wu_nanjing.py": "After 12 SIMULATED sections",
    "liao_simulated_pavement.py": "suzhou: 22.52 mm",
    "liu_shanghai.py": "lifts the ground 2.6 mm (the paper: 2.6)",
    "simulated_drive_going_worse.py": "drive new is going worse",
    "song_guangzhou.py": "i = 9.635 m, Smax = 14.05 mm",
    "zhou_nanchang.py": "i = 5.677 m",
}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_the_example_runs_to_its_end(path, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(path))
    assert "calibration" not in names or names["calibration"].convergence.converged
    assert EXPECTED[path.name] in capsys.readouterr().out
    if path.name == "guo_wu_nanjing.py":  # the readings narrow the prior, whose spread is 0.07
        assert np.log(names["calibration"].posterior["alpha"]).std() < 0.065
    if path.name == "simulated_drive_going_worse.py":
        first, second, last = (names["forecasts"].iloc[k] for k in (0, 1, -1))
        assert first["median"] < second["median"] < last["median"]
        assert last["median"] == pytest.approx(names["truth"], rel=0.12)
        assert last["upper_over_lower"] < min(first["upper_over_lower"], second["upper_over_lower"])
        assert (tmp_path / "simulated-drive.png").stat().st_size > 10_000
    if path.name == "liao_simulated_pavement.py":  # least squares gives 2.587 and 0.985
        found = names["calibration"].summary().dropna(subset="region").set_index("name")
        assert found.loc[["k1", "k2"], "median"].tolist() == pytest.approx([2.587, 0.985], rel=0.02)
        assert not found.loc["k1", "set_by_prior"]


def test_the_samples_in_the_manual_are_read(tmp_path):
    (tmp_path / "a.csv").write_text(*fenced("docs/data.md", "csv"))
    counts = read_survey(tmp_path / "a.csv").counts()
    assert counts[["arrays", "single_points", "summaries"]].to_numpy().tolist() == [[1, 1, 1]]
    (tmp_path / "a.toml").write_text(fenced("docs/recipes.md", "toml")[0])
    assert load_recipe(tmp_path / "a.toml").reference.values == {"width_ratio": 0.45}


def test_the_manuals_plain_model_is_the_one_that_the_studies_use(tmp_path):
    (tmp_path / "peck.toml").write_text(fenced("docs/recipes.md", "toml")[1])
    assert load_recipe(tmp_path / "peck.toml") == load_recipe(plain())
