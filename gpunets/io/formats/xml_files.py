"""Parsing XML without expanding its entities."""

import io
from collections.abc import Iterator
from typing import Any


def elements(text: bytes) -> Iterator[tuple[str, str, Any]]:
    """The event ``"start"`` or ``"end"``, the tag, and the element."""
    from defusedxml import DefusedXmlException, ElementTree

    file = io.StringIO(text.decode().lstrip())
    try:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            yield event, tag_of(element), element
    except DefusedXmlException:
        raise ValueError("this XML declares entities, which are never expanded.") from None
    except ElementTree.ParseError as error:
        raise ValueError(f"this XML is damaged or cut short: {error}.") from None


def tag_of(element: Any) -> str:
    """Without its namespace."""
    return str(element.tag).rpartition("}")[2]
