import numpy as np
import pytest
from numba import njit

from cpu_fallback.sampling.streams import exponential, philox

pytestmark = pytest.mark.cpu_only


@njit
def block(key, stream, item, number):
    return philox(key, stream, item, number)


@njit
def minus_log(u):
    return exponential(u)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0, 0, 0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        ((2**64 - 1,) * 4, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
        (
            (0x299F31D0_A4093822, 0x03707344_13198A2E, 0x85A308D3, 0x243F6A88),
            (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
        ),
    ],
)
def test_philox_gives_the_published_known_answers(arguments, words):
    assert block(*map(np.uint64, arguments)) == words


def test_the_portable_logarithm_matches_the_librarys():
    for u in [*np.geomspace(2.0**-53, 1 - 2.0**-53, 500), *np.linspace(0.5, 0.9999, 500)]:
        assert minus_log(u) == pytest.approx(-np.log(u), rel=1e-13)
