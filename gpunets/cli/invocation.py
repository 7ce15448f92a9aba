"""The command that is running, and the warnings that it has given, for its report."""

import sys
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from gpunets.cli.advice import with_flags


@dataclass
class Invocation:
    arguments: list[str]
    warnings: list[str] = field(default_factory=list)

    def advice(self, message: object) -> str:
        return with_flags(message, self.arguments[0] if self.arguments else "")

    def show_warning(self, message: Warning | str, *details: Any, **more: Any) -> None:
        """Each once, although several measures may give it."""
        text = self.advice(message)
        if text not in self.warnings:
            self.warnings.append(text)
            print(f"Warning: {text}", file=sys.stderr)


CURRENT: ContextVar[Invocation] = ContextVar("invocation")
