"""Programs, seeds and stores of the release e4bd525 keep working."""

import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from tests.support import release

RECORD = json.loads((Path(__file__).parent / "data" / "release-1.json").read_text())
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# None picks the released value, except for a real spectrum, which that drew in an empty plane.
CORRECTED_DEFAULTS = {("plot.spectral_density", "part"): "None"}


@pytest.mark.cpu_only
@pytest.mark.parametrize("name", RECORD["signatures"])
def test_a_released_call_still_means_the_same(name):
    released, value = RECORD["signatures"][name], dict(release.public_names())[name]
    if released is None:
        return
    released = [
        [parameter, kind, CORRECTED_DEFAULTS.get((name, parameter), default)]
        for parameter, kind, default in released
    ]
    current = release.parameters(value)
    positional = [parameter for parameter in released if parameter[1] in POSITIONAL]
    assert current[: len(positional)] == positional
    assert [parameter for parameter in released if parameter not in current] == []
    added = [parameter for parameter in current if parameter not in released]
    assert [parameter for parameter, _, default in added if default is None] == []


@pytest.mark.cpu_only
def test_released_flags_remain_with_their_defaults():
    current = release.flags()
    for command, flags in RECORD["flags"].items():
        assert {flag: current[command].get(flag) for flag in flags} == flags, command


@pytest.mark.parametrize("case", RECORD["ensembles"])
def test_a_seed_gives_the_released_graphs_bit_for_bit(case):
    assert release.digest(case) == RECORD["ensembles"][case]


@pytest.mark.cpu_only
@pytest.mark.parametrize("case", RECORD["results"])
def test_a_seed_gives_the_released_numbers(case):
    current = release.values(case)
    for name, released in RECORD["results"][case].items():
        assert_allclose(current[name], released, rtol=1e-10, atol=1e-13, err_msg=name)


@pytest.mark.cpu_only
def test_sweep_settings_are_described_as_in_released_stores(tmp_path):
    assert release.sweep_settings(tmp_path) == RECORD["sweep settings"]
