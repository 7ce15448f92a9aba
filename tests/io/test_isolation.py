import os
import time

import pytest

import gpunets as gn
from gpunets.io.isolation import isolated

pytestmark = pytest.mark.cpu_only


def test_a_crash_or_a_hang_is_an_error_and_the_next_file_is_served(monkeypatch):
    assert isolated(0, os.getpid) != os.getpid()
    with pytest.raises(ValueError, match="crashed"):
        isolated(0, os.abort)
    with monkeypatch.context() as patch:
        patch.setattr("gpunets.io.isolation._SECONDS", 0.2)
        with pytest.raises(ValueError, match="had not finished"):
            isolated(0, time.sleep, 600)
    assert isolated(0, print, "noise") is None
    with pytest.raises(ValueError, match="invalid literal"):
        isolated(0, int, "x")


def test_without_a_second_process_the_parser_runs_here_with_a_warning(monkeypatch):
    monkeypatch.setattr("gpunets.io.isolation._workers", {})
    monkeypatch.setattr("sys.executable", "")
    with pytest.warns(gn.GpunetsWarning, match="No second process"):
        assert isolated(0, os.getpid) == os.getpid()
