"""Runs every notebook, and saves it with its outputs. Usage: python .ci/notebooks.py FOLDER"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
for path in sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb")):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": folder}}).execute()
    # A widget shows an error in its own output, and does not raise it.
    text = nbformat.writes(notebook)
    if '"output_type": "error"' in text or "image/png" not in text:
        sys.exit(f"{path.name} has an error, or no figure.")
    (folder / path.name).write_text(text, "utf-8")
    print(f"{path.name} ran", flush=True)
