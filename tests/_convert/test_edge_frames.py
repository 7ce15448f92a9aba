import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import gpunets as gn
from tests.support.graphs import dense, random_stack, weights_by_name


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("labels", [None, list("abcdef")])
def test_the_table_of_to_edges_gives_the_ensemble_back(symmetric, labels):
    graphs = gn.as_ensemble(random_stack(0, 3, 6, 0.6, symmetric, True), labels=labels)
    back = gn.as_ensemble(graphs.to_edges())
    assert_array_equal(dense(back), dense(graphs))
    assert (back.labels, back.directed) == (graphs.labels, graphs.directed)


def test_three_links_are_no_matrix_and_columns_can_be_chosen():
    table = pd.DataFrame({"pre": [1, 2, 3], "post": [2.0, 3.0, 1.0], "weight": [5, 6, 7]})
    assert weights_by_name(gn.as_ensemble(table)) == {("1", "2"): 5, ("2", "3"): 6, ("3", "1"): 7}
    turned = gn.as_ensemble(table, source="post", target=0, weight=False, labels=list("4321"))
    assert weights_by_name(turned) == {("2", "1"): 1, ("3", "2"): 1, ("1", "3"): 1}
    areas = ["pre_SMA", "post_central"]
    assert gn.as_ensemble(pd.DataFrame([[0, 1], [2, 0]], columns=areas)).labels == tuple(areas)


def test_repeats_are_combined_as_told():
    table = pd.DataFrame({"from": ["a", "a"], "to": ["b", "b"], "weight": [1, 3]})
    peer = nx.from_pandas_edgelist(table, "from", "to", "weight", nx.MultiDiGraph)
    for data in (table, peer):
        for repeats, weight in (("sum", 4), ("mean", 2), ("max", 3)):
            assert weights_by_name(gn.as_ensemble(data, repeats=repeats)) == {("a", "b"): weight}
        with pytest.warns(gn.GpunetsWarning, match="1 repeated link"):
            gn.as_ensemble(data)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"pre": ["a", None], "post": ["b", "c"]}, "row 1 has no value in 'pre'"),
        ({"pre": [7.2e17], "post": [1]}, "too large to be exact"),
        ({"pre": ["a"], "post": ["b"], "weight": ["many"]}, "expected a number in 'weight'"),
        ({"pre": ["a"], "post": ["b"], "weight": [np.inf]}, "finite"),
        ({"pre": ["a"], "post": ["b"], "gap": [1], "chemical": [2]}, "weight="),
    ],
)
def test_a_bad_table_names_the_cause(columns, message):
    with pytest.raises(ValueError, match=message):
        gn.as_ensemble(pd.DataFrame(columns))
