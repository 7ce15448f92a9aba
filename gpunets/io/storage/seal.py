"""A digest of a whole saved file, in a last line that HDF5 and netCDF pass over.

Their own checksums leave out text and much of the structure, on which HDF5 can hang.
"""

import hashlib
import mmap
import os
import re
from typing import IO

# The attribute of a file that has a seal, so that the loss of the seal is noticed too.
MARK = "gpunets_digest"
_SEAL = re.compile(rb"\ngpunets format \d+ sha256 ([0-9a-f]{64})\n\Z")
_DIGEST_BYTES = 65
_LONGEST_SEAL = 128


def sealed(content: bytes | memoryview, version: int) -> bytes:
    words = b"\ngpunets format %d sha256 " % version
    digest = hashlib.sha256(content)
    digest.update(words)
    return b"".join([content, words, digest.hexdigest().encode(), b"\n"])


def has_sound_seal(file: IO[bytes]) -> bool:
    """False if the file never had one, as those of format 1. A broken one is an error."""
    if not os.fstat(file.fileno()).st_size:
        return False
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        seal = _SEAL.search(content[-_LONGEST_SEAL:])
        if seal is None:
            if content.find(MARK.encode()) >= 0:
                raise ValueError(
                    "its digest is gone; xarray opens a file that another program wrote"
                )
            return False
        with memoryview(content) as view, view[:-_DIGEST_BYTES] as covered:
            digest = hashlib.sha256(covered).hexdigest()
    if digest.encode() != seal[1]:
        raise ValueError("it does not match its digest")
    return True
