"""Machine code that is kept on disk, and what may go wrong with it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from bayespeck.inference.compiler import disk_cache, machine_code
from bayespeck.inference.compiler.calling import Compiled


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("BAYESPECK_CACHE", str(tmp_path / "缓存"))
    return tmp_path / "缓存"


@pytest.fixture
def compilations(monkeypatch):
    """A function that works out 3x² as a new process would, and tells how much it compiled."""
    real, calls = machine_code._compiled, []
    monkeypatch.setattr(machine_code, "_compiled", lambda *a: calls.append(a) or real(*a))

    def count(factor=3.0):
        calls.clear()
        monkeypatch.setattr(machine_code, "_loaded", {})
        value, gradient = Compiled(lambda x: (factor * x[0] ** 2).sum(), [2])([1.0, 2.0])
        assert (value, *gradient) == (5 * factor, 2 * factor, 4 * factor)
        return len(calls)

    return count


def test_a_second_run_compiles_nothing(folder, compilations):
    assert [compilations(), compilations()] == [2, 0]
    assert len(list(folder.iterdir())) == 2  # the value, and the gradient
    assert compilations(factor=7.0) == 2  # another formula


@pytest.mark.usefixtures("folder")
def test_other_tools_or_another_processor_compile_anew(compilations, monkeypatch):
    compilations()
    system, _, features = machine_code._processor()
    for owner, name, other in [
        (machine_code, "_own_source", lambda: "edited"),
        (machine_code.llvmlite, "__version__", "99"),
        (machine_code, "_processor", lambda: (system, "generic", features)),
    ]:
        monkeypatch.setattr(owner, name, other)
        assert compilations() == 2


@pytest.mark.parametrize("damage", ["emptied", "cut short", "one bit", "swapped"])
def test_a_damaged_entry_is_compiled_again_and_mended(damage, folder, compilations):
    compilations()
    entry, other = sorted(folder.iterdir())
    whole = entry.read_bytes()
    flipped = whole[:200] + bytes([whole[200] ^ 1]) + whole[201:]
    damaged = {"emptied": b"", "cut short": whole[:-9], "one bit": flipped}
    entry.write_bytes(damaged.get(damage, other.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


def test_a_folder_that_cannot_be_made_only_costs_time(tmp_path, compilations, monkeypatch):
    (tmp_path / "home").write_text("not a folder")
    monkeypatch.setenv("BAYESPECK_CACHE", str(tmp_path / "home" / "cache"))
    assert [compilations(), compilations()] == [2, 2]


def test_jobs_at_once_never_see_half_an_entry(folder):
    code = np.random.default_rng(1).bytes(300_000)
    disk_cache.write("key", code)

    def write_and_read(_):
        disk_cache.write("key", code)
        return disk_cache.read("key")

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, range(20))) == {code}


def test_the_folder_stays_small_and_other_files_are_left(folder, monkeypatch):
    monkeypatch.setattr(disk_cache, "_MOST_ENTRIES", 3)
    folder.mkdir()
    (folder / "notes.txt").write_text("mine")
    for number in range(6):
        disk_cache.write(str(number), b"code")
    assert sorted(path.suffix for path in folder.iterdir()) == [".compiled"] * 3 + [".txt"]
