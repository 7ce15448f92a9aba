"""Where compiled kernels are kept between processes.

Numba's own cache notices changes only in a kernel's own file, and not in the helpers that it calls.
It also fails on a damaged file, and two processes can give two signatures the same one.
"""

import hashlib
import pickle
import secrets
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

_DIGEST_BYTES = 32


@cache
def _sources_digest() -> str:
    """Of all the code that a kernel can hold."""
    root = Path(__file__).parents[1]
    files = sorted(root.rglob("*.py"))
    if not files:
        raise OSError("The sources are not on disk.")
    digest = hashlib.sha256(numba.__version__.encode())
    for file in files:
        digest.update(file.relative_to(root).as_posix().encode() + b"\0" + file.read_bytes())
    return digest.hexdigest()[:16]


class _Entries:
    """One kernel's files, one for each signature. Each starts with the SHA-256 of its rest."""

    def __init__(self, folder: str, kernel: str) -> None:
        self._folder = Path(folder)
        self._kernel = kernel
        self._current = f"{kernel}.{_sources_digest()}."

    def load(self, key: Any) -> Any:
        """None unless there is a sound entry."""
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        digest, body = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if hashlib.sha256(body).digest() != digest:
            return None
        stored_key, data = pickle.loads(body)
        return data if stored_key == key else None

    def save(self, key: Any, data: Any) -> None:
        """A file gets its name only when it is whole. A full disk costs only time."""
        from numba.core.serialize import dumps

        body = dumps((key, data))
        draft = self._folder / f".{secrets.token_hex(8)}.part"
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(body).digest() + body)
                draft.replace(self._path(key))
            finally:
                draft.unlink(missing_ok=True)
            for file in self._folder.glob(f"{self._kernel}.*"):
                if not file.name.startswith(self._current):
                    file.unlink(missing_ok=True)

    def flush(self) -> None:
        for file in self._folder.glob(f"{self._kernel}.*"):
            file.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        signature = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        return self._folder / f"{self._current}{signature}.nbc"


def keep_on_disk(dispatcher: Any) -> None:
    """Unless no place is writable, or Numba's internals have changed."""
    with suppress(Exception):
        from numba.core.caching import FunctionCache

        function = dispatcher.py_func
        own = FunctionCache(function)
        # Without the line number, so that an entry replaces those of earlier versions.
        module, _, rest = own._impl.filename_base.partition("-")
        if hasattr(own, "_cache_file") and hasattr(dispatcher, "_cache"):
            own._cache_file = _Entries(own.cache_path, f"{module}.{rest.partition('.')[2]}")
            dispatcher._cache = own
