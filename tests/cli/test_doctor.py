from unittest.mock import Mock

import jax.numpy as jnp
import numpy as np
import pytest

from gpunets.backend import load_backend
from gpunets.cli import timings
from gpunets.selftest.running import CHECKS

pytestmark = pytest.mark.cpu_only


@pytest.mark.slow
def test_doctor_passes_a_sound_gpu(gpunets, cuda, monkeypatch):
    monkeypatch.delenv("GPUNETS_BACKEND", raising=False)
    status, text, errors = gpunets("doctor", "--no-timings")
    assert (status, errors) == (0, "")
    assert "Backend: cuda, because a GPU works" in text
    assert "triangles: ok" in text


def test_doctor_fails_on_a_mismatch(gpunets, cuda, monkeypatch):
    two = {name: CHECKS[name] for name in ("triads", "triangles")}
    monkeypatch.setattr("gpunets.selftest.running.CHECKS", two)
    cuda = load_backend("cuda")
    count = cuda.count_triangles
    monkeypatch.setattr(cuda, "count_triangles", lambda *arguments: count(*arguments) + 1)
    status, text, _ = gpunets("doctor")
    assert (status, text.count("FAILED")) == (1, 1)
    assert "triangles: FAILED" in text


@pytest.fixture
def small_doctor(monkeypatch):
    monkeypatch.setattr("gpunets.selftest.running.CHECKS", {"triads": CHECKS["triads"]})
    for name in ("SPECTRA", "LARGE_SPECTRA", "OTHERS"):
        small = [job._replace(n=24, size=3) for job in getattr(timings, name)]
        monkeypatch.setattr(timings, name, small)


def test_the_report_has_versions_checks_and_three_times(gpunets, device, small_doctor, tmp_path):
    status, text, errors = gpunets("doctor", "--report", tmp_path / "report.txt")
    assert (status, errors, (tmp_path / "report.txt").read_text()) == (0, "", text)
    for part in (f"numpy {np.__version__}", "GPU: Stand-in", "triads: ok"):
        assert part in text
    heads, *rows = text[text.index("seconds") :].splitlines()
    assert heads.split() == ["seconds", "card", "cpu", "default"]
    assert len(rows) == len(list(timings.jobs(with_card=True)))
    assert all(float(seconds) >= 0 for row in rows for seconds in row.split()[-3:])
    assert device.launches["iterate_in_lockstep"]
    assert device.launches["swap_links"]


def test_a_job_that_fails_is_reported_with_the_rest(gpunets, small_doctor, monkeypatch, tmp_path):
    monkeypatch.setattr(timings, "SPECTRA", [timings.Job("dividing", 24, 1, lambda graphs: 1 / 0)])
    assert gpunets("doctor", "--report", tmp_path / "report.txt")[0] == 1
    text = (tmp_path / "report.txt").read_text()
    assert text.index("FAILED. ZeroDivisionError") < text.index("degree nulls")


def test_a_report_replaces_no_file(gpunets, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    status, text, errors = gpunets("doctor", "--report", tmp_path / "notes.txt")
    assert (status, text, (tmp_path / "notes.txt").read_text()) == (2, "", "mine")
    assert "notes.txt: File exists" in errors


@pytest.mark.parametrize(
    ("from_dlpack", "cause"),
    [
        (lambda array: jnp.asarray(np.from_dlpack(array)[::-1]), "differs between the backends"),
        (Mock(side_effect=RuntimeError("Unknown backend cuda")), "JAX cannot use the device"),
    ],
)
def test_doctor_checks_the_hand_over_to_jax(gpunets, device, monkeypatch, from_dlpack, cause):
    monkeypatch.setattr("gpunets.selftest.running.CHECKS", {"dynamics": CHECKS["dynamics"]})
    assert "dynamics: ok" in gpunets("doctor", "--no-timings")[1]
    monkeypatch.setattr("jax.numpy.from_dlpack", from_dlpack)
    status, text, _ = gpunets("doctor", "--no-timings")
    assert status == 1
    assert "dynamics: FAILED" in text
    assert cause in text
