"""Messages of the library, with flags in place of the Python that they advise."""

import re

# The options of gn.read that are flags of the same name.
_OPTIONS = (
    "format|variable|orientation|labels|positions|nodes|id_column|label_column|position_columns"
    "|node_columns|separator|decimal|encoding|layout|source|target|weight|where|repeats|sheet"
    "|self_links"
)
_PHRASES = {
    'self_links="keep" in as_ensemble, read or spectrum': "--self-links keep",
    "Leave directed out, and call symmetrize() on the result": (
        "Add --symmetrize max, min, mean or sum"
    ),
    'graphs.symmetrize("mean")': "--symmetrize mean",
    "graphs.threshold(0) drops those links, and graphs.binarize() hides this warning": (
        "--negative drop leaves them out, --negative abs turns their sign, and --negative keep "
        "hides this warning. --threshold and --density keep the strong links"
    ),
    "graphs.threshold(0) drops those links, and graphs.binarize() all weights": (
        "--negative drop leaves them out, and --negative abs turns their sign"
    ),
    "gn.as_ensemble(graphs, positions=xyz) or gn.read(path, positions=xyz)": "--positions FILE",
    "header= and row_labels= to True or False": (
        "--header --row-labels, or --no-header --no-row-labels"
    ),
    'signs=True does, or "degree_signed" by name': "--nulls degree-signed does",
    "Give it finer edges as bins=": "--nulls profile-best may do better",
    " signed=True gives the signed form.": "",
    "symmetrize=True": "--symmetrize-models",
    "header=True": "--header",
    "header=False": "--no-header",
    "row_labels=True": "--row-labels",
    "directed=True": "--directed",
    "directed=False": "--undirected",
    "weight=False": "--weight none",
    "Load it, and call as_ensemble": "Export its matrix or its links as CSV",
    "Open it with xarray, and call as_ensemble": "Export its matrix or its links as CSV",
    "so open it with gn.load": "and it cannot be mixed with other files",
}


def with_flags(message: str, command: str = "") -> str:
    if command == "run":  # It has no flags that change weights or directions.
        message = re.split(r" graphs.threshold\(0\) drops| Read or convert them", message)[0]
        message = message.replace("; directed=True overrides", "")
    for python, flags in _PHRASES.items():
        message = message.replace(python, flags)

    message = re.sub(r'The null "(\w+)"', lambda m: "--nulls " + m[1].replace("_", "-"), message)

    def flag(match: re.Match[str]) -> str:
        name = "--" + match[1].replace("_", "-")
        return name + " " + match[2].strip("'") if match[2] else name

    return re.sub(rf"(?<![\w/'(-])({_OPTIONS})=('[^']*'|\d+)?", flag, message)
