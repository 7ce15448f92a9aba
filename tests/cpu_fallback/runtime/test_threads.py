import signal
import subprocess
import sys
import threading

import pytest

from cpu_fallback.runtime.threads import in_background

pytestmark = pytest.mark.cpu_only

SCRIPT = """
import time
from cpu_fallback.runtime.threads import in_background
def solve(*span):
    time.sleep({})
    print("solved", flush=True)
in_background(solve)
{}
"""


def test_all_jobs_run_at_once_and_errors_come_back():
    together = threading.Barrier(5, timeout=60)
    assert sorted(job.result() for job in [in_background(together.wait) for _ in range(5)]) == [
        *range(5)
    ]
    with pytest.raises(ZeroDivisionError):
        in_background(lambda: 1 / 0).result()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("seconds", "end", "status", "printed"),
    [(1000, "raise KeyboardInterrupt", -signal.SIGINT, ""), (0.3, "", 0, "solved\n")],
)
def test_only_ctrl_c_leaves_a_running_solve_behind(seconds, end, status, printed):
    command = [sys.executable, "-c", SCRIPT.format(seconds, end)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (status, printed)
