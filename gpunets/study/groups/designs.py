"""The groups and covariates of a study, checked and made into a linear model."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gpunets._convert.results import variable
from gpunets._core.errors import plural
from gpunets._core.values import is_missing, is_number
from gpunets.ensemble import Ensemble

# What is left of a unit vector that others explain, at most.
_EXPLAINED = 1e-7


@dataclass(frozen=True)
class Design:
    """``basis`` has orthonormal rows with mean 0: the contrast of the groups, then the covariates.

    ``length`` is that of the first row before it was scaled.
    """

    groups: np.ndarray
    names: list[Any]
    covariates: list[str]
    basis: np.ndarray
    length: float

    @classmethod
    def of(cls, graphs: Ensemble, groups: Any, covariates: Any) -> "Design":
        labels = per_subject(graphs, groups, "groups")
        names = _two_groups(labels)
        later = _centred((labels == names[1]).to_numpy(float))
        given = _covariate_table(graphs, covariates)
        rows: list[np.ndarray] = []
        for i, (title, column) in enumerate(given.items()):
            for values in _regressors(title, column):
                rest = _without(rows, _centred(values))
                # A covariate that the earlier ones already give adds nothing.
                if np.linalg.norm(rest) > _EXPLAINED * np.linalg.norm(_centred(values)):
                    rows.append(rest / np.linalg.norm(rest))
            if len(rows) + 2 >= len(graphs):
                raise ValueError(
                    f"With {title!r}, the covariates have {plural(len(rows), 'term')}, too many "
                    f"for {len(graphs)} subjects. Each value of a text column but one is a term."
                )
            if np.linalg.norm(_without(rows, later)) <= _EXPLAINED * np.linalg.norm(later):
                company = ", with those before it," if i else ""
                raise ValueError(
                    f"The covariate {title!r}{company} repeats the groups, so their "
                    "effects cannot be told apart. Leave it out."
                )
        contrast = _without(rows, later)
        length = float(np.linalg.norm(contrast))
        basis = np.stack([contrast / length, *rows])
        return cls(labels.to_numpy(), names, list(given), basis, length)

    @property
    def freedom(self) -> int:
        """The degrees of freedom of a t value."""
        return len(self.groups) - 1 - len(self.basis)

    def coordinates(self) -> dict[str, xr.Variable]:
        return {"group": variable("graph", self.groups)}

    def attrs(self) -> dict[str, Any]:
        return {"groups": self.names, "covariates": self.covariates, "freedom": self.freedom}


def per_subject(graphs: Ensemble, given: Any, what: str) -> pd.Series:
    """One value for each graph: by name if ``given`` has names as its index, or else in order."""
    if isinstance(given, Mapping):
        given = pd.Series(dict(given))
    if isinstance(given, pd.Series) and given.index.inferred_type == "string" and graphs.names:
        given = _by_name(graphs.names, given, what)
    values = given if isinstance(given, pd.Series) else np.asarray(given, object)
    if values.shape != (len(graphs),):
        got = len(values) if values.ndim == 1 else f"shape {values.shape}"
        raise ValueError(
            f"{what} must have a value for each of the {len(graphs)} graphs, got {got}."
        )
    column = pd.Series(np.asarray(values, object)).infer_objects()
    if len(missing := np.flatnonzero(column.isna() | column.isin([np.inf, -np.inf, ""]))):
        raise ValueError(
            f"{what} has no value for {name_subjects(graphs, missing)}. Fill it in, or leave out "
            "those subjects."
        )
    return column


def name_subjects(graphs: Ensemble, which: np.ndarray) -> str:
    names = [repr(graphs.names[i]) if graphs.names else f"graph {i}" for i in which[:3]]
    return ", ".join(names) + (f" and {len(which) - 3} more" if len(which) > 3 else "")


def _by_name(names: tuple[str, ...], given: pd.Series, what: str) -> pd.Series:
    if given.index.has_duplicates:
        raise ValueError(f"{what} lists {given.index[given.index.duplicated()][0]!r} twice.")
    if absent := [name for name in names if name not in given.index]:
        raise ValueError(
            f"{what} is matched to the graphs by name, and has no entry for {absent[0]!r}. "
            "A plain list is taken in order."
        )
    return given.loc[list(names)]


def _two_groups(labels: pd.Series) -> list[Any]:
    try:
        sizes = labels.value_counts().sort_index()
    except TypeError:
        raise ValueError("groups must be all text or all numbers, so that they sort.") from None
    if len(sizes) != 2:
        shown = ", ".join(map(repr, sizes.index[:5].tolist())) + (", ..." if len(sizes) > 5 else "")
        raise ValueError(f"groups must have two values, got {len(sizes)}: {shown}.")
    if sizes.min() < 2:
        lone = sizes.index.tolist()[sizes.argmin()]
        raise ValueError(f"The group {lone!r} has one subject, and a test needs at least two.")
    return sizes.index.tolist()


def _covariate_table(graphs: Ensemble, covariates: Any) -> dict[str, pd.Series]:
    if covariates is None:
        return {}
    if isinstance(covariates, pd.Series):
        covariates = {0 if covariates.name is None else covariates.name: covariates}
    elif not isinstance(covariates, pd.DataFrame | Mapping):
        table = np.asarray(covariates, object)
        if table.ndim not in (1, 2) or len(table) != len(graphs):
            raise ValueError(
                f"covariates must have a row for each of the {len(graphs)} graphs, got shape "
                f"{table.shape}. A dict of name -> values serves too."
            )
        covariates = dict(enumerate(table.reshape(len(graphs), -1).T))
    return {
        str(title): per_subject(graphs, column, f"The covariate {str(title)!r}")
        for title, column in covariates.items()
    }


def _regressors(title: str, column: pd.Series) -> np.ndarray:
    """Numbers as they are. Text gives a row of 0 and 1 for each of its values."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(float)[None]
    texts = column.astype(str)
    numeric = texts.map(is_number).to_numpy(bool)
    if 2 * numeric.sum() > len(texts) and not numeric.all():
        raise ValueError(
            f"The covariate {title!r} holds numbers, but also {texts[~numeric].iloc[0]!r}."
        )
    spellings: dict[str, str] = {}
    for text in texts:
        if is_missing(text) and text.lower() != "none":  # That may be a dose.
            raise ValueError(f"The covariate {title!r} holds {text!r}, a mark of a missing value.")
        key = "".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())
        if (other := spellings.setdefault(key, text)) != text:
            raise ValueError(f"The covariate {title!r} has two spellings, {other!r} and {text!r}.")
    return pd.get_dummies(texts).to_numpy(float).T


def _centred(values: np.ndarray) -> np.ndarray:
    # Equal values then give exactly 0.
    shifted = values - values[0]
    return shifted - shifted.mean()


def _without(rows: list[np.ndarray], vector: np.ndarray) -> np.ndarray:
    for row in (*rows, *rows):
        vector = vector - (row @ vector) * row
    return vector
