import pytest

pytestmark = pytest.mark.cpu_only


def test_doctor_passes_a_sound_gpu(gpunets, cuda, monkeypatch):
    monkeypatch.delenv("GPUNETS_BACKEND", raising=False)
    status, text, errors = gpunets("doctor", "--no-timings")
    assert (status, errors) == (0, "")
    assert "Backend: cuda, because a GPU works" in text
    assert "triangles: ok" in text


def test_doctor_fails_on_a_mismatch(gpunets, cuda, monkeypatch):
    from gpunets import cuda

    count = cuda.count_triangles
    monkeypatch.setattr(cuda, "count_triangles", lambda *arguments: count(*arguments) + 1)
    status, text, _ = gpunets("doctor")
    assert (status, text.count("FAILED")) == (1, 1)
    assert "triangles: FAILED" in text
