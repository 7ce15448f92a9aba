import pytest

from gpunets.cli.docstrings import description, parameter_help

pytestmark = pytest.mark.cpu_only


def model(n, k, p, q):
    """Link ``n`` nodes.

    A second paragraph.

    Parameters
    ----------
    n : int
        Number of
        nodes.
    k
        Mean degree.
    p, q : float, optional
        Chances.

    Returns
    -------
    Ensemble
        The graphs.
    """


def test_parameters_are_read_with_or_without_types_and_in_groups():
    expected = {"n": "Number of nodes.", "k": "Mean degree.", "p": "Chances.", "q": "Chances."}
    assert parameter_help(model) == expected


def test_the_description_ends_before_the_first_section():
    assert description(model) == "Link n nodes.\n\nA second paragraph."
