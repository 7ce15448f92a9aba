"""From the bytes of a text file to its lines."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from gpunets._core.errors import warn
from gpunets._core.labels import composed
from gpunets._core.messages import hint

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = bytes([*range(0x09), *range(0x0E, 0x1A)])
_COMMENT = ("#", "%", "//")
SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")


class TextOptions(NamedTuple):
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None


def as_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    """Text as UTF-8 without marks, with composed accents, and a line feed after each line."""
    known = encoding or _marked_encoding(data)
    if known or not data.isascii():
        try:
            text = data.decode(known or "utf-8")
        except LookupError:
            raise ValueError(f"encoding must name a text encoding, got {encoding!r}.") from None
        except UnicodeDecodeError as error:
            if known:
                raise ValueError(
                    f"byte {error.start} is not valid {known}; " + hint("set `encoding=`.")
                ) from None
            text = data.decode("cp1252", errors="replace")
            if not _has_controls(data):
                warn(
                    f"{name} is not UTF-8 and was read as Windows-1252; "
                    + hint("`encoding=` overrides.")
                )
        text = text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")
        data = composed(text).encode()
    if _has_controls(data):
        raise ValueError("this is neither a text file nor in any other format that gpunets reads.")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a")


def numbered_lines(data: bytes) -> Iterator[tuple[int, str]]:
    """The lines that are not blank."""
    lines = (line.decode().rstrip("\n") for line in io.BytesIO(data))
    return ((i, line) for i, line in enumerate(lines, 1) if line.strip())


def _has_controls(data: bytes) -> bool:
    head = data[: 1 << 20]
    return b"\0" in data or len(head.translate(None, _CONTROL)) < len(head)


def is_comment(line: str) -> bool:
    start = line[:256].lstrip(' \t"')
    return start.startswith(_COMMENT) and not SPREADSHEET_ERROR.match(start)


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # UTF-16 without a mark: digits and separators leave every other byte zero.
    head = data[:4096]
    for start, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4 and head[1 - start :: 2].count(0) == 0:
            return name
    return None
