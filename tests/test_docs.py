"""The manual, as a new user would follow it."""

import re
import shlex
import shutil

import pytest

import bayespeck
from bayespeck.ground import width
from tests.conftest import NANCHANG, ROOT, fenced

PAGES = sorted(
    str(path.relative_to(ROOT)) for path in [*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md")]
)
ELSEWHERE = (
    "docs/importing.md",
    "docs/contributing.md",
)  # in test_layouts, test_databases, and below


def commands(page):
    lines = [
        line for block in fenced(page, "sh") for line in block.replace("\\\n", "").splitlines()
    ]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("bayespeck ")]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if commands(p) and p.replace("\\", "/") not in ELSEWHERE]
)
def test_each_command_runs_as_written(run, page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data", copy_function=shutil.copy)
    monkeypatch.chdir(tmp_path)
    shown = ""
    for arguments in commands(page):
        outcome = run(*arguments)
        assert outcome.status == 0, (arguments, outcome.err)
        shown += outcome.out
    for block in fenced(page, "python"):
        exec(block, {})
    # Quoted output keeps its words. Its figures move a little from one computer to another.
    for line in "".join(fenced(page, "text")).splitlines():
        assert re.search(
            re.sub(r"(\\ )+", " +", re.sub(r"[0-9]+", "[0-9]+", re.escape(line.strip()))), shown
        ), line


@pytest.mark.parametrize("page", [*PAGES, "data/README.md"])
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\(([^)]+)\)", (ROOT / page).read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), link
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings
        ], link


def test_a_new_width_law_is_one_function_and_one_file(run, tmp_path, monkeypatch):
    page = "docs/contributing.md"
    shutil.copytree(ROOT / "data", tmp_path / "data", copy_function=shutil.copy)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(width.LAWS, "power", None)
    exec(*fenced(page, "python"), dict(vars(width)))
    (tmp_path / "power.toml").write_text(*fenced(page, "toml"))
    for arguments in commands(page):
        assert run(*arguments).status == 0, arguments
    found = bayespeck.trough(model="power.toml", depth=24, diameter=6).results
    assert found["trough_width_m"] == pytest.approx(3 * 4**0.8)
    own, usual = (
        c.predict(depth=14.1, diameter=6.2)
        for c in (bayespeck.load("power.nc"), bayespeck.fit(NANCHANG))
    )
    assert own.max_settlement_mm["median"] == pytest.approx(
        usual.max_settlement_mm["median"], rel=0.05
    )
    assert "exponent" in (tmp_path / "power.html").read_text("utf-8")
    twin = bayespeck.predict(
        model="power.toml", depth=15, diameter=6, second_offset=14, point_depth=3
    )
    assert twin.max_settlement_mm["median"] > 0
    assert len(bayespeck.simulate(model="power.toml", sections=2).survey.sections) == 6
