"""The cache of compiled kernels, in a copy of the runtime with a small kernel of its own."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cpu_fallback

pytestmark = [pytest.mark.cpu_only, pytest.mark.slow]

HELPER = "from cpu_fallback.runtime.jit import inline\n@inline\ndef factor():\n    return {}\n"
KERNEL = """
from cpu_fallback.helper import factor
from cpu_fallback.runtime.jit import kernel
@kernel
def scaled(x):
    return factor() * x
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "cpu_fallback"
    source = Path(cpu_fallback.__file__).parent / "runtime"
    shutil.copytree(source, folder / "runtime", ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "__init__.py").touch()
    (folder / "helper.py").write_text(HELPER.format(2))
    (folder / "scaling.py").write_text(KERNEL)
    return folder


def run(package, argument="3"):
    """The kernel's result in a new process, and whether it came from the cache."""
    script = "from cpu_fallback.scaling import scaled as f; print(f({}), len(f.stats.cache_hits))"
    environment = {
        k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "PYTHONPATH")
    }
    command = [sys.executable, "-B", "-c", script.format(argument)]
    result, hits = subprocess.check_output(command, cwd=package.parent, env=environment).split()
    return result.decode(), hits == b"1"


def test_a_changed_helper_is_compiled_again_and_replaces_the_old_entry(package):
    assert [run(package), run(package)] == [("6", False), ("6", True)]
    (package / "helper.py").write_text(HELPER.format(5))
    assert [run(package), run(package)] == [("15", False), ("15", True)]
    assert len(list(package.rglob("*.nb?"))) == 1


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data[:900] + data[901:]],
    ids=["empty", "halved", "a byte less"],
)
def test_a_damaged_entry_is_compiled_again(package, damage):
    run(package)
    for file in package.rglob("*.nb?"):
        file.write_bytes(damage(file.read_bytes()))
    assert [run(package), run(package)] == [("6", False), ("6", True)]


def test_processes_that_compile_other_signatures_at_once_keep_them_apart(package):
    arguments = ["3", "1.5", "1j", "True"]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(run, [package] * 4, arguments))
    assert [run(package, each) for each in arguments] == [
        (x, True) for x in ("6", "3.0", "2j", "2")
    ]
