import json
import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import gpunets as gn
from gpunets.cli import execute
from gpunets.papers import NAMES
from gpunets.papers.findings import Findings
from gpunets.papers.sporns2004 import areas, sheets, tables
from gpunets.papers.wagner2007 import fronts

pytestmark = pytest.mark.cpu_only


def test_a_run_writes_figures_data_and_a_page_that_needs_nothing_else(tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        execute(["reproduce", "anisotropic", "--quick", "--json", "--out", str(tmp_path)])
    rows, page = json.loads(capsys.readouterr().out), (tmp_path / "report.html").read_text()
    density = next(row for row in rows["anisotropic"] if row["printed"] == "0.116")
    assert f"<td>0.116</td><td>{density['ours']}</td><td>{density['verdict']}</td>" in page
    assert re.findall(r'(?:src|href)="(\w+)', page) == ["data"] * len(list(tmp_path.rglob("*.png")))
    assert gn.load(tmp_path / "anisotropic" / "density.nc").density.shape == (3, 2)


@pytest.mark.parametrize("name", NAMES)
def test_a_paper_uses_the_public_api_alone(name):
    folder = Path(gn.__file__).parent / "papers"
    files = [*folder.glob(f"{name}.py"), *folder.glob(f"{name}/*.py"), folder / "sheets.py"]
    assert len(files) > 1
    for text in (file.read_text("utf-8") for file in files):
        assert all(x.startswith(".papers") for x in re.findall(r"from gpunets(\S*)", text))
        assert not re.search(r"\w\._\w", text)


def test_sporns_and_zwi_give_the_printed_areas_and_find_the_misprints(data, tmp_path):
    found = Findings(tmp_path, quick=True)
    connectomes = {name: gn.datasets.load(name) for name in tables.TABLE_1}
    areas.reproduce(found, connectomes)
    tables.tables_1_and_2(found, "macaque", connectomes["macaque"])
    verdicts = {row.what: row.verdict for row in found.rows}
    for what in ("lambda", "lambda of A7b", "lambda of A3a", "total degree of the hub LIP"):
        assert verdicts[f"macaque: {what}"] == "agrees"
    assert verdicts["macaque L: cycles.count[2]"] == "differs"


@pytest.mark.slow
def test_a_run_resumes_from_the_stores_of_the_first_release(tmp_path):
    def store(name, model, grid, measures, **fixed):
        folder = tmp_path / "chunks" / f"{name}-0-quick"
        gn.sweep(model, grid, measures, size=2, rng=0, store=folder, **fixed)
        return set(folder.iterdir())

    pair = {
        "lambda": partial(gn.path_length, diagonal="cycle"),
        "gamma": partial(gn.clustering, kind="union", undefined=np.nan),
    }
    site_map = gn.dynamics.logistic(2)
    speeds = {
        "simulated": partial(gn.dynamics.front_velocity, site_map=site_map, replicas=16),
        "predicted": partial(gn.dynamics.predicted_velocity, site_map=site_map),
    }
    stored = store("local", gn.models.gaussian_sheet, {"sigma": [2]}, pair)
    stored |= store("rings_logistic_2.0", gn.models.ring_lattice, {"k": [2]}, speeds, n=512)
    found = Findings(tmp_path, quick=True)
    sheets.figures_5_and_6(found)
    fronts.figure_4(found)
    assert stored < set(tmp_path.glob("chunks/*/*"))
    assert len({file.parent for file in tmp_path.glob("chunks/*/*")}) == 4
