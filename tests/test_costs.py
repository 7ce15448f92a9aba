"""Calls whose cost once grew faster than their input. Memory is traced, and nothing is timed."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import gpunets as gn
from gpunets.io.tables import grid

pytestmark = pytest.mark.cpu_only


def peak_megabytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("rounded", [False, True], ids=["directed", "symmetric up to rounding"])
def test_a_dense_stack_takes_twice_its_links_and_little_more(rounded):
    stack = np.random.default_rng(0).random((200, 256, 256), np.float32) + 1
    if rounded:
        stack = (stack + stack.mT) * (1 + np.float32(2e-7) * np.tri(256, dtype=np.float32))
    stack *= 1 - np.eye(256, dtype=np.float32)
    assert peak_megabytes(lambda: gn.as_ensemble(stack)) < 400


def test_a_fit_by_type_holds_the_bins_of_one_pair_of_types_at_a_time():
    graph = gn.as_ensemble(gn.models.gaussian(200, 20, rng=0), nodes={"type": np.arange(200) % 12})
    assert peak_megabytes(lambda: gn.fit_profile(graph, "constant", by="type")) < 50


def test_a_row_of_a_table_does_not_go_through_the_cells_of_all_earlier_rows(tmp_path, monkeypatch):
    class Unlisted(dict):
        def keys(self):
            pytest.fail("the whole cache was walked")

    start = grid.Grid.__init__

    def with_unlisted(self, *arguments, **options):
        start(self, *arguments, **options)
        self._known = Unlisted(self._known)

    monkeypatch.setattr(grid.Grid, "__init__", with_unlisted)
    names = [f"cell{i}" for i in range(50)]
    pd.DataFrame({"pre": names, "post": names[::-1]}).to_csv(tmp_path / "links.csv", index=False)
    pd.DataFrame({"id": names, "size": range(50)}).to_csv(tmp_path / "nodes.csv", index=False)
    assert len(gn.read(tmp_path / "links.csv", nodes=tmp_path / "nodes.csv").nodes) == 50
