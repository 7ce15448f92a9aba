"""The table of ``--groups`` or ``--data``, with its rows matched to the graphs."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gpunets._core.errors import plural, warn
from gpunets._core.labels import as_label
from gpunets._core.titles import words
from gpunets._core.values import plain_ids
from gpunets.ensemble import Ensemble
from gpunets.io.decoding import TextOptions
from gpunets.io.nodes.sources import naming, read_node_table

_SUBJECT_WORDS = {"participant", "subject", "sub", "subj", "id"}
# The likeliest titles of what tells a subject's scans apart.
_SCAN_WORDS = {"file", "filename", "path", "scan", "session", "ses", "visit", "run", "time"}


class Participants(NamedTuple):
    """``subjects`` has each row's, unless the table names none."""

    table: pd.DataFrame
    subjects: list[str] | None
    repeats: bool

    @classmethod
    def read(cls, path: str, columns: Sequence[str], subjects: str | None) -> "Participants":
        """The ``columns`` must be there, in any case of letters."""
        with naming(path):
            table = read_node_table(Path(path), TextOptions(), "nodes").reset_index(drop=True)
            columns = [*columns, *filter(None, [subjects])]
            asked = {title.casefold(): title for title in columns if title not in table}
            table = table.rename(columns=lambda title: asked.pop(title.casefold(), title))
            if absent := [title for title in columns if title not in table]:
                raise ValueError(
                    f"there is no column {absent[0]!r}; it has {', '.join(map(repr, table))}."
                )
            titled = [title for title in table if words(title) and words(title) <= _SUBJECT_WORDS]
            ids = table[subjects or (titled or list(table))[0]]
            if ids.isna().any():
                raise ValueError(f"a row has nothing in {ids.name!r}, which names the subjects.")
            if ids.duplicated().any() and subjects is None:
                if not titled and ids.dtype.kind in "iuf":  # A design matrix.
                    return cls(table, None, False)
                raise ValueError(
                    f"{ids.name!r} must name each subject once, and repeats "
                    f"{str(ids[ids.duplicated()].iloc[0])!r}. For repeated scans, give --design "
                    "and --subjects."
                )
        return cls(table, plain_ids(list(map(str, ids))), bool(ids.duplicated().any()))

    def rows_of(self, graphs: Ensemble, files: Sequence[Path], needed: np.ndarray) -> np.ndarray:
        """The row of each graph. The rows in the mask ``needed`` must each have one."""
        if len(files) == len(graphs):
            places = [[file.name, *reversed(file.parent.parts)] for file in files]
            shown = list(map(str, files))
        else:
            places = [[name] for name in graphs.names or ()]
            shown = list(graphs.names or ())
        if self.subjects is None or not places:
            return self._in_order(graphs, files)
        owners = matched_subjects(self.subjects, places, shown)
        if self.repeats:
            rows = self._scans(owners, places, shown)
        else:
            row_of = {subject: row for row, subject in enumerate(self.subjects)}
            rows = [row_of[owner] for owner in owners]
        first: dict[int, str] = {}
        for row, file in zip(rows, shown, strict=True):
            if row in first:
                raise ValueError(
                    f"The subject {self.subjects[row]!r} has two files: {first[row]} and {file}."
                )
            first[row] = file
        if without := [self.subjects[row] for row in np.flatnonzero(needed) if row not in first]:
            more = f" and {len(without) - 1} more" if len(without) > 1 else ""
            what = "a scan of " * self.repeats
            raise ValueError(
                f"There is no file for {what}the subject {without[0]!r}{more}. Add it, or remove "
                "the row. --levels picks some of several groups."
            )
        return np.array(rows)

    def _in_order(self, graphs: Ensemble, files: Sequence[Path]) -> np.ndarray:
        cause = "The table has no column of subjects"
        if self.subjects is not None:
            cause = f"{files[0].name} does not name its graphs"
        if len(self.table) != len(graphs):
            raise ValueError(
                f"{cause}, and there are {plural(len(graphs), 'graph')} without names for "
                f"{plural(len(self.table), 'subject')}."
            )
        warn(f"{cause}, so the graphs go with the rows in order.")
        return np.arange(len(graphs))

    def _scans(self, owners: list[str], places: list[list[str]], shown: list[str]) -> list[int]:
        """By the first column of which each file's name has the value of one row of its subject."""
        subjects = np.array(self.subjects)
        likely = [title for title in self.table if words(title) & _SCAN_WORDS]
        texts = [title for title in self.table if self.table[title].dtype.kind not in "iuf"]
        lost = 0
        for title in dict.fromkeys([*likely, *texts]):
            cells = [as_label(cell) for cell in self.table[title].tolist()]
            rows = []
            for owner, names in zip(owners, places, strict=True):
                own = np.flatnonzero(subjects == owner).tolist()
                keys = {str(row): _tokens(cells[row]) for row in own}
                # The subject's own number is no session's.
                rests = [_tokens(name).replace(_tokens(owner), " ", 1) for name in names]
                whole = _tokens("/".join(reversed(names)))
                found = [row for row, key in keys.items() if _tokens(owner) in key and key in whole]
                found = found or next(filter(None, (_longest_in(rest, keys) for rest in rests)), [])
                if len(own) > 1 and len(found) != 1:
                    break
                rows.append(int(found[0]) if len(own) > 1 else own[0])
            if len(rows) == len(owners):
                return rows
            lost = max(lost, len(rows))
        raise ValueError(
            f"The subject {owners[lost]!r} has several rows, and no column tells which is "
            f"{shown[lost]}. Add a column such as session or file, whose values are in the names."
        )


def matched_subjects(
    subjects: Sequence[str], places: list[list[str]], shown: list[str]
) -> list[str]:
    """The subject of each graph, by the first of its names, of file or folders, that has one."""
    keys = {subject: _tokens(subject) for subject in subjects}
    found = []
    for file, names in zip(shown, places, strict=True):
        own = next(filter(None, (_named_in(_tokens(name), keys) for name in names)), [])
        if len(own) != 1:
            some = (
                f"both {own[0]!r} and {own[1]!r}" if own else f"no subject, such as {subjects[0]!r}"
            )
            raise ValueError(f"The name of {file} holds {some}.")
        found.append(own[0])
    return found


def _tokens(name: str) -> str:
    """Runs of letters and of digits between blanks, so that sub-01 is Sub_1 but not sub-010."""
    runs = re.findall(r"\d+|[^\W\d_]+", name.casefold())
    return " " + "".join(f"{run.lstrip('0') or '0'} " for run in runs)


def _longest_in(name: str, keys: dict[str, str]) -> list[str]:
    """Those whose tokens are in a name. "A" is in that of "A 2" too, and gives way."""
    found = [each for each, key in keys.items() if key.strip() and key in name]
    return [x for x in found if not any(keys[x] in keys[y] != keys[x] for y in found)]


def _named_in(name: str, keys: dict[str, str]) -> list[str]:
    """The subjects in a name. A bare number after "sub" wins over one such as that of a session."""
    found = _longest_in(name, keys)
    marked = [subject for subject in found if " sub" + keys[subject] in name]
    if " sub " in name:
        return marked or [subject for subject in found if " sub " in keys[subject]]
    return found
