"""The folder that makes a sweep resumable. docs/formats.md describes its format.

A file gets its name only when it is whole, and is never changed, so runs need no lock.
"""

import hashlib
import json
import os
import re
import secrets
from collections import defaultdict
from pathlib import Path
from typing import Any

import xarray as xr

from gpunets._core.errors import warn
from gpunets.io.atomic import replacing
from gpunets.io.storage.saving import load, save
from gpunets.study.sweeps.settings import Describer, describe, differences

FORMAT = 1
_SETTINGS = "sweep.json"
_CHUNK = re.compile(r"([0-9a-f]{16})-(\d+)-(\d+)-([0-9a-f]{16})\.nc")


class Store:
    def __init__(
        self, folder: Path, settings: dict[str, Any], points: list[dict[str, Any]]
    ) -> None:
        self.folder = folder.expanduser()
        exact = Describer()
        self._settings, self._coarse = (
            json.loads(json.dumps(describer(settings)))
            for describer in (exact, Describer(coarse=True))
        )
        exact(points)
        # Whether equal settings vouch for the chunks.
        self.is_sure = exact.is_complete
        # For each point and first graph: where its chunks end, and their files.
        self._chunks: dict[str, dict[int, list[tuple[int, Path]]]] = defaultdict(dict)

    def open(self, seed: int, adopt_seed: bool) -> int:
        """Start the store, or check that it is this sweep's. Gives the seed to use."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for file in sorted(self.folder.iterdir()):
            if found := _CHUNK.fullmatch(file.name):
                own = self._chunks[found[1]].setdefault(int(found[2]), [])
                own.append((int(found[3]), file))
        path = self.folder / _SETTINGS
        if not path.exists() and not self._chunks:
            self._create(path, {"gpunets_sweep_format": FORMAT, "seed": seed, **self._settings})
        try:
            stored = json.loads(path.read_bytes())
            newer = stored.pop("gpunets_sweep_format") > FORMAT
            stored_seed = int(stored["seed"])
        except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
            raise ValueError(
                f"{path} is missing or damaged, so the chunks there cannot be trusted. "
                "Use another folder."
            ) from None
        if newer:
            raise ValueError(f"{self.folder} is from a later release; upgrade gpunets.")
        seed = stored_seed if adopt_seed else seed
        other = list(differences(stored, {"seed": seed, **self._settings}))
        if other and not any(differences(stored, {"seed": seed, **self._coarse})):
            self.is_sure = False
        elif other:
            raise ValueError(
                f"{self.folder} holds a sweep with other settings: {'; '.join(other)}. "
                "Use another folder."
            )
        return seed

    def load(self, point: dict[str, Any], start: int, size: int) -> xr.Dataset | None:
        """The longest sound chunk from ``start`` that ends within ``size``."""
        for stop, file in sorted(self._of_point(point).get(start, []), reverse=True):
            if not start < stop <= size:
                continue
            try:
                if file.stem.endswith(_hash(file.read_bytes())):
                    return load(file)
            except FileNotFoundError:  # Another run has found it damaged.
                continue
            warn(f"sweep: {file} is damaged, so its graphs at {point} are recomputed.")
            file.unlink(missing_ok=True)
        return None

    def starts_after(self, point: dict[str, Any], start: int) -> list[int]:
        return [other for other in self._of_point(point) if other > start]

    def save(self, point: dict[str, Any], start: int, chunk: xr.Dataset) -> None:
        draft = self._draft()
        try:
            save(chunk.assign_attrs(point=describe(point), start=start), draft)
            stop = start + chunk.sizes["graph"]
            digest = _hash(draft.read_bytes())
            draft.replace(self.folder / f"{_key(point)}-{start}-{stop}-{digest}.nc")
        finally:
            draft.unlink(missing_ok=True)

    def _of_point(self, point: dict[str, Any]) -> dict[int, list[tuple[int, Path]]]:
        own, coarse = _key(point), _key(point, coarse=True)
        if own == coarse or not self._chunks[coarse]:
            return self._chunks[own]
        self.is_sure = False
        return self._chunks[coarse] | self._chunks[own]

    def _create(self, path: Path, content: dict[str, Any]) -> None:
        """Of two runs that start together, the first wins."""
        draft = self._draft()
        try:
            with replacing(draft) as file:
                file.write_text(json.dumps(content, indent=2) + "\n", "utf-8")
            try:
                os.link(draft, path)
            except OSError:  # It exists by now, or this file system has no links.
                if not path.exists():
                    draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _draft(self) -> Path:
        return self.folder / f".{secrets.token_hex(8)}.part"


def _key(point: dict[str, Any], coarse: bool = False) -> str:
    return _hash(json.dumps(Describer(coarse)(point), sort_keys=True).encode())


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
