"""From the bytes of a text file to its lines."""

import codecs
import re
from pathlib import Path

from gpunets._errors import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_COMMENT = ("#", "%", "//")


def read_lines(path: Path, encoding: str | None) -> list[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    data = path.read_bytes()
    known = encoding or _marked_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise ValueError(f"encoding must name a text encoding, got {encoding!r}.") from None
    except UnicodeDecodeError as error:
        if known:
            raise ValueError(f"byte {error.start} is not valid {known}; set encoding=.") from None
        text = data.decode("cp1252", errors="replace")
        if not _CONTROL.search(text):
            warn(f"{path.name} is not UTF-8 and was read as Windows-1252; encoding= overrides.")
    if _CONTROL.search(text):
        raise ValueError("this is neither a text file nor a MATLAB file.")
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")
    return [(i, line) for i, line in enumerate(re.split("\r\n|\r|\n", text), 1) if line.strip()]


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(_COMMENT)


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
