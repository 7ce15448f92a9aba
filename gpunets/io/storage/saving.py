"""``save`` and ``load``. docs/formats.md describes the format."""

import mmap
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import as_ensemble
from gpunets._core.version import __version__
from gpunets._graph.csr import Csr
from gpunets._graph.gaps import gap_keys, gaps_at
from gpunets._graph.link_columns import check_column_name
from gpunets.backend import current_backend
from gpunets.ensemble import Ensemble
from gpunets.io.atomic import replacing
from gpunets.io.hdf5 import SIGNATURE
from gpunets.io.storage.netcdf import dataset_bytes, read_dataset
from gpunets.io.storage.node_columns import join_table, split_table
from gpunets.io.storage.seal import MARK, has_sound_seal, sealed
from gpunets.space import Space

FORMAT = 3
_VALUES = "gpunets_values"


def save(data: Ensemble | xr.DataArray | xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Store an ensemble or a result, so that any later release opens it whole.

    The file is netCDF-4, and ends in a digest by which ``load`` notices any damage. If writing
    fails, an older file stays whole.

    Parameters
    ----------
    data
        An ensemble or a result.
    path
        The file, by custom ending in ``.nc``.

    See Also
    --------
    load : Open it again.
    write : Write graphs for other programs.

    Examples
    --------
    >>> gn.save(gn.models.random(n=10, k=3, size=4), "graphs.nc")
    >>> len(gn.load("graphs.nc"))
    4
    """
    if isinstance(data, Ensemble):
        kind = "ensemble"
        dataset = _from_ensemble(data.to("cpu"))
    elif isinstance(data, xr.DataArray):
        usable = isinstance(data.name, str) and data.name not in (*data.coords, *data.dims)
        dataset = data.to_dataset(name=data.name if usable else _VALUES)
        kind = "array"
        dataset.attrs = {"name": data.name}
    elif isinstance(data, xr.Dataset):
        kind = "dataset"
        dataset = data
    else:
        raise TypeError(
            f"save takes an Ensemble, DataArray or Dataset and a path, got {type(data).__name__}."
        )
    stamp = {"gpunets_format": FORMAT, "gpunets_kind": kind, "gpunets_version": __version__}
    with replacing(Path(path)) as draft:
        draft.write_bytes(
            sealed(dataset_bytes(dataset.assign_attrs(stamp | {MARK: "sha256"})), FORMAT)
        )


def load(path: str | os.PathLike[str]) -> Any:
    """Open an ensemble or a result that ``save`` stored, in this or any earlier release.

    Parameters
    ----------
    path
        The file.

    Returns
    -------
    Ensemble, xarray.DataArray or xarray.Dataset
        What was stored. An ensemble goes to the current backend.

    See Also
    --------
    read : Open the files of other programs.

    Examples
    --------
    >>> gn.save(gn.degree([[0, 1], [0, 0]]), "degrees.nc")
    >>> gn.load("degrees.nc").values
    array([[1, 0]])
    """
    path = Path(path).expanduser()
    with path.open("rb") as file:
        try:
            ours = has_sound_seal(file) or file.read(len(SIGNATURE)) == SIGNATURE
            dataset = read_dataset(file) if ours else None
        except (OSError, KeyError, RuntimeError, ValueError) as error:
            raise ValueError(f"{path} is damaged or cut short ({error}).") from error
    if dataset is None:
        raise ValueError(f"{path} was not written by gn.save; other files open with gn.read.")
    version, kind = (dataset.attrs.pop(f"gpunets_{key}", None) for key in ("format", "kind"))
    dataset.attrs.pop(MARK, None)
    writer = dataset.attrs.pop("gpunets_version", "of unknown version")
    if not isinstance(version, int):
        raise ValueError(f"{path} has no format version of gn.save; other files open with gn.read.")
    if version > FORMAT:
        raise ValueError(
            f"{path} has format version {version}, from gpunets {writer}. This release reads "
            f"versions up to {FORMAT}; upgrade gpunets."
        )
    try:
        if kind == "ensemble":
            return _to_ensemble(dataset).to(current_backend())
        if kind == "array":
            (array,) = dataset.data_vars.values()
            array.name = dataset.attrs["name"]
            return array
    except (KeyError, ValueError) as error:
        raise ValueError(f"{path} is damaged: {error}") from error
    return dataset


def is_saved(path: Path) -> bool:
    """Whether ``save`` wrote a file, to judge by its bytes. It may still be damaged."""
    if path.is_dir():
        return False
    with path.open("rb") as file:
        if file.read(len(SIGNATURE)) != SIGNATURE:
            return False
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            return content.find(b"gpunets") >= 0


def _from_ensemble(graphs: Ensemble) -> xr.Dataset:
    links = graphs._links
    variables = {
        "out_degree": (("graph", "node"), links.row_sizes().reshape(len(graphs), links.n)),
        "target": ("link", links.indices),
        "weight": ("link", links.weights),
        "label": ("node", graphs.labels and np.array(graphs.labels, object)),
        "position": (("placement", "node", "axis"), graphs._points),
        "period": ("axis", graphs.space and graphs.space.period and list(graphs.space.period)),
        "diagonal": (("graph", "node"), graphs._diagonal),
        "unknown_pair": ("gap", graphs._gaps and gap_keys(graphs._gaps, links.n)),
        "name": ("graph", graphs.names and np.array(graphs.names, object)),
    }
    attrs: dict[str, Any] = {"directed": graphs.directed, "origin": graphs.attrs}
    if links.columns:
        attrs["link_columns"] = list(links.columns)
    for i, (name, column) in enumerate(links.columns.items()):
        variables[f"link_column_{i}"] = ("link", column)
        variables[f"diagonal_column_{i}"] = (("graph", "node"), graphs._loop_columns.get(name))
    if graphs._nodes is not None:
        columns, attrs["nodes"] = split_table(graphs._nodes, prefix="node_")
        variables |= {key: ("node", values) for key, values in columns.items()}
    present = {name: entry for name, entry in variables.items() if entry[1] is not None}
    return xr.Dataset(present, attrs=attrs)


def _columns(dataset: xr.Dataset, owner: str, shape: tuple[int, ...]) -> dict[str, np.ndarray]:
    found = {}
    for i, name in enumerate(dataset.attrs.get("link_columns", ())):
        column = dataset[f"{owner}_column_{i}"].values.astype(np.float64)
        if column.shape != shape or not np.isfinite(column).all():
            raise ValueError(f"its column {name!r} does not fit its links.")
        found[check_column_name(name)] = column
    return found


def _to_ensemble(dataset: xr.Dataset) -> Ensemble:
    def optional(name: str) -> Any:
        return dataset[name].values if name in dataset else None

    degrees = dataset["out_degree"].values
    targets = dataset["target"].values
    weights = optional("weight")
    n = degrees.shape[1]
    # Kernels trust these arrays, so a file must prove them sound.
    if degrees.size == 0 or degrees.min() < 0 or degrees.sum() != len(targets):
        raise ValueError("its degrees do not add up to its links.")
    if len(targets) and not 0 <= targets.min() <= targets.max() < n:
        raise ValueError("a link points outside its graph.")
    if weights is not None and not (weights.shape == targets.shape and np.isfinite(weights).all()):
        raise ValueError("its weights do not fit its links.")
    indptr = np.append(0, np.cumsum(degrees, dtype=np.int64))
    weights = None if weights is None else weights.astype(np.float64)
    columns = _columns(dataset, "link", targets.shape)
    links = Csr("cpu", n, indptr, targets.astype(np.int32), weights, columns)
    if (np.diff(links.keys()) <= 0).any() or (links.rows() % n == targets).any():
        raise ValueError("its links are out of order, repeated, or self-links.")
    points = optional("position")
    diagonal = optional("diagonal")
    if diagonal is not None and not (
        diagonal.shape == degrees.shape and np.isfinite(diagonal).all()
    ):
        raise ValueError("its diagonal does not fit its graphs.")
    unknown = optional("unknown_pair")
    if unknown is not None and not ((unknown >= 0) & (unknown < degrees.size * n)).all():
        raise ValueError("an unknown pair lies outside its graphs.")
    description = dataset.attrs.get("nodes")
    table = description and join_table(
        {str(name): array.values for name, array in dataset.items()}, description
    )
    return as_ensemble(
        Ensemble(
            links,
            directed=True,
            diagonal=diagonal,
            loop_columns=None if diagonal is None else _columns(dataset, "diagonal", degrees.shape),
            nodes=table,
            gaps=None if unknown is None else gaps_at(len(degrees), n, unknown.astype(np.int64)),
            attrs=dataset.attrs["origin"],
        ),
        directed=dataset.attrs["directed"],
        labels=optional("label"),
        names=optional("name"),
        positions=points,
        space=None if points is None else Space(optional("period")),
    )
