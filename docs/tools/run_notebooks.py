"""Runs notebooks, and saves each in docs/notebooks with its outputs and a figure for the gallery.

Usage: python docs/tools/run_notebooks.py NOTEBOOK...
"""

import base64
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from nbclient.output_widget import OutputWidget

FOLDER = Path(__file__).parents[1] / "notebooks"
WIDGET = "application/vnd.jupyter.widget-view+json"


class LocalOutput(OutputWidget):
    """Keeps a widget's outputs without sending them back to the kernel.

    nbclient sends them on the socket where it awaits the cell's reply, and may then miss that reply
    until the cell's time is up.
    """

    def sync_state(self) -> None:
        self.executor.widget_state[self.comm_id]["outputs"] = self.outputs


def without_widgets(notebook: nbformat.NotebookNode) -> None:
    """A slider needs a running kernel, so the site shows what it draws at its first position."""
    stored = notebook.metadata.pop("widgets", {}).values()
    states = {key: model["state"] for each in stored for key, model in each["state"].items()}

    def drawn(key: str) -> list[dict]:
        children = (child.removeprefix("IPY_MODEL_") for child in states[key].get("children", ()))
        return states[key].get("outputs", []) + [x for child in children for x in drawn(child)]

    for cell in notebook.cells:
        if cell.cell_type == "code":
            outputs = []
            for output in cell.outputs:
                widget = output.get("data", {}).get(WIDGET)
                outputs += drawn(widget["model_id"]) if widget else [output]
            cell.outputs = [nbformat.from_dict(output) for output in outputs]


def run(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    with TemporaryDirectory() as scratch:
        client = NotebookClient(notebook, timeout=900, resources={"metadata": {"path": scratch}})
        client.widget_registry["@jupyter-widgets/output"]["OutputModel"] = LocalOutput
        client.execute()
    without_widgets(notebook)
    figures = []
    for cell in notebook.cells:
        # Progress bars go to standard error. Warnings do too, and keep only their message.
        outputs = cell.get("outputs", [])
        for output in [x for x in outputs if x.get("name") == "stderr"]:
            said = (line.partition("GpunetsWarning: ") for line in output.text.splitlines(True))
            output.text = "".join(kind + message for _, kind, message in said)
            if not output.text:
                outputs.remove(output)
        # A widget shows an error in its own output, and does not raise it.
        if any(output.output_type == "error" for output in outputs):
            sys.exit(f"{path.name} has an error.")
        own = [x.data["image/png"] for x in outputs if "image/png" in x.get("data", {})]
        figures = own + figures if "gallery" in cell.metadata.get("tags", ()) else figures + own
    if not figures:
        sys.exit(f"{path.name} has no figure.")
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"{path.stem}.png").write_bytes(base64.b64decode(figures[0]))
    nbformat.write(notebook, FOLDER / path.name)
    print(f"{path.name} ran", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        run(Path(name))
