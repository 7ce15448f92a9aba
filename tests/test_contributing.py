"""The recipes of CONTRIBUTING.md, followed to the letter in a copy of the project."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [pytest.mark.cpu_only, pytest.mark.slow]

ROOT = Path(__file__).parents[1]
STEP = re.compile(r"^(Write|Add to) `(\S+)`.*?```\w+\n(.*?)```", re.S | re.M)


def test_the_recipes_work(tmp_path):
    for folder in ("gpunets", "cpu_fallback", "tests", ".ci"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    steps = STEP.findall((ROOT / "CONTRIBUTING.md").read_text())
    for verb, name, code in steps:
        file = tmp_path / name
        assert file.exists() == (verb == "Add to"), name
        file.write_text(file.read_text() + "\n" + code if file.exists() else code)

    def python(*arguments):
        settings = os.environ | {"PYTHONPATH": str(tmp_path), "GPUNETS_BACKEND": "cpu"}
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    tests = [name for _, name, _ in steps if name.startswith("tests/")]
    assert "6 passed" in python("-m", "pytest", *tests)
    checked = python("-m", "tests.support.cuda.parity", "named_measures")
    assert "row_maxima" in checked.split()
    run = "run feedforward --p 0.1,0.2 --n 20 --size 2 --no-spectrum --measures strongest-output"
    assert "strongest_output" in python("-m", "gpunets", *run.split())
    assert "0 faults" in python(".ci/docstrings.py")
