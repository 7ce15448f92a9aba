"""The command for a real card, on the stand-in and with few graphs."""

import subprocess
import sys
from pathlib import Path

import pytest

from gpunets.selftest.running import CHECKS

pytestmark = [pytest.mark.cpu_only, pytest.mark.slow]

SCRIPT = """
import sys
missing = "h5netcdf h5py matplotlib networkx docstring_parser openpyxl pooch defusedxml dask"
for name in missing.split():
    sys.modules[name] = None
from tests.support.cuda import standin
standin.install()
standin.state.multiprocessors = 1
from benchmarks import gpu, gpu_lanes, gpu_spectra
gpu.MAX_SLOWDOWN = 1e9
gpu.LAST_START = gpu.LAST_EARLY_START = 1e9
gpu.OTHERS = [job._replace(n=24, size=3) for job in gpu.OTHERS]
gpu_lanes.ROUNDS = 64
gpu_spectra.GRAPHS = {45: 1}
for cases in (gpu_spectra.FIRST, gpu_spectra.LATER):
    cases[:] = [case._replace(n=45) for case in cases]
sys.exit(gpu.main())
"""


def test_it_checks_and_times_everything_with_only_the_common_packages(device):
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count(": ok") == len(CHECKS)
    assert "Error" not in done.stdout
    marks = ["batched eigen", "active lanes", "PyTorch", "triangles", "degree nulls", "corrections"]
    assert sorted(marks, key=done.stdout.index) == marks


def test_timings_stop_when_the_time_is_up(capsys):
    from benchmarks.gpu import table

    assert table(["work", "seconds"], {"late": lambda: 1 / 0}, last_start=0)
    assert "| late | skipped for lack of time |" in capsys.readouterr().out
