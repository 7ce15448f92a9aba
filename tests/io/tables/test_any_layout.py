"""A graph in any layout and dialect is read rightly, or refused for a true ambiguity."""

import pytest

from tests.support.tables import random_table

pytestmark = [pytest.mark.cpu_only, pytest.mark.filterwarnings("ignore::gpunets.GpunetsWarning")]

NUMERIC_NAMES = ("ids", "counted", "cat")
# Each doubt, and the tables that can truly raise it.
AMBIGUITIES = {
    "may be names or weights; set header= and row_labels=": lambda table: (
        table.names in NUMERIC_NAMES or table.layout == "plain"
    ),
    "its names are numbers, set header=": lambda table: table.names in NUMERIC_NAMES,
    "may be a matrix or a list of links; set layout=": lambda table: len(table.nodes) <= 8,
    "may be a header or a link; set header=": lambda table: (
        table.layout in ("edges", "titled edges") and set(table.links.values()) == {1}
    ),
    "If they are different nodes, layout=": lambda table: table.layout in ("rectangle", "grouped"),
    "If it only omits empty cells, set layout=": lambda table: table.options["row_labels"],
}


def links_and_nodes(graph):
    names = graph.labels or [str(i) for i in range(graph.n_nodes)]
    matrix = graph.to_sparse().tocoo()
    entries = zip(matrix.row, matrix.col, matrix.data, strict=True)
    return {(names[i], names[j]): weight for i, j, weight in entries}, set(names)


@pytest.mark.parametrize(
    "seeds",
    [range(400), range(400, 800), pytest.param(range(800, 6000), marks=pytest.mark.slow)],
    ids=str,
)
def test_the_graph_comes_back_or_an_option_is_named_that_brings_it_back(read, seeds):
    doubts = 0
    for seed in seeds:
        table = random_table(seed)
        try:
            graph = read(table.content)
        except ValueError as error:
            message = str(error)
            true = [holds(table) for text, holds in AMBIGUITIES.items() if text in message]
            assert any(true), (seed, message)
            doubts += 1
            graph = read(table.content, **table.options)
        assert links_and_nodes(graph) == (table.links, table.nodes), seed
    assert doubts < 0.04 * len(seeds)


def test_options_that_describe_the_table_always_win(read):
    for seed in range(6000, 6300):
        table = random_table(seed)
        graph = read(table.content, **table.options)
        assert links_and_nodes(graph) == (table.links, table.nodes), seed
