import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn

pytestmark = pytest.mark.cpu_only


def test_entries_know_their_family_and_item_also_after_saving(tmp_path):
    graph = gn.models.small_world(60, 6, rng=0)
    measures = ["clustering", "cycles", "triad_census"]
    result = gn.compare(graph, measures, "degree_reciprocal", size=9, rng=0)
    some = result.sel(measure=["clustering", "cycles.count[3]", "triad_census[003]"])
    assert some["family"].values.tolist() == ["clustering", "cycles.count", "triad_census"]
    assert some["item"].values.tolist() == ["", 3, "003"]
    assert_array_equal(some.p_adjusted[:, 0], some.p[:, 0])
    gn.save(result, tmp_path / "result.nc")
    xr.testing.assert_identical(gn.load(tmp_path / "result.nc"), result)


def test_the_adjusted_p_is_that_of_the_largest_z_over_nodes():
    graph = gn.models.small_world(30, 6, 0.7, rng=0)
    result = gn.compare(graph, "clustering", size=99, per_node=True, rng=0).squeeze()
    values = np.vstack([result.observed, result.samples])
    z = abs(values - values.mean(axis=0)) / values.std(axis=0)
    expected = (z.max(axis=1)[:, None] >= z[0]).mean(axis=0)
    assert_allclose(result.p_adjusted, np.maximum(expected, result.p))


@pytest.mark.slow
def test_one_in_twenty_null_graphs_has_a_significant_triad():
    graphs = gn.nulls.degree(gn.models.random(30, 5, rng=0), reciprocal=True, size=2000, rng=1)
    result = gn.compare(graphs, "triad_census", "degree_reciprocal", size=99, rng=2)
    assert (result.p <= 0.05).any("measure").mean() > 0.12
    rejected = (result.p_adjusted <= 0.05).any("measure").mean()
    assert abs(rejected - 0.05) < 3 * (0.05 * 0.95 / 2000) ** 0.5


def test_triads_against_nulls_without_mutual_links_get_a_hint():
    graph = gn.models.small_world(60, 6, rng=0)
    with pytest.warns(gn.GpunetsWarning, match="degree_reciprocal"):
        gn.compare(graph, "triad_census", size=9, rng=0)
    gn.compare(graph, "triad_census", ["degree", "degree_reciprocal"], size=9, rng=0)
    gn.compare(graph.symmetrize(), "triad_census", size=9, rng=0)


def test_the_motifs_of_the_worm_change_sign_with_the_null(data):
    worm = gn.read(data / "celegansneural.gml", repeats="sum")
    result = gn.compare(worm, "triad_census", ["degree", "degree_reciprocal"], size=300, rng=0)
    z = result.z[0].sel(measure=[f"triad_census[{x}]" for x in ("030T", "111U", "201")])
    # The expected values are from 60 nulls, and so are good to about a tenth.
    assert_allclose(z, [[1.7, 11.7], [8.2, -29], [9.6, -18]], rtol=0.25)
