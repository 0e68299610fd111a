import runpy

import pytest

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
