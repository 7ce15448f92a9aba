"""A table of nodes as plain arrays and a description in JSON, which any format can hold."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

Description = list[dict[str, Any]]
# The name under which GraphML and MATLAB files hold it.
DESCRIPTION = "gpunets_nodes_1"
# And that under which they list the names of the link columns.
LINK_DESCRIPTION = "gpunets_links_1"


def split_table(
    table: pd.DataFrame, prefix: str = "", reserved: Collection[str] = ()
) -> tuple[dict[str, np.ndarray], Description]:
    """Arrays of numbers or text, under keys that are identifiers, and what restores the table."""
    arrays: dict[str, np.ndarray] = {}
    description = []
    for title, column in table.items():
        key = prefix + re.sub(r"\W", "_", title, flags=re.ASCII)[:24]
        while key in arrays or key.lower() in reserved or not key[:1].isalpha():
            key = f"{key}_{len(arrays)}" if key in arrays else f"node_{key}"
        facts: dict[str, Any] = {"title": title, "key": key, "dtype": str(column.dtype)}
        missing = column.isna().to_numpy()
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
            arrays[key] = column.to_numpy()
        else:
            facts["missing"] = np.flatnonzero(missing).tolist()
            if column.dtype.kind in "biuf":
                arrays[key] = column.to_numpy(column.dtype.numpy_dtype, na_value=0)
            else:
                texts = [
                    "" if absent else str(x) for x, absent in zip(column, missing, strict=True)
                ]
                arrays[key] = np.array(texts, object)
        if isinstance(column.dtype, pd.CategoricalDtype):
            kinds = column.dtype.categories.tolist()
            facts["categories"] = [x if isinstance(x, int | float) else str(x) for x in kinds]
            facts["ordered"] = bool(column.dtype.ordered)
        description.append(facts)
    return arrays, description


def join_table(arrays: Mapping[str, Any], description: Description) -> pd.DataFrame:
    columns = {}
    for facts in description:
        values = pd.Series(np.ravel(np.array(arrays[facts["key"]], object)), dtype=object)
        values.iloc[facts.get("missing", [])] = np.nan
        if "categories" in facts:
            kinds = {str(kind): kind for kind in facts["categories"]}
            dtype = pd.CategoricalDtype(facts["categories"], facts["ordered"])
            values = values.map(kinds).astype(dtype)
        elif facts["dtype"] != "object":
            # Before pandas 3, "str" would turn what is missing into text.
            values = values.astype(facts["dtype"]).mask(values.isna())
        columns[facts["title"]] = values
    return pd.DataFrame(columns)


def as_json(table: pd.DataFrame) -> dict[str, Any]:
    arrays, description = split_table(table)
    return {"columns": description, "values": {k: array.tolist() for k, array in arrays.items()}}


def from_json(content: Mapping[str, Any]) -> pd.DataFrame:
    return join_table(content["values"], content["columns"])
