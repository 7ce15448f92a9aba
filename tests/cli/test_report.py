import json
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import gpunets as gn
from gpunets.cli.report.digits import rounded

pytestmark = pytest.mark.cpu_only
LABELS = ["<script>alert(1)</script>", "017", "a & b", "$x_$", "<= 3", "Größe"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.addresses = [], [], []
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.addresses += [value for key, value in attrs if key.endswith(("src", "href"))]

    def handle_data(self, data):
        if data.strip():
            self.texts.append((self.tags[-1], data))

    def of(self, tag):
        return [text for own, text in self.texts if own == tag]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_report_holds_tables_figures_warnings_and_methods_and_needs_no_other_file(gpunets):
    matrix = (np.random.default_rng(0).random((6, 6)) < 0.5) + np.eye(6)
    gn.write(gn.as_ensemble(matrix, labels=LABELS, self_links="keep"), "a.graphml")
    options = "--nulls degree --size 19 --swaps 7 --seed 5 --unreachable beyond --out out"
    gpunets("analyze", "a.graphml", *options.split())
    page, summary = Page("out/report.html"), json.loads(Path("out/summary.json").read_text())

    assert "script" not in page.tags
    assert all(address.startswith(("#", "data:")) for address in page.addresses)
    assert set(LABELS) <= set(page.of("td"))
    assert {*LABELS, "number of null networks"} <= set(page.of("text"))
    assert page.tags.count("svg") == page.tags.count("figcaption") >= 5
    for row in summary["comparison"]:
        assert rounded(row)["null_mean"] in page.of("td")
    assert any("self-link" in item for item in page.of("li"))
    (methods,) = [text for text in page.of("p") if text.startswith("We analysed")]
    for fact in (
        "19 null networks",
        "swaps = 7",
        "seed of the nulls was 5",
        "Fagiolo",
        "largest distance plus one",
        f"gpunets {gn.__version__}",
        f"NumPy {np.__version__}",
    ):
        assert fact in methods
    assert page.of("code") == [f"gpunets analyze a.graphml {options}"]


def test_a_report_of_groups_has_the_tests_and_how_they_were_made(gpunets):
    stack = np.triu(np.random.default_rng(0).uniform(0.1, 1, (8, 10, 10)), 1)
    for i, matrix in enumerate(stack):
        np.savetxt(f"sub-{i}.csv", matrix + matrix.T, delimiter=",")
    rows = (f"sub-{i},{'<b>' if i < 4 else 'c'},{i**2 % 7}" for i in range(8))
    Path("people.csv").write_text("\n".join(["participant_id,group,age", *rows]))
    options = "--groups people.csv:group --covariates age --densities 0.3,0.5 --permutations 99"
    gpunets("analyze", *map(str, Path().glob("sub-*")), *options.split(), "--out", "out")
    page, summary = Page("out/report.html"), json.loads(Path("out/summary.json").read_text())
    assert "b" not in page.tags
    assert page.tags.count("svg") == 2
    assert f"{summary['tests'][0]['t']:.2f}" in page.of("td")
    text = " ".join(page.of("p"))
    for fact in ("<b> (n = 4)", "included age", "99 permutations", str(summary["options"]["seed"])):
        assert fact in text


@pytest.mark.parametrize(("rule", "length"), [("ignore", 4 / 3), ("beyond", 13 / 6), ("inf", None)])
def test_the_rule_for_pairs_without_a_path_has_a_flag(gpunets, rule, length):
    Path("chain.csv").write_text("source,target\na,b\nb,c\n")
    gpunets("analyze", "chain.csv", "--unreachable", rule, "--out", "out")
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["measures"]["path_length"]["mean"] == pytest.approx(length)


@pytest.mark.parametrize(
    ("row", "least", "shown"),
    [
        ({"p": 2 / 101, "p_adjusted": 0.64712}, 2 / 101, ["<= 0.02", "0.65"]),
        ({"p": 2 / 301, "p_adjusted": 0.05032}, 2 / 301, ["<= 0.0067", "0.0503"]),
        ({"p": 0.05, "z": 22.568, "t": -0.5091}, 0, ["0.050", "22.6", "-0.51"]),
        ({"mean": 3.43718, "sem": 0.00812, "std": 0.0996}, 0, ["3.4372", "0.0081", "0.10"]),
        ({"observed": 431.0, "null_mean": 212.37, "null_std": 14.6}, 0, [431, "212", "15"]),
        ({"mean": 2.376861, "sem": 0.0, "z": np.inf}, 0, [2.376861, "0", np.inf]),
    ],
)
def test_a_table_shows_the_digits_that_mean_something(row, least, shown):
    assert list(rounded(row, least).values()) == shown
