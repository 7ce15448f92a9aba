import json
import re
from pathlib import Path

import pytest

import gpunets as gn
from gpunets.cli import execute
from gpunets.papers import NAMES
from gpunets.papers.findings import Findings

pytestmark = pytest.mark.cpu_only


def test_a_value_agrees_within_its_errors_and_the_printed_digits(tmp_path):
    found = Findings(tmp_path)
    found.value("rounded", "0.12", 0.1249)
    found.value("not rounded", "0.120", 0.1249)
    found.value("our noise", "10.0", [10, 11, 12])
    found.value("their noise", "10.0 (1.0)", 11, graphs=10)
    found.value("beyond it", "10.0 (1.0)", 11, graphs=100)
    verdicts = ["agrees", "differs by 4.1%", "agrees", "agrees", "differs by 10.0%"]
    assert [row.verdict for row in found.rows] == verdicts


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
    text = (Path(gn.__file__).parent / "papers" / f"{name}.py").read_text()
    assert re.findall(r"from (gpunets\S*)", text) == ["gpunets.papers.findings"]
    assert not re.search(r"\w\._\w", text)
