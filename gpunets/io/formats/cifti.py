"""CIFTI-2 connectivity between parcels (``.pconn.nii``), through nibabel."""

import math
import warnings

import numpy as np

from gpunets._core.labels import as_label, indices_of, made_distinct
from gpunets.io.contents import Contents
from gpunets.io.limits import check_size
from gpunets.io.registry import Evidence, reader
from gpunets.io.source import Request, Source
from gpunets.io.unpacking import library, parsing

_HEADER_BYTES = 540


def _is_cifti(source: Source) -> bool:
    return source.data[4:8] == b"n+2\0" and b"<CIFTI" in source.data[_HEADER_BYTES:4096]


@reader("a CIFTI file", Evidence.FIRST_BYTES, _is_cifti, aliases=["pconn"])
def read_cifti(source: Source, request: Request) -> Contents:
    cifti = library("nibabel.cifti2", "CIFTI")
    if b"<!ENTITY" in source.data[:4096]:
        raise ValueError("this XML declares entities, which are never expanded.")
    # It warns of fields that many programs leave unset.
    with parsing("CIFTI file"), warnings.catch_warnings(action="ignore"):
        image = cifti.Cifti2Image.from_bytes(source.data)
        axes = [image.header.get_axis(i) for i in range(len(image.shape))]
    if len(axes) > 3 or [type(axis) for axis in axes[:2]] != [cifti.ParcelsAxis] * 2:
        kinds = " x ".join(type(axis).__name__.removesuffix("Axis") for axis in axes)
        raise ValueError(
            f"this CIFTI file holds {kinds}, and only parcels x parcels (pconn) is read. "
            "wb_command -cifti-parcellate and -cifti-correlation make that."
        )
    check_size(unpacked=8 * math.prod(image.shape))
    with parsing("CIFTI file"):
        values = np.array(image.get_fdata())
    rows, columns = ([as_label(name) for name in axis.name.tolist()] for axis in axes[:2])
    if sorted(rows) != sorted(columns):
        raise ValueError("the rows and the columns of this CIFTI file are different parcels.")
    if rows != columns:
        values = values[:, indices_of(rows, columns)]
    labels = made_distinct(rows, source.name)
    if values.ndim == 2:
        return Contents(values, labels)
    names = getattr(axes[2], "name", None)
    return Contents(np.moveaxis(values, 2, 0), labels, names=None if names is None else list(names))
