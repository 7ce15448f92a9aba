"""Formats that are known and not read, so that an error can name them."""

import re
from pathlib import PurePath

from gpunets._core.messages import remedy

_LOAD = remedy("convert_in_python", "Load it, and call as_ensemble.")
_EXPORT = "Export its matrix or its links as CSV."
_NO_GRAPH = "It holds no connectivity matrix."
_UNPACK = "Unpack it first."
_NIFTI = "a NIfTI image", "Compute a connectivity matrix from it first."
_R = "data of R", "Export it with write.csv."

# What a file starts with, as a pattern; what it is; and what to do.
_BINARY = (
    (
        rb"\xd0\xcf\x11\xe0",
        "an old or a locked Excel file",
        "Open it, and save it as .xlsx or .csv.",
    ),
    (rb"MATLAB [57]\.[03] MAT", "a packed MATLAB file", _UNPACK),
    (rb"(?s).{344}n[+i]1\0|.{4}n[+i]2\0", *_NIFTI),
    (rb"RD[XAB][23]\n|[XB]\n\0\0\0[\2\3]", *_R),
    (rb"\x80[\2-\5]", "a Python pickle, which could run code", _LOAD),
    (
        rb"CDF[\1\2\5]",
        "a classic netCDF file",
        remedy("convert_in_python", "Open it with xarray, and call as_ensemble."),
    ),
    (rb"SQLite format 3", "an SQLite database", _EXPORT),
    (rb"TRACK\0", "a TrackVis tractogram", _NO_GRAPH),
    (rb"mrtrix (tracks|image)", "an MRtrix tractogram or image", "tck2connectome gives a matrix."),
    (rb"\xe2\x9b\xbe gt", "a graph-tool file", "Save it as GraphML."),
    (rb"\$FL[23]", "an SPSS file", _EXPORT),
    (rb"<stata_dta>", "a Stata file", _EXPORT),
    (rb"(?s).{128}DICM", "a DICOM image", _NO_GRAPH),
    (rb"%PDF-", "a PDF document", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a picture", _NO_GRAPH),
    (rb"\x28\xb5\x2f\xfd", "packed with Zstandard", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"(?s).{257}ustar", "a tar archive", _UNPACK),
)
_TEXT = (
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with git lfs pull."),
    (rb"(?i)<!doctype html|<html", "an HTML page", "Download the raw file, and not its page."),
    (rb"# Created by Octave", "a text file of Octave", "Save it with -v7."),
    (rb"""\{\s*"[^"\n]*"\s*:|\[\s*[\[{]\s*["\d\[-]""", "JSON", _LOAD),
    (
        rb"(strict\s+)?(di)?graph\b[^\n\[,;\t]*\s*\{",
        "a Graphviz (DOT) file",
        "Convert it to GraphML.",
    ),
    (rb"(?i)nodedef>", "a GDF file", "Convert it to GraphML."),
    (rb"(?i)dl\s+n\s*=", "a UCINET DL file", "Convert it to Pajek."),
    (rb"LEDA\.GRAPH", "a LEDA file", "Convert it to GraphML."),
    (rb"\(tlp ", "a Tulip file", "Convert it to GraphML."),
)
_XML_ROOTS = {
    "gifti": f"a GIFTI file. {_NO_GRAPH}",
    "neuroml": f"NeuroML. {_EXPORT}",
    "graph": "XGMML. Convert it to GraphML.",
    "workbook": "an Excel 2003 workbook. Save it as .xlsx or .csv.",
    "html": "an HTML page. Download the raw file, and not its page.",
}
_ZIP_MEMBERS = {
    "content.xml": "an OpenDocument file. Save it as .xlsx or .csv.",
    "xl/workbook.bin": "a binary Excel workbook. Save it as .xlsx or .csv.",
    "word/document.xml": f"a Word document. {_EXPORT}",
    "Index/Document.iwa": f"a Numbers document. {_EXPORT}",
}
_SUFFIXES = {
    ".mgh": "a FreeSurfer image",
    ".mgz": "a FreeSurfer image",
    ".annot": "an annotation of FreeSurfer",
}


def refuse_binary(data: bytes, name: str) -> None:
    _refuse(data[:512], _BINARY)
    if (kind := _SUFFIXES.get(PurePath(name).suffix.lower())) and b"\0" in data[:512]:
        raise ValueError(f"this is {kind}. {_NO_GRAPH}")


def refuse_text(head: bytes) -> None:
    _refuse(head[:512], _TEXT)


def refuse_xml(root: str) -> None:
    known = _XML_ROOTS.get(root.lower(), f"XML with the root <{root}>, and no GraphML or GEXF.")
    raise ValueError(f"this is {known}")


def refuse_archive(members: list[str]) -> None:
    for member in _ZIP_MEMBERS.keys() & members:
        raise ValueError(f"this is {_ZIP_MEMBERS[member]}")


def refuse_hdf5(paths: list[str], attrs: dict[str, str]) -> None:
    if "gpunets_kind" in attrs:
        raise ValueError(
            "gn.save wrote this file, " + remedy("load_saved", "so open it with gn.load.")
        )
    kind = "an HDF5 file, but neither SONATA edges nor a connectivity of TVB"
    if "nwb_version" in attrs:
        kind = "an NWB file"
    elif "nodes" in paths:
        kind = "a file of SONATA nodes, whose links are in a file of edges"
    top = ", ".join(path for path in paths if path and "/" not in path)
    raise ValueError(f"this is {kind}. It has: {top or 'nothing':.300}.")


def _refuse(head: bytes, formats: tuple[tuple[bytes, str, str], ...]) -> None:
    for pattern, kind, advice in formats:
        if re.match(pattern, head):
            raise ValueError(f"this is {kind}. " + advice)
