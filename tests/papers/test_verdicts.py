import numpy as np
import pytest
import xarray as xr
from scipy import stats

from gpunets.papers import verdicts
from gpunets.papers.findings import Findings
from gpunets.papers.verdicts import Estimate

pytestmark = pytest.mark.cpu_only
# Twenty graphs, with a mean of 0 and a standard error of 1.
NOISE = stats.zscore(np.arange(20), ddof=1) * 20**0.5


@pytest.fixture
def found(tmp_path):
    return Findings(tmp_path)


def curve(means, error):
    """The noise changes its sign from point to point, so that no difference cancels it."""
    signs = (-1) ** np.arange(len(means))
    return xr.DataArray(means + error * np.outer(NOISE, signs), dims=("graph", "point"))


def test_the_interval_is_that_of_scipys_t_test():
    interval = stats.ttest_1samp(NOISE, 0).confidence_interval(0.999)
    assert Estimate.of(NOISE).reach == pytest.approx([interval.high])


@pytest.mark.parametrize(
    ("printed", "ours", "graphs", "verdict"),
    [
        ("0.12", 0.1249, 1, "agrees"),
        ("0.120", 0.1249, 1, "differs"),
        ("10.0", 10.3 + 0.1 * NOISE, np.inf, "agrees"),
        ("10.0", 10.5 + 0.1 * NOISE, np.inf, "differs"),
        ("10.0", 10.5 + 0.1 * NOISE, 20, "agrees"),
        ("10.0", 10.5 + NOISE, 20, "undecided"),
        ("10.0 (1.0)", 11, 10, "agrees"),
        ("10.0 (1.0)", 11, 100, "differs"),
        ("10.0", np.nan, 1, "undecided"),
    ],
)
def test_a_value_is_tested_with_both_errors_and_the_printed_digits(
    found, printed, ours, graphs, verdict
):
    found.value("", printed, ours, graphs)
    assert found.rows[0].verdict == verdict


@pytest.mark.parametrize(
    ("mean", "verdict"),
    [(5.04, "undecided"), (5.2, "agrees"), (4.96, "undecided"), (4.8, "differs")],
)
def test_more_than_five_needs_its_standard_error(found, mean, verdict):
    found.claim("", "more than 5", mean + 0.03 * NOISE, above=5)
    assert found.rows[0][2:4] == (f"{mean:.3f} ± 0.030", verdict)


def test_one_case_refutes_a_claim_and_all_must_confirm_it(found):
    for means in ([9, 9], [9, 0], [9, -9], [0, -9]):
        found.claim("", "", curve(means, 1), above=0)
    assert [row.verdict for row in found.rows] == ["agrees", "undecided", "differs", "differs"]


def test_the_small_values_of_a_curve_are_held_to_their_own_errors(found):
    law = np.array([0.5, 0.2, 0.033])
    for means, error in ((law, 0.001), ([0.5, 0.2, 0.04], 0.001), (law, 0.1)):
        found.curve("", "", curve(means, error), law)
    assert [row.verdict for row in found.rows] == ["agrees", "differs", "undecided"]


@pytest.mark.parametrize(
    ("means", "verdict"),
    [
        ([0, 20, 40, 40], "agrees"),
        ([0, 60, 20, 80], "differs"),  # Its two ends alone would pass.
        ([0, 1, 1, 2], "undecided"),
    ],
)
def test_a_trend_is_tested_over_all_its_points(found, means, verdict):
    found.trend("", "rises", curve(means, 1))
    found.trend("", "falls", -curve(means, 1))
    assert [row.verdict for row in found.rows] == [verdict] * 2


def test_a_bound_on_errors_allows_for_their_own_uncertainty(found):
    for bound in ("3", "1.1", "0.9", "0.3"):
        found.error_bound("", bound, [curve([0, 0], 1)])
    assert [row.verdict for row in found.rows] == ["agrees", "undecided", "undecided", "differs"]


def test_a_true_law_is_rarely_refuted():
    samples = np.random.default_rng(0).normal(10, 1, (3000, 20, 30))
    refuted = sum(verdicts.equals(Estimate.of(each), 10) == "differs" for each in samples)
    assert stats.binomtest(refuted, 3000, verdicts.RISK).pvalue > 0.001


def test_a_correlation_has_the_t_of_scipy():
    x, y = np.random.default_rng(0).random((2, 30))
    ours = verdicts.correlation(x, y)
    p = 2 * stats.t.sf(abs(ours.mean / ours.error), ours.freedom)
    assert p == pytest.approx([stats.pearsonr(x, y).pvalue])
