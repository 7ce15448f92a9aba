"""Messages of the library, with flags in place of the Python that they advise."""

from gpunets._core.errors import printable
from gpunets._core.messages import Option, message_of

# Options whose flags differ from them by more than their dashes.
_FLAGS = {
    ("directed", False): "--undirected",
    ("weight", False): "--weight none",
    ("symmetrize", True): "--symmetrize-models",
}
_REMEDIES = {
    "no_link_columns": "--link-columns none",
    "name_both_margins": "--header --row-labels, or --no-header --no-row-labels",
    "make_symmetric": "Add --symmetrize max, min, mean or sum.",
    "drop_negative": " --negative drop leaves them out, and --negative abs turns their sign.",
    "count_negative": (
        " --negative drop leaves them out, --negative abs turns their sign, and --negative keep "
        "hides this warning. --threshold and --density keep the strong links."
    ),
    "signed_form": "",
    "keep_signs": "--nulls degree-signed does.",
    "finer_bins": "--nulls profile-best may do better.",
    "convert_in_python": "Export its matrix or its links as CSV.",
    "load_saved": "and it cannot be mixed with other files.",
    "read_as_directed": " Add --directed, which gives each link both directions.",
    "override_direction": "; --directed overrides",
}
# ``gpunets run`` has no flags that change weights or directions.
_NOT_IN_RUN = {"drop_negative", "count_negative", "read_as_directed", "override_direction"}


def with_flags(error: object, command: str = "") -> str:
    """The message of an error or a warning. All but its options stays as it is."""
    message = message_of(error)
    parts = getattr(message, "parts", [message])
    return printable(
        "".join(_as_flag(part, command) if isinstance(part, Option) else part for part in parts)
    )


def _as_flag(option: Option, command: str) -> str:
    name, value, _ = option
    if name in _REMEDIES:
        return "" if command == "run" and name in _NOT_IN_RUN else _REMEDIES[name]
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return _FLAGS.get((name, value), f"--{flag}" if value else f"--no-{flag}")
    if value is ...:
        return f"--{flag}"
    if isinstance(value, dict):
        value = ",".join(f"{key}={each}" for key, each in value.items())
    return f"--{flag} {value.replace('_', '-') if name == 'nulls' else value}"
