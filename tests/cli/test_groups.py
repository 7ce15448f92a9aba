import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gpunets as gn
from gpunets.cli.participants import matched_subjects

pytestmark = pytest.mark.cpu_only
GROUPS = ["--groups", "participants.tsv:group"]


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Twelve files, and their table in another order."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    stack = np.triu(rng.uniform(0.1, 1, (12, 10, 10)), 1)
    stack[6:, 0, 1:5] += 2
    stack += stack.transpose(0, 2, 1)
    files = [f"sub-{i + 1}_ses-1.csv" for i in range(12)]
    for file, matrix in zip(files, stack, strict=True):
        np.savetxt(file, matrix, delimiter=",")
    columns = {
        "participant_id": [f"sub-{i + 1}" for i in range(12)],
        "group": ["control"] * 6 + ["patient"] * 6,
        "Age2": rng.integers(20, 60, 12),
        "sex": list("FM") * 6,
    }
    table = pd.DataFrame(columns)
    table[::-1].to_csv("participants.tsv", sep="\t", index=False)
    return files, stack, table


def test_a_study_gives_the_numbers_of_the_functions(gpunets, study):
    files, stack, table = study
    np.savetxt("xyz.txt", np.random.default_rng(0).random((10, 3)))
    flags = "--covariates Age2 sex --densities 0.4 0.6 --nbs 5 --weighted --positions xyz.txt"
    flags += " --permutations 99 --seed 0 --out out"
    status, text, errors = gpunets("analyze", *files, *GROUPS, *flags.split())
    assert (status, "Warning" in errors) == (0, False), errors
    assert "patient (n = 6) less control (n = 6)" in text
    assert "<= 0.01" in text
    options = {"covariates": table[["Age2", "sex"]], "permutations": 99, "rng": 0}
    measure = {"clustering": partial(gn.clustering, weighted=True, scale=stack.max())}
    expected = gn.group_test(stack, measure, table.group, densities=[0.4, 0.6], **options)
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["tests"][0]["t"] == pytest.approx(expected.t.item())
    assert summary["tests"][0]["p"] == expected.p.item()
    assert summary["components"][0]["links"] == 4
    assert gn.load("out/group_test.nc").name.values.tolist() == table.participant_id.tolist()
    assert {"component.png", "densities_clustering.png"} <= {x.name for x in Path("out").iterdir()}


def test_densities_alone_give_the_mean_curves(gpunets, study):
    files, stack, _ = study
    _, text, _ = gpunets("analyze", *files, "--densities", "0.4,0.6", "--json", "--out", "out")
    expected = gn.over_densities(stack, "clustering", 0.6).clustering.mean()
    assert json.loads(text)["densities"][1]["clustering"] == pytest.approx(expected)


def test_a_stack_without_names_goes_with_the_rows_in_order(gpunets, study):
    np.save("stack.npy", study[1][::-1])
    _, text, errors = gpunets("analyze", "stack.npy", *GROUPS, "--measures", "strength", "--json")
    assert "in order" in errors
    assert json.loads(text)["tests"][0]["t"] > 5


@pytest.mark.parametrize(
    ("subjects", "files"),
    [
        (["sub-1", "sub-10"], ["sub-1_fc.csv", "sub-10_fc.csv"]),
        (["2", "1"], ["sub-002_ses-1.csv", "sub-001_ses-2.csv"]),
        (["sub-a", "sub-b"], ["sub-a/dwi/connectome.csv", "sub-b/dwi/connectome.csv"]),
        (["P01", "P01b"], ["p01.txt", "p01b.txt"]),
    ],
)
def test_subjects_are_found_in_the_names_of_files_and_folders(subjects, files):
    graphs = gn.as_ensemble(np.zeros((2, 3, 3)))
    assert matched_subjects(subjects[::-1], graphs, list(map(Path, files))) == subjects


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        (lambda x: x.replace("sub-3", "sub-33"), GROUPS, "sub-3_ses-1.csv holds no subject"),
        (lambda x: x + "sub-13\tcontrol\t30\tF\n", GROUPS, "no file for the subject 'sub-13'"),
        (lambda x: x.replace("sub-3", "sub-2"), GROUPS, "repeats 'sub-2'"),
        (lambda x: x.replace("patient", "n/a", 1), GROUPS, "no value for 'sub-12'"),
        (str, ["--groups", "participants.tsv"], "must look like participants.tsv:COLUMN"),
        (str, ["--groups", "participants.tsv:site"], "no column 'site'; it has 'participant_id'"),
        (str, ["--groups", "absent.tsv:group"], "absent.tsv"),
        (str, [*GROUPS, "--covariates", "group"], "repeats the groups"),
        (str, [*GROUPS, "--nulls", "degree"], "cannot be combined"),
        (str, ["--covariates", "sex"], "--covariates needs --groups"),
        (str, ["--densities", "low"], "must look like 0.1,0.2,0.3"),
    ],
)
def test_mistakes_are_named(gpunets, study, change, flags, message):
    table = Path("participants.tsv")
    table.write_text(change(table.read_text()))
    status, _, errors = gpunets("analyze", *study[0], *flags)
    assert (status, message in errors) == (2, True), errors


def test_motifs_get_a_hint_in_flags_and_a_figure(gpunets, tmp_path):
    gn.save(gn.models.small_world(40, 6, rng=0), tmp_path / "g.nc")
    command = [
        "analyze",
        tmp_path / "g.nc",
        "--measures",
        "triad-census",
        "--size",
        "19",
        "--nulls",
    ]
    assert "--nulls degree-reciprocal keeps them" in gpunets(*command, "degree")[2]
    status, text, _ = gpunets(*command, "degree-reciprocal", "--no-spectrum", "--out", tmp_path)
    assert (status, "<= 0.1" in text) == (0, True)
    assert (tmp_path / "motif_profile.png").exists()
