"""Runs the examples of the manual, of the docstrings and of `examples/`."""

import doctest
import inspect
import re
import shutil
import subprocess
import sys

import pytest

import pychr


def blocks(path, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", path.read_text("utf-8"), re.M | re.S
    )


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_a_page_is_true(page, root, tmp_path, monkeypatch):
    shutil.copytree(root / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for block in blocks(root / "README.md", "prolog"):
        (tmp_path / block.split()[1]).write_text(block)
    session = "\n".join(blocks(root / page, "pycon"))
    test = doctest.DocTestParser().get_doctest(session, {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert (failed, attempted > 0) == (0, True)


def test_the_docstrings_are_there_and_true():
    assert doctest.testmod(pychr).failed == 0
    for name in set(pychr.__all__) - {"__version__"}:
        public = getattr(pychr, name)
        methods = inspect.getmembers(public, inspect.isroutine)
        assert public.__doc__, name
        assert [key for key, it in methods if key[0] != "_" and not it.__doc__] == []


def run(*args, folder):
    command = [sys.executable, *args]
    done = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=110
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_shards_give_the_single_engines_result(root, tmp_path):
    printed = run(root / "python/examples/shards.py", folder=tmp_path)
    assert re.fullmatch(r"[1-9]\d+ alerts, the same as a single engine's\n", printed)
