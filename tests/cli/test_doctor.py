import pytest

from gpunets.backend import load_backend
from gpunets.cli.checks.running import CHECKS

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
    monkeypatch.setattr("gpunets.cli.checks.running.CHECKS", two)
    cuda = load_backend("cuda")
    count = cuda.count_triangles
    monkeypatch.setattr(cuda, "count_triangles", lambda *arguments: count(*arguments) + 1)
    status, text, _ = gpunets("doctor")
    assert (status, text.count("FAILED")) == (1, 1)
    assert "triangles: FAILED" in text


def test_doctor_times_the_batched_kernel_beside_cusolver_and_the_cpu(gpunets, device, monkeypatch):
    monkeypatch.setattr("gpunets.cli.checks.running.CHECKS", {})
    monkeypatch.setattr("gpunets.cli.timings.timings", lambda places: [["work", "1", "2"]])
    monkeypatch.setattr("gpunets.cli.timings._BATCHES", [(20, 20)])
    before = device.solves
    status, text, _ = gpunets("doctor")
    heads, *_, row = text[text.index("milliseconds a matrix") :].splitlines()
    assert (status, heads.split()[-3:]) == (0, ["kernel", "cuSOLVER", "cpu"])
    assert all(float(milliseconds) > 0 for milliseconds in row.split()[-3:])
    assert (device.launches["eigenvalues_f32"], device.solves - before) == (2, 8)
