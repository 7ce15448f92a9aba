"""The table of ``--groups``, with its rows matched to the graphs."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from gpunets._core.errors import plural, warn
from gpunets._core.titles import words
from gpunets.ensemble import Ensemble
from gpunets.io.decoding import TextOptions
from gpunets.io.nodes.sources import naming, read_node_table

_SUBJECT_WORDS = {"participant", "subject", "sub", "subj", "id"}


def read_participants(text: str, covariates: Sequence[str]) -> pd.DataFrame:
    """From FILE:COLUMN. The subjects are the index, and the groups the first column."""
    name, _, column = text.rpartition(":")
    if not name or not column or Path(text).exists():
        raise ValueError(f"--groups must look like participants.tsv:COLUMN, got {text!r}.")
    with naming(name):
        table = read_node_table(Path(name), TextOptions(), "nodes")
        asked = {title.casefold(): title for title in (column, *covariates) if title not in table}
        table = table.rename(columns=lambda title: asked.pop(title.casefold(), title))
        if absent := [title for title in (column, *covariates) if title not in table]:
            raise ValueError(
                f"there is no column {absent[0]!r}; it has {', '.join(map(repr, table))}."
            )
        if column in covariates:
            raise ValueError(f"the covariate {column!r} repeats the groups.")
        titled = [title for title in table if words(title) and words(title) <= _SUBJECT_WORDS]
        subjects = table[(titled or list(table))[0]]
        if subjects.isna().any():
            raise ValueError(f"a row has nothing in {subjects.name!r}, which names the subjects.")
        if subjects.duplicated().any():
            twice = str(subjects[subjects.duplicated()].iloc[0])
            raise ValueError(
                f"{subjects.name!r} must name each subject once, and repeats {twice!r}."
            )
    return table[list(dict.fromkeys([column, *covariates]))].set_axis(subjects.astype(str))


def matched_subjects(subjects: Sequence[str], graphs: Ensemble, files: Sequence[Path]) -> list[str]:
    """The subject of each graph, by the name of its file, or else of a folder above that."""
    if len(files) == len(graphs):
        places = [[file.name, *reversed(file.parent.parts)] for file in files]
        shown = list(map(str, files))
    elif graphs.names is not None:
        places = [[name] for name in graphs.names]
        shown = list(graphs.names)
    elif len(subjects) == len(graphs):
        warn(f"{files[0].name} does not name its graphs, so they go with the rows in order.")
        return list(subjects)
    else:
        raise ValueError(
            f"{files[0].name} holds {plural(len(graphs), 'graph')} without names, and the table "
            f"has {plural(len(subjects), 'subject')}."
        )
    keys = {subject: _tokens(subject) for subject in subjects}
    found: dict[str, str] = {}
    for file, names in zip(shown, places, strict=True):
        own = next(filter(None, (_named_in(_tokens(name), keys) for name in names)), [])
        if len(own) != 1:
            some = (
                f"both {own[0]!r} and {own[1]!r}" if own else f"no subject, such as {subjects[0]!r}"
            )
            raise ValueError(f"The name of {file} holds {some}.")
        if own[0] in found:
            raise ValueError(f"The subject {own[0]!r} has two files: {found[own[0]]} and {file}.")
        found[own[0]] = file
    if without := [subject for subject in subjects if subject not in found]:
        more = f" and {len(without) - 1} more" if len(without) > 1 else ""
        raise ValueError(
            f"There is no file for the subject {without[0]!r}{more}. Add it, or remove the row."
        )
    return list(found)


def _tokens(name: str) -> str:
    """Runs of letters and of digits between blanks, so that sub-01 is Sub_1 but not sub-010."""
    runs = re.findall(r"\d+|[^\W\d_]+", name.casefold())
    return " " + "".join(f"{run.lstrip('0') or '0'} " for run in runs)


def _named_in(name: str, keys: dict[str, str]) -> list[str]:
    """The subjects in a name. A bare number after "sub" wins over one such as that of a session."""
    found = [subject for subject, key in keys.items() if key.strip() and key in name]
    # "A" is in the name of "A 2" too.
    found = [x for x in found if not any(keys[x] in keys[y] != keys[x] for y in found)]
    marked = [subject for subject in found if " sub" + keys[subject] in name]
    if " sub " in name:
        return marked or [subject for subject in found if " sub " in keys[subject]]
    return found
