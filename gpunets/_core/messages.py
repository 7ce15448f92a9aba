"""Messages that carry the options they speak of, so that the command line can show its own."""

import ast
from typing import Any, NamedTuple


class Option(NamedTuple):
    """An option, or a remedy that is no option in Python, with the ``text`` that Python shows.

    ``value`` is ``...`` if it is left open.
    """

    name: str
    value: Any
    text: str


class Message(str):
    """The text for Python. Adding text to it keeps its ``parts``, but formatting it does not."""

    parts: tuple[str | Option, ...]

    def __new__(cls, *given: str | Option) -> "Message":
        parts = tuple(part for each in given for part in getattr(each, "parts", [each]))
        text = "".join(part.text if isinstance(part, Option) else part for part in parts)
        message = super().__new__(cls, text)
        message.parts = parts
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.parts


def hint(template: str) -> Message:
    """Our own words, with each option in backticks, as in ``"set `header=True` or `sheet=`."``

    A user's text, such as a title, is added to the result, and never stands in the template.
    """
    pieces = template.split("`")
    return Message(*(_parsed(piece) if i % 2 else piece for i, piece in enumerate(pieces)))


def option_with(name: str, value: Any) -> Message:
    """With a value that comes from the user."""
    return Message(Option(name, value, f"{name}={value!r}"))


def remedy(name: str, text: str, value: Any = ...) -> Message:
    """What Python and the command line do in different ways, such as a call in place of a flag."""
    return Message(Option(name, value, text))


def message_of(error: object) -> str:
    """Of an exception or a warning, with its options if it has any."""
    arguments = getattr(error, "args", (error,))
    return arguments[0] if len(arguments) == 1 and isinstance(arguments[0], Message) else str(error)


def _parsed(text: str) -> Option:
    name, _, value = text.partition("=")
    return Option(name, ast.literal_eval(value) if value else ..., text)
