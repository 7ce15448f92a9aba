"""Public connectomes by name. They belong to their authors, whom ``attrs["citation"]`` names."""

import os
import warnings
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

from gpunets._convert.ensembles import as_ensemble
from gpunets._core.checks import check_choice
from gpunets._core.errors import GpunetsWarning
from gpunets.ensemble import Ensemble
from gpunets.io.reading import read

__all__ = ["load"]

DatasetName: TypeAlias = Literal[
    "macaque_visual",
    "macaque",
    "macaque_hierarchy",
    "cat",
    "celegans",
    "celegans_spatial",
    "schizophrenia",
    "larva",
    "human",
]

_HOST = "https://raw.githubusercontent.com/"
_FIELDTRIP = "fieldtrip/fieldtrip/4c553bda8fb238b0afc549c90388d9c86124d126/external/bct/"
_GALIB = "gorkazl/pyGAlib/aad6f7ca5663d5791d12304df17c05959dbddc27/Examples/Data/"
_IGRAPH = "igraph/igraph/e8e03b245424a13352ea304e4173385373ecdc9d/examples/simple/"
_KAISER = (
    "stivalaa/bionetworks_estimations/b4edbd4783bca4a6a915a85adca3beb2544d964f/"
    "lolog_estimations/kaiser_celegans277/"
)
_BRAINPY = (
    "brainpy/examples/f0515f37b1c5b2a465fcd547766c06c6c3d3fe2e/"
    "large_scale_modeling/Joglekar_2018_data/"
)
_NBS = (
    "SNeuroble/NBS_benchmarking/074f9781d1d77883261833f95f080a14d25bab13/"
    "NBS1.2/SchizophreniaExample/"
)
_LARVA = "neurodata/bilateral-connectome/2f56a81187c364fa461ea8d99c299b2a75e58f69/data/elife/"
_HANSEN = "netneurolab/hansen_receptors/f8b41da92a733f99368c1f39d4959731aa1316c1/data/schaefer/"


class _File(NamedTuple):
    file: str
    address: str
    sha256: str


class _Source(NamedTuple):
    file: str
    address: str
    sha256: str
    citation: str
    without: str | None = None
    labels: _File | None = None
    positions: _File | None = None
    names: tuple[str, ...] | None = None
    distances: _File | None = None
    cells: _File | None = None


_SOURCES = {
    "macaque_visual": _Source(
        "fve30.mat",
        _FIELDTRIP + "fve30.mat",
        "e94ffce7a43832b6510c4b55576626abe8d6b725c2ec10f5a81982d60543204a",
        "Felleman & Van Essen (1991); matrix from the Brain Connectivity Toolbox",
    ),
    "macaque": _Source(
        "macaque71.mat",
        _FIELDTRIP + "macaque71.mat",
        "ddc16ed953b2751763e66e80cc1c02b30e24ded85077ee0b30bcb5a1415c6bdf",
        "Young (1993); matrix from the Brain Connectivity Toolbox",
    ),
    "macaque_hierarchy": _Source(
        "macaque29.mat",
        _BRAINPY + "subgraphData.mat",
        "810e218b0c4b03a7cc82defb3adb010e57b4dd723792789849535f99135680e7",
        "Markov et al. (2014) and Chaudhuri et al. (2015); files of Joglekar et al. (2018)",
        distances=_File(
            "macaque29_wiring.mat",
            _BRAINPY + "subgraphWiring29.mat",
            "410ffd6dbf31b03065bcce1a9210682aa8942700a495ab2cf6a78de9e9368995",
        ),
    ),
    "cat": _Source(
        "cat53.net",
        _GALIB + "Cat53_cortex.net",
        "4180c5fb8dd3dfd834cb4e8ef5697a5f4ef4c042ab9e9fe0ce17349ceda29c4d",
        "Scannell et al. (1999), the 52 areas of Sporns & Zwi (2004); matrix from pyGAlib",
        without="Hipp",
    ),
    "celegans": _Source(
        "celegansneural.gml",
        _IGRAPH + "celegansneural.gml",
        "bd26151dbdf6cca2f947883b493f8867d5be7dad4b1a2c358954d32ad7083eba",
        "White et al. (1986) and Watts & Strogatz (1998); file by M. Newman",
    ),
    "celegans_spatial": _Source(
        "celegans277matrix.csv",
        _KAISER + "celegans277matrix.csv",
        "49b6262d92311bc5bdb74551e3a40c97566628880a5ea7f21ce116981aedb181",
        "Kaiser & Hilgetag (2006); files from A. Stivala",
        labels=_File(
            "celegans277labels.csv",
            _KAISER + "celegans277labels.csv",
            "bae6464c0f887d81c6f4ad9a4f080004d526922a1e5b0e946bdb2a8a028cffc5",
        ),
        positions=_File(
            "celegans277positions.csv",
            _KAISER + "celegans277positions.csv",
            "477ab8621228c28112a4f26d85dd8fc644f3679c3d198459904df3db8007606a",
        ),
    ),
    "larva": _Source(
        "larva_edges.txt",
        _LARVA + "G_edgelist.txt",
        "4f1e576776a1a02d3cc103d997e1ea7fa41a1f0e47859d94ee8f83790e2ed216",
        "Winding et al. (2023); files of Pedigo et al. (2023)",
        cells=_File(
            "larva_cells.csv",
            _LARVA + "meta_data.csv",
            "9f393b4c481d31926aa46d031061a559db7999afe76a6ad7d740db43c6f785f4",
        ),
    ),
    "human": _Source(
        "human100_sc.npy",
        _HANSEN + "sc_weighted.npy",
        "b111ff2fb6e739dfaa9881d1d0213fb6ce03d916b552cec0a30e0c1c3ed9b8a9",
        "Hansen et al. (2022), in the parcels of Schaefer et al. (2018); CC BY-NC-SA 4.0",
        positions=_File(
            "human100_centres.txt",
            _HANSEN + "coordinates/Schaefer_100_centres.txt",
            "1ee9cd926c3c2574c1bc2b7c9e1681d0696275490c33517f9388a2eee1b7db5e",
        ),
    ),
    "schizophrenia": _Source(
        "nbs_matrices.mat",
        _NBS + "matrices.mat",
        "52ff71526912c8cbe3f93c1680a55c518232285ac9ce575e0691241fc317a7f3",
        "Zalesky, Fornito & Bullmore (2010); the example of their NBS toolbox",
        labels=_File(
            "nbs_labels.txt",
            _NBS + "nodeLabels.txt",
            "a7cdf88bfdd6809aff88d145b72275365bb3c94dd5ec5151301630f11836f9fc",
        ),
        positions=_File(
            "nbs_positions.txt",
            _NBS + "COG.txt",
            "88c07f38bd28973c2c384378f466920dc14abbe36987bdb4ebe3495ea2c2bdf5",
        ),
        names=(*(f"patient {i + 1}" for i in range(12)), *(f"control {i + 1}" for i in range(15))),
    ),
}


def load(name: DatasetName, *, progress: bool | None = None) -> Ensemble:
    """A published connectome of the macaque, the cat, the worm, the fly larva or people.

    It is downloaded once, and checked against a fixed hash. Files are kept in the folder that
    ``GPUNETS_DATA`` names, or else in the user's cache.

    Parameters
    ----------
    name
        ``"macaque_visual"`` (30 areas), ``"macaque"`` (71), ``"cat"`` (52, weighted),
        ``"celegans"`` (297 neurons, weighted, with its 14 repeated links summed), or
        ``"celegans_spatial"`` (277, with positions in mm). ``"schizophrenia"`` is the functional
        connectivity of 74 placed regions in 12 patients and 15 controls, as its ``names`` say.
        ``"macaque_hierarchy"`` has 29 areas with their ``hierarchy`` from 0 to 1. Its weights are
        fractions of labelled neurons, and its links have a ``distance`` in mm. ``"larva"`` has
        3554 neurons with their ``type`` and ``hemisphere``, and synapse counts as weights.
        ``"human"`` is the weighted structural connectivity of 100 placed parcels.
    progress
        Show a progress bar while a file is downloaded.

    Returns
    -------
    Ensemble
        Directed for the animals, and undirected for people. ``attrs["citation"]`` names the
        authors.

    References
    ----------
    Sporns & Zwi (2004), The small world of the cerebral cortex.

    Examples
    --------
    >>> gn.datasets.load("macaque").n_nodes  # doctest: +SKIP
    71
    """
    source = _SOURCES[check_choice("name", name, _SOURCES)]
    path = _fetch(source, progress)
    labels, positions, cells = (
        each and _fetch(each, progress) for each in (source.labels, source.positions, source.cells)
    )
    if source.distances:
        graph = _with_hierarchy(path, _fetch(source.distances, progress))
    else:
        with warnings.catch_warnings(action="ignore", category=GpunetsWarning):
            graph = read(path, labels=labels, positions=positions, names=source.names, nodes=cells)
    if cells:
        table = graph._nodes[["simple_group", "hemisphere"]]
        graph = graph._with(nodes=table.rename(columns={"simple_group": "type"}))
    if source.without:
        graph = graph.subgraph([label for label in graph.labels or () if label != source.without])
    return graph._with(attrs={"dataset": name, "citation": source.citation})


def _with_hierarchy(path: Path, distances: Path) -> Ensemble:
    """Both files have targets as rows."""
    from scipy.io import loadmat

    found = loadmat(path, squeeze_me=True, variable_names=["flnMat", "hierVals", "areaList"])
    nodes = {"hierarchy": found["hierVals"] / found["hierVals"].max()}
    graph = as_ensemble(found["flnMat"].T, labels=found["areaList"], nodes=nodes)
    return graph.with_links(distance=loadmat(distances)["wiring"].T)


def _fetch(source: _Source | _File, progress: bool | None) -> Path:
    import pooch

    folder = Path(os.environ.get("GPUNETS_DATA") or pooch.os_cache("gpunets")).expanduser()
    path, address = folder / source.file, _HOST + source.address
    if path.exists():
        # pooch would replace it, and it may be the user's own work.
        if pooch.file_hash(str(path)) != source.sha256:
            raise ValueError(
                f"{path} is not the published file, whose SHA-256 is {source.sha256}. "
                "Move it away, and it will be downloaded again."
            )
        return path
    try:
        return Path(
            pooch.retrieve(address, source.sha256, source.file, folder, progressbar=bool(progress))
        )
    except (OSError, ValueError) as error:
        raise OSError(
            f"Could not download {source.file} ({error!s:.200}). Fetch {address} and save it as "
            f"{path}, or name a folder that has it in GPUNETS_DATA."
        ) from error
