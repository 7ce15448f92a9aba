"""A graph from the DataFrame that a typed table has become."""

from typing import Any

import numpy as np

from gpunets._convert.edge_frames import frame_links, lists_links
from gpunets._convert.foreign import matrix_of_frame
from gpunets._core.messages import hint, message_of
from gpunets.io.contents import Contents
from gpunets.io.limits import check_size
from gpunets.io.source import Request


def from_frame(frame: Any, request: Request) -> Contents | list[Contents]:
    """A list of links; or a matrix, whose names may be in the index or the first column."""
    choices = request.choices
    first = frame.iloc[: frame.shape[1], :1].astype(str).to_numpy().ravel()
    named = frame.shape[1] == len(frame) + 1 and set(first) == set(map(str, frame.columns[1:]))
    if request.layout is None:
        edges = bool(choices.given) or (not named and lists_links(frame))
    else:
        edges = request.layout == "edges"
    if not edges:
        if frame.shape[1] == len(frame) + 1:
            frame = frame.set_index(frame.columns[0])
        try:
            matrix, labels = matrix_of_frame(frame)
        except TypeError as error:
            raise ValueError(
                message_of(error) + hint(" If it lists links, set `layout='edges'`.")
            ) from None
        return Contents(np.array(matrix), labels)
    check_size(links=len(frame))
    listed = frame_links(frame, choices)
    return [
        Contents(
            links,
            listed.labels,
            directed=frame.attrs.get("directed"),
            only_linked=True,
            names=listed.names and [listed.names[i]],
        )
        for i, links in enumerate(listed.graphs)
    ]
