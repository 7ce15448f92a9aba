"""Tables that fill themselves: a definition registers where it stands, and is found by name."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from types import ModuleType
from typing import Any, TypeVar

Entry = TypeVar("Entry")
Function = TypeVar("Function", bound=Callable[..., Any])


def import_modules(package: str) -> list[ModuleType]:
    """The files of a package, without those of its subpackages."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return [importlib.import_module(f"{package}.{each.name}") for each in found if not each.ispkg]


class Registry(Mapping[str, Entry]):
    """Entries by sorted name. The first look imports the files of ``packages``, which add them."""

    def __init__(self, *packages: str) -> None:
        self._packages = packages
        self._entries: dict[str, Entry] = {}
        self._homes: dict[str, str] = {}
        self._complete = False

    def add(self, name: str, entry: Entry, function: Callable[..., Any]) -> None:
        """Only the file of ``function`` may add the name again, as it does when it is reloaded."""
        home = self._homes.setdefault(name, function.__module__)
        if home != function.__module__:
            raise ValueError(f"Both {home} and {function.__module__} register {name!r}.")
        self._entries[name] = entry

    def __getitem__(self, name: str) -> Entry:
        return self._all()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._all()))

    def __len__(self) -> int:
        return len(self._all())

    def _all(self) -> dict[str, Entry]:
        if not self._complete:
            for package in self._packages:
                import_modules(package)
            self._complete = True
        return self._entries
